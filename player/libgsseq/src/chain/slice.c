/* H.5: the start of a slice, and of a span. */
#include "lists.h"

#include <inttypes.h>
#include <string.h>

bool gs_open_slice(gs_slice *slice, const gsseq_host *host, const gs_slice_unit *unit) {
    const uint32_t channels[GS_ATTRIBUTES] = {3, 1, 3, 4, 3, gs_sh_coefficients(unit->sh_degree) - 3};
    *slice = (gs_slice){.context = {.host = host}, .unit = *unit};
    memcpy(slice->channels, channels, sizeof channels);
    slice->decoder = gs_start_decoder(unit->payload);
    slice->alive_decoder = gs_start_decoder(unit->frame_index);
    slice->models = gs_new_models(slice, sizeof(gs_models));
    if (!slice->models || !gs_read_slice_header(slice))
        return false;
    slice->births = slice->header.first_rows;
    if (slice->births > unit->count)
        return GS_FAULT(&slice->context, "first_rows is above slice_count");
    return gs_reserve_rows(slice, 0) && gs_reserve_picture(slice, &slice->pictures[GS_KEY_SLOT], 0, 0);
}

static void move_rows(gs_slice *slice, gs_picture *key, uint32_t to, uint32_t from, size_t count) {
    memmove(&slice->traits[to], &slice->traits[from], count * sizeof(gs_traits));
    for (gs_attribute a = 0; a <= GS_DETAIL; a++)
        memmove(gs_values(slice, key, a, to), gs_values(slice, key, a, from),
                count * slice->channels[a] * sizeof(int32_t));
}

static void remove_dead_rows(gs_slice *slice, gs_picture *key) {
    uint32_t kept = 0;
    for (uint32_t start = 0; start < slice->row_count;) {
        const uint8_t *dead = memchr(key->alive + start, 0, slice->row_count - start);
        const uint32_t end = dead ? (uint32_t)(dead - key->alive) : slice->row_count;
        if (kept < start && start < end)
            move_rows(slice, key, kept, start, end - start);
        kept += end - start;
        start = end + 1;
    }
    memset(key->alive, 1, kept);
    slice->row_count = slice->key_rows = kept;
}

static void read_movers(gs_slice *slice) {
    gs_decoder decoder = slice->decoder;
    uint32_t recent = 0;
    for (gs_traits *traits = slice->traits, *end = traits + slice->row_count; traits < end; traits++)
        traits->mover = gs_read_hinted_flag(&decoder, slice->models->movers, traits->mover, &recent);
    slice->decoder = decoder;
}

static bool read_class_changes(gs_slice *slice) {
    gs_list list;
    if (!gs_start_list(&list, slice, GS_CLASSES, GS_SCALE, slice->key_rows))
        return false;
    while (gs_next_block(&list)) {
        gs_read_block(&list);
        for (size_t i = 0; i < list.listed_count; i++) {
            gs_traits *traits = &slice->traits[list.listed[i]];
            traits->geometry_class = (uint8_t)gs_clip(traits->geometry_class + list.indices[2 * i], 0, 63);
            traits->colour_class = (uint8_t)gs_clip(traits->colour_class + list.indices[2 * i + 1], 0, 63);
        }
    }
    return true;
}

bool gs_start_span(gs_slice *slice, uint32_t largest_count) {
    gs_integer_context *set = slice->models->span_header;
    slice->births_left = (uint32_t)gs_read_element(slice, set[0], "span_births", 0, GS_MOST_ROWS);
    const bool has_class_changes = gs_read_element(slice, set[1], "has_class_changes", 0, 1);
    if (!gs_ok(&slice->context))
        return false;

    gs_picture *key = &slice->pictures[GS_KEY_SLOT];
    remove_dead_rows(slice, key);
    const uint32_t rows = slice->key_rows + slice->births_left;
    if (rows > GS_MOST_ROWS || rows > slice->unit.count || rows > 2ULL * largest_count)
        return GS_FAULT(&slice->context, "a span has %" PRIu32 " rows, which is more than its counts allow", rows);

    slice->span_rows = rows;
    read_movers(slice);
    for (int marks = 0; marks < GS_MARK_SETS; marks++)
        memset(slice->histories[marks], 0, slice->row_count);
    memset(slice->recoloured, 0, slice->row_count);
    gs_forget_packed_colours(slice);
    memset(slice->has_node_levels, 0, sizeof slice->has_node_levels);
    return gs_find_parents(slice, key, 0, GS_FOR_FIELDS) && (!has_class_changes || read_class_changes(slice));
}
