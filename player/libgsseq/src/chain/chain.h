/* The codec `chain` for a whole GoF: its runs and spans (H.1), and the faults that cross slices (H.13). */
#ifndef GS_CHAIN_CHAIN_H
#define GS_CHAIN_CHAIN_H

#include "slice.h"

typedef struct gs_chain {
    gs_context *context;
    const gs_contents *contents;
    uint32_t part, part_count; /* it takes the slices whose place in their run leaves this remainder */
    uint32_t most_slices;      /* in a run */

    size_t next_unit;
    gs_slice *slices; /* this part's share of the present run */
    uint32_t slice_count;

    uint32_t frame_in_slot[GS_SLOTS];
    int slot; /* of the frame that was decoded last */

    /* The arguments of the step that the slices are taking. */
    gs_picture_plan plan;
    uint32_t largest_count;
} gs_chain;

/* The chain must be closed even on failure. */
bool gs_open_chain(gs_chain *chain, gs_context *context, const gs_contents *contents, uint32_t part,
                   uint32_t part_count);
void gs_close_chain(gs_chain *chain);

/* Frames are asked for in order. Each reads only the pictures that it needs, so that the work of a span is spread. */
bool gs_decode_chain_frame(gs_chain *chain, uint32_t frame);

/* The rows of that frame in the first `slice_count` slices. */
uint32_t gs_rows_in_slices(const gs_chain *chain, size_t slice_count);

#endif
