#include "lists.h"

#include <string.h>

enum { SIZES = 24, STAGES = 4, SHAPES = 3 };

bool gs_start_list(gs_list *list, gs_slice *slice, gs_layer layer, gs_attribute a, uint32_t row_count) {
    if (!slice->indices[layer])
        slice->indices[layer] = gs_new_models(slice, sizeof(gs_integer_context[SHAPES][STAGES][SIZES]));
    if (!slice->indices[layer])
        return false;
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
    for (uint32_t c = 0; c < list->channels; c++)
        list->log_counts[c] = (uint8_t)gs_log8(list->channels + c);
    memset(list->levels, 0, sizeof list->levels);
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

/* Within a row, `size` is log8(base + 48 * magnitude), which is `log_total`, less a term for the channel. */
typedef struct row_state {
    int64_t base, magnitude;
    int log_total;
} row_state;

GS_INLINE int32_t read_index(gs_decoder *decoder, gs_integer_context *stage, int log_count, row_state *row) {
    gs_model *context = stage[(uint32_t)gs_clip32((row->log_total - log_count - 14) >> 2, 0, SIZES - 1)];
    if (!gs_decode_bit(decoder, &context[0]))
        return 0;
    const int64_t size = gs_min(gs_decode_nonzero(decoder, context), GS_LIMIT);
    row->magnitude += size;
    row->log_total = gs_log8(row->base + 48 * row->magnitude);
    return (int32_t)gs_decode_sign(decoder, size);
}

/* Gives the magnitude. */
GS_INLINE int64_t read_indices(gs_decoder *decoder, const gs_list *list, size_t channels, int64_t base, int32_t *out) {
    gs_integer_context *contexts = list->contexts;
    row_state row = {base, 0, gs_log8(base)};
    size_t c = 0;
    for (; c < channels && !row.magnitude; c++) {
        const size_t stage = c == channels - 1 ? 3 : c > 0 ? 2 : 0;
        out[c] = read_index(decoder, &contexts[stage * SIZES], list->log_counts[c], &row);
    }
    for (; c < channels; c++)
        out[c] = read_index(decoder, &contexts[SIZES], list->log_counts[c], &row);
    return row.magnitude;
}

GS_INLINE void read_block(gs_list *list, uint32_t channels) {
    static const uint8_t RECENT[16] = {0, 2, 1, 2, 1, 2, 1, 2, 1, 2, 1, 2, 1, 2, 1, 2};
    const size_t start = list->start;
    uint32_t *activity = list->slice->activity;
    const gs_family *families = list->slice->families;
    uint8_t *history = list->history;

    /* This is done ahead, so that the loop below has no branch but on the bits. */
    uint8_t eligible[GS_LIST_BLOCK], fineness[GS_LIST_BLOCK];
    size_t count = 0;
    for (size_t i = 0; i < list->end - start; i++) {
        eligible[count] = (uint8_t)i;
        count += !list->eligible || list->eligible[start + i];
    }
    for (size_t i = 0; i < GS_LIST_BLOCK; i++)
        fineness[i] = (uint8_t)gs_clip32(((list->typical_level - list->levels[i] + 24) * 11) >> 6, 0, 7);

    gs_decoder decoder = list->slice->decoder;
    list->listed_count = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t row = start + eligible[i];
        const uint32_t *parents = families[row].parents;
        const uint32_t before = GS_RARELY(row < 3) ? 2 * activity[row / 2] + 2 * activity[0]
                                                   : 2 * activity[row - 1] + activity[row - 2] + activity[row - 3];
        const uint32_t nearby = 2 * activity[parents[0]] + activity[parents[1]] + activity[parents[2]] + before;
        const int fine = fineness[eligible[i]], crowd = gs_bit_length(nearby < 32 ? nearby : 32);
        const uint8_t past = history[row];
        history[row] = (past << 1) & 15;
        if (gs_decode_bit(&decoder, &list->marks[8 + (fine * 7 + crowd) * 3 + RECENT[past]])) {
            const int64_t magnitude =
                read_indices(&decoder, list, channels, 8 * nearby + 4U * (uint32_t)fine + 6 * channels,
                             &list->indices[(size_t)list->listed_count * channels]);
            list->listed[list->listed_count++] = (uint32_t)row;
            activity[row] = (uint32_t)gs_min(magnitude, 65536);
            history[row] |= magnitude != 0;
        }
    }
    list->slice->decoder = decoder;
}

void gs_read_block(gs_list *list) {
    /* Most lists have three channels, and their loop is worth unrolling. */
    if (list->channels == 3)
        read_block(list, 3);
    else
        read_block(list, list->channels);
}
