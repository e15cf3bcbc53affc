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
    int64_t *followers = gs_scratch(slice, sizeof(int64_t));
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
static void read_changes(gs_list *list, const int16_t *levels, int32_t *field, size_t stride) {
    const size_t channels = list->channels;
    memset(field, 0, list->row_count * stride * sizeof(int32_t));
    while (gs_next_block(list)) {
        for (uint32_t row = list->start; row < list->end; row++)
            list->levels[row - list->start] = levels[row];
        gs_read_block(list);
        for (uint32_t i = 0; i < list->listed_count; i++) {
            const int64_t step = gs_listed_step(list, i);
            for (size_t c = 0; c < channels; c++)
                field[list->listed[i] * stride + c] =
                    (int32_t)gs_clip(list->indices[i * channels + c] * step, -2LL * GS_LIMIT, 2LL * GS_LIMIT);
        }
    }
}

GS_INLINE void add_field(int32_t *values, size_t channels, const int32_t *field, size_t stride, size_t rows) {
    for (size_t row = 0; row < rows; row++)
        for (size_t c = 0; c < channels; c++)
            values[row * channels + c] =
                gs_clip32(values[row * channels + c] + field[row * stride + c], -GS_LIMIT, GS_LIMIT);
}

static void turn_by_field(int32_t *rotations, const int32_t *field, size_t rows) {
    for (size_t i = 0; i < 4 * rows; i += 4)
        gs_store_quaternion(&rotations[i], gs_product(gs_from_vector(field[i], field[i + 1], field[i + 2]),
                                                      gs_load_quaternion(&rotations[i])));
}

bool gs_read_field(gs_slice *slice, gs_picture *picture, gs_attribute a, uint32_t node_count) {
    const int16_t *levels = node_levels(slice, a);
    gs_list list;
    if (!levels || !gs_start_list(&list, slice, GS_FIELD, a, node_count))
        return false;
    const size_t stride = (list.channels + 3) / 4 * 4UL, rows = slice->row_count;
    int32_t *field = gs_scratch(slice, stride * sizeof(int32_t));
    if (!field)
        return false;
    read_changes(&list, levels, field, stride);
    GS_KERNEL(spread_field)(slice->families, node_count, rows, stride, field);
    if (a == GS_ROTATION)
        turn_by_field(picture->values[a], field, rows);
    else if (list.channels == 3)
        add_field(picture->values[a], 3, field, 4, rows);
    else
        add_field(picture->values[a], list.channels, field, stride, rows);
    return true;
}
