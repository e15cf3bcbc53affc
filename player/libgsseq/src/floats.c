/* Writing gsseq_floats. */
#include "completion.h"

#include <string.h>

GS_INLINE void write_row(float *out, size_t place, float lines[][GS_BATCH_ROWS], size_t width, size_t i) {
    for (size_t k = 0; k < width; k++)
        memcpy(&out[place * width + k], &lines[k][i], sizeof(float));
}

void gs_write_floats(const gs_completion *frame, gs_batch *batch, const uint32_t *places) {
    const gsseq_floats out = *(const gsseq_floats *)frame->out;
    const size_t rest = frame->sh_count - 3;
    for (size_t i = 0; i < batch->count; i++) {
        const size_t place = places[i];
        write_row(out.positions, place, batch->positions, 3, i);
        write_row(out.rotations, place, batch->rotations, 4, i);
        write_row(out.scales, place, batch->scales, frame->scale_count == 2 ? 2 : 3, i);
        write_row(out.opacities, place, &batch->opacities, 1, i);
        memcpy(&out.sh_dc[3 * place], batch->sh[i], 3 * sizeof(float));
        /* Pieces of a fixed size need no call, which is dear in WebAssembly. The last may overlap the one before. */
        for (size_t k = 0; k < rest; k += 8) {
            const size_t start = k + 8 < rest ? k : rest - 8;
            memcpy(&out.sh_rest[place * rest + start], &batch->sh[i][3 + start], 8 * sizeof(float));
        }
    }
}
