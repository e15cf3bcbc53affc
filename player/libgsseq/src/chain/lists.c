#include "lists.h"

#include <string.h>

enum { SIZES = 24, STAGES = 4, SHAPES = 3 };

bool gs_start_list(gs_list *list, gs_slice *slice, gs_layer layer, gs_attribute a, uint32_t row_count) {
    const size_t contexts_size = sizeof(gs_integer_context) * SHAPES * STAGES * SIZES;
    if (!slice->indices[layer]) {
        slice->indices[layer] = gs_allocate(&slice->context, contexts_size);
        if (!slice->indices[layer])
            return false;
        gs_reset_models(slice->indices[layer], contexts_size);
    }
    const uint32_t set = layer * GS_ATTRIBUTES + (layer == GS_CLASSES ? 0 : a);
    list->slice = slice;
    list->marks = slice->models->marks[set];
    list->history = slice->histories[set];
    list->eligible = NULL;
    list->row_count = row_count;
    list->channels = layer == GS_CLASSES ? 2 : a == GS_ROTATION ? 3 : slice->channels[a];
    const size_t shape = list->channels == 3 ? 0 : list->channels > 3 ? 1 : 2;
    list->contexts = slice->indices[layer] + shape * STAGES * SIZES;
    list->recent_blocks = list->start = list->end = 0;
    list->exponent = list->typical_level = 0;
    if (layer != GS_CLASSES) {
        gs_integer_context *header = slice->models->layer_header[layer][a];
        list->exponent = gs_read_element(slice, header[0], "exponent", -256, 256);
        list->typical_level = gs_read_element(slice, header[1], "typical_level", -1024, 1024);
    }
    memset(slice->activity, 0, row_count * sizeof(uint32_t));
    return gs_ok(&slice->context);
}

bool gs_next_block(gs_list *list) {
    gs_slice *slice = list->slice;
    while (list->end < list->row_count) {
        list->start = list->end;
        list->end = (uint32_t)gs_min(list->start + GS_LIST_BLOCK, list->row_count);
        const bool parent_is_active = slice->activity[slice->families[list->start].parents[0]] != 0;
        const bool is_coded = gs_decode_bit(&slice->decoder, &list->marks[2 * list->recent_blocks + parent_is_active]);
        list->recent_blocks = ((list->recent_blocks << 1) & 2) | is_coded;
        if (is_coded)
            return true;
    }
    return false;
}

/* Gives the magnitude. `base` is the part of `size` that stays the same throughout the row. */
GS_INLINE int64_t read_indices(gs_decoder *decoder, gs_integer_context *contexts, uint32_t channels, int64_t base,
                               int32_t *out) {
    int64_t magnitude = 0;
    for (uint32_t c = 0; c < channels; c++) {
        const int stage = magnitude ? 1 : c == channels - 1 ? 3 : c > 0 ? 2 : 0;
        const int size = gs_log8(base + 48 * magnitude) - gs_log8(channels + c);
        gs_model *context = contexts[stage * SIZES + (int)gs_clip((size - 14) >> 2, 0, SIZES - 1)];
        out[c] = gs_limited(gs_decode_signed_inline(decoder, context));
        magnitude += gs_abs(out[c]);
    }
    return magnitude;
}

GS_INLINE void read_block(gs_list *list, uint32_t channels) {
    gs_decoder decoder = list->slice->decoder;
    const gs_family *families = list->slice->families;
    uint32_t *activity = list->slice->activity;
    uint8_t *history = list->history;
    uint32_t listed_count = 0;
    for (uint32_t row = list->start; row < list->end; row++) {
        if (list->eligible && !list->eligible[row])
            continue;
        const uint32_t *parents = families[row].parents;
        const uint32_t nearby = 2 * activity[parents[0]] + activity[parents[1]] + activity[parents[2]] +
                                2 * activity[gs_max(row - 1LL, 0)] + activity[gs_max(row - 2LL, 0)] +
                                activity[gs_max(row - 3LL, 0)];
        const int64_t fineness =
            gs_clip(((list->typical_level - list->levels[row - list->start] + 24) * 11) >> 6, 0, 7);
        const int recent = (history[row] & 1) + (history[row] != 0);
        int64_t magnitude = 0;
        if (gs_decode_bit(&decoder, &list->marks[8 + (fineness * 7 + gs_min(gs_bit_length(nearby), 6)) * 3 + recent])) {
            magnitude = read_indices(&decoder, list->contexts, channels, 8LL * nearby + 4 * fineness + 6LL * channels,
                                     &list->indices[(size_t)listed_count * channels]);
            list->listed[listed_count++] = row;
        }
        activity[row] = (uint32_t)gs_min(magnitude, 65536);
        history[row] = (uint8_t)(((history[row] << 1) & 15) | (magnitude != 0));
    }
    list->listed_count = listed_count;
    list->slice->decoder = decoder;
}

void gs_read_block(gs_list *list) {
    /* Most lists have three channels, and their loop is worth unrolling. */
    if (list->channels == 3)
        read_block(list, 3);
    else
        read_block(list, list->channels);
}
