/* The field stage of H.10. */
#include "levels.h"
#include "lists.h"

#include <string.h>

static const int16_t *node_levels(gs_slice *slice, gs_attribute a) {
    if (slice->has_node_levels[a])
        return slice->node_levels[a];
    const uint32_t count = slice->key_rows;
    int16_t *levels = slice->node_levels[a] =
        gs_reallocate(&slice->context, slice->node_levels[a], 0, count * sizeof(int16_t));
    int64_t *followers = gs_scratch(slice, count * sizeof(int64_t));
    if (!gs_ok(&slice->context))
        return NULL;
    memset(followers, 0, count * sizeof(int64_t));
    const int32_t *scales = slice->pictures[GS_KEY_SLOT].values[GS_SCALE];
    for (size_t row = count; row--;) {
        const int32_t level = gs_level(&slice->header, a, slice->traits[row], &scales[3 * row]);
        const int64_t total = followers[row] + (1LL << gs_clip((160 - level) >> 2, 8, 36));
        levels[row] = (int16_t)(160 - (gs_log8(total) >> 1));
        const gs_family *family = &slice->families[row];
        for (int k = 0; k < 4; k++)
            followers[family->parents[k]] += (total >> 8) * family->weights[k];
    }
    slice->has_node_levels[a] = true;
    return levels;
}

/* Sets each node's field to its own change. Clipping that to twice the limit alters no result, and makes it fit. */
static void read_changes(gs_list *list, const int16_t *levels, int32_t *field) {
    const size_t channels = list->channels;
    memset(field, 0, list->row_count * channels * sizeof(int32_t));
    while (gs_next_block(list)) {
        for (uint32_t row = list->start; row < list->end; row++)
            list->levels[row - list->start] = levels[row];
        gs_read_block(list);
        for (uint32_t i = 0; i < list->listed_count; i++) {
            const int64_t step = gs_listed_step(list, i);
            for (size_t c = 0; c < channels; c++)
                field[list->listed[i] * channels + c] =
                    (int32_t)gs_clip(list->indices[i * channels + c] * step, -2LL * GS_LIMIT, 2LL * GS_LIMIT);
        }
    }
}

bool gs_read_field(gs_slice *slice, gs_picture *picture, gs_attribute a, uint32_t node_count) {
    const int16_t *levels = node_levels(slice, a);
    gs_list list;
    if (!levels || !gs_start_list(&list, slice, GS_FIELD, a, node_count))
        return false;
    const size_t channels = list.channels, rows = slice->row_count;
    int32_t *field = gs_scratch(slice, (uint64_t)rows * channels * sizeof(int32_t));
    if (!field)
        return false;
    read_changes(&list, levels, field);
    int32_t *values = picture->values[a];
    for (size_t row = 0; row < rows; row++) {
        int32_t *own = &field[row * channels];
        for (size_t c = 0; c < channels; c++)
            own[c] =
                gs_limited(gs_average(&slice->families[row], field + c, channels) + (row < node_count ? own[c] : 0));
        if (a == GS_ROTATION)
            gs_store_quaternion(&values[4 * row], gs_product(gs_from_vector(own[0], own[1], own[2]),
                                                             gs_load_quaternion(&values[4 * row])));
        else
            for (size_t c = 0; c < channels; c++)
                values[row * channels + c] = gs_limited((int64_t)values[row * channels + c] + own[c]);
    }
    return true;
}
