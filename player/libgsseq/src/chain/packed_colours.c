/* Most rows keep their colours through a span, so those are transformed and packed once. */
#include "slice.h"

#include <string.h>

struct gs_packed_colour {
    float sh_dc[3];
    uint32_t sh_count; /* for which it was made, or 0 */
    uint32_t sh_words[GS_SH_WORDS];
};

void gs_forget_packed_colours(gs_slice *slice) {
    gs_release(&slice->context, slice->packed_colours);
    slice->packed_colours = NULL;
}

bool gs_reserve_packed_colours(gs_slice *slice) {
    gs_context unheard = {.host = slice->context.host};
    if (!slice->packed_colours && slice->key_rows)
        slice->packed_colours = gs_allocate_zeros(&unheard, (uint64_t)slice->capacity * sizeof(gs_packed_colour));
    return slice->packed_colours != NULL;
}

void gs_output_packed_colours(gs_slice *slice, const gs_picture *picture, uint32_t sh_count, gs_batch *batch) {
    const uint32_t count = batch->count;
    uint32_t stale[GS_BATCH_ROWS] = {0};
    batch->count = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t row = stale[batch->count] = batch->rows[i];
        batch->count +=
            row >= slice->key_rows || slice->recoloured[row] || slice->packed_colours[row].sh_count != sh_count;
    }
    gs_output_colours(slice, picture, stale, sh_count, batch);
    GS_KERNEL(pack_sh)(batch, sh_count / 3 - 1, &batch->sh_words);
    for (size_t i = 0; i < batch->count; i++) {
        gs_packed_colour *packed = &slice->packed_colours[stale[i]];
        packed->sh_count = sh_count;
        memcpy(packed->sh_dc, batch->sh[i], sizeof packed->sh_dc);
        memcpy(packed->sh_words, batch->sh_words.rows[i], sizeof packed->sh_words);
    }

    batch->count = count;
    for (size_t i = 0; i < count; i++) {
        const gs_packed_colour *packed = &slice->packed_colours[batch->rows[i]];
        memcpy(batch->sh[i], packed->sh_dc, sizeof packed->sh_dc);
        memcpy(batch->sh_words.rows[i], packed->sh_words, sizeof packed->sh_words);
    }
}
