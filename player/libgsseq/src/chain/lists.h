/* A list of changed rows (H.11), read one block at a time so that its indices are used while they are in the cache. */
#ifndef GS_CHAIN_LISTS_H
#define GS_CHAIN_LISTS_H

#include "slice.h"

enum { GS_LIST_BLOCK = 32 };

typedef struct gs_list {
    gs_slice *slice;
    gs_model *marks;
    gs_integer_context *contexts;
    uint8_t *history;
    const uint8_t *eligible; /* NULL if all rows are */
    uint32_t row_count, channels, recent_blocks;
    int32_t exponent, typical_level;
    uint8_t log_counts[GS_MOST_DETAIL]; /* log8(channels + c) */

    /* The block at hand. The caller sets the levels of its rows, unless they are 0, and gs_read_block then lists some
     * of them. */
    uint32_t start, end;
    int32_t levels[GS_LIST_BLOCK];
    uint32_t listed_count;
    uint32_t listed[GS_LIST_BLOCK];
    int32_t indices[GS_LIST_BLOCK * GS_MOST_DETAIL]; /* `channels` for each listed row */
} gs_list;

/* Also reads the layer header, for a layer that has one. */
bool gs_start_list(gs_list *list, gs_slice *slice, gs_layer layer, gs_attribute a, uint32_t row_count);

/* Moves to the next block that is coded, if there is one. */
bool gs_next_block(gs_list *list);
void gs_read_block(gs_list *list);

GS_INLINE int64_t gs_listed_step(const gs_list *list, uint32_t i) {
    return gs_step(list->exponent + list->levels[list->listed[i] - list->start]);
}

/* One flag of H.3's flags(). `recent` starts as 0. */
GS_INLINE uint8_t gs_read_hinted_flag(gs_decoder *decoder, gs_model *set, uint32_t hint, uint32_t *recent) {
    const uint32_t flag = gs_decode_bit(decoder, &set[4 * hint + *recent]);
    *recent = ((*recent << 1) & 2) | flag;
    return (uint8_t)flag;
}

#endif
