/* Completing a frame (S.1): the codec's rows and the side data become batches, each row with its place. */
#ifndef GS_COMPLETION_H
#define GS_COMPLETION_H

#include "chain/chain.h"
#include "side_data/side_data.h"

typedef struct gs_completion gs_completion;

/* Puts a batch's rows into `out`, and may change the batch. It is called from the host's threads. */
typedef void gs_batch_writer(const gs_completion *frame, gs_batch *batch, const uint32_t *places);

struct gs_completion {
    const gs_chain *chain;
    const gs_side_data *side;
    uint32_t verbatim_count;
    uint32_t scale_count;
    uint32_t sh_count; /* the coefficients that are wanted, which the frame has; the rest of a batch's is undefined */
    gs_batch_writer *write;
    const void *out;
};

void gs_complete_frame(const gs_completion *frame);

/* `out` is a gsseq_floats. */
gs_batch_writer gs_write_floats;
/* `out` is a gsseq_ext_splats. */
gs_batch_writer gs_write_ext_splats;

#endif
