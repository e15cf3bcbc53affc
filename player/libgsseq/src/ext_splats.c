/* Writing gsseq_ext_splats. */
#include "completion.h"
#include "kernels/kernels.h"

#include <string.h>

enum { WORDS = 4, SH_ARRAYS = 4 };

static bool is_drawable(const gs_batch *batch, size_t i, size_t sh_count) {
    bool sound = !isnan(batch->opacities[i]);
    for (size_t k = 0; k < 3; k++)
        sound &= isfinite(batch->positions[k][i]) && !isnan(batch->scales[k][i]);
    for (size_t k = 0; k < sh_count; k++)
        sound &= !isnan(batch->sh[i][k]);
    return sound;
}

/* Gives false if the quaternion is zero or not finite. */
static bool normalise_rotation(gs_batch *batch, size_t i) {
    double square = 0;
    for (size_t k = 0; k < 4; k++)
        square += (double)batch->rotations[k][i] * batch->rotations[k][i];
    if (!(square > 0 && isfinite(square)))
        return false;
    for (size_t k = 0; k < 4; k++)
        batch->rotations[k][i] = (float)(batch->rotations[k][i] / sqrt(square));
    return true;
}

static void hide(gs_batch *batch, size_t i) {
    for (size_t k = 0; k < 3; k++) {
        batch->positions[k][i] = batch->rotations[1 + k][i] = 0;
        batch->scales[k][i] = -INFINITY;
    }
    batch->rotations[0][i] = 1;
    batch->opacities[i] = -INFINITY;
    memset(batch->sh[i], 0, sizeof batch->sh[i]);
}

void gs_write_ext_splats(const gs_completion *frame, gs_batch *batch, const uint32_t *places) {
    const gsseq_ext_splats out = *(const gsseq_ext_splats *)frame->out;
    for (size_t i = 0; i < batch->count; i++) {
        if (frame->scale_count == 2)
            batch->scales[2][i] = -INFINITY;
        if (batch->may_be_undrawable && !(is_drawable(batch, i, frame->sh_count) && normalise_rotation(batch, i)))
            hide(batch, i);
    }
    gs_splat_words words;
    GS_KERNEL(pack_splats)(batch, &words);

    /* The 15 coefficients after sh_dc run through the four arrays, and leave the last word unused. */
    uint32_t *const sh_arrays[SH_ARRAYS] = {out.sh1, out.sh2, out.sh3a, out.sh3b};
    if (!batch->has_sh_words)
        GS_KERNEL(pack_sh)(batch, frame->sh_count / 3 - 1, &batch->sh_words);
    for (size_t i = 0; i < batch->count; i++) {
        const size_t start = (size_t)WORDS * places[i];
        for (size_t k = 0; k < 3; k++)
            memcpy(&out.ext_a[start + k], &batch->positions[k][i], sizeof(float));
        out.ext_a[start + 3] = words.opacity[i];
        for (size_t k = 0; k < WORDS; k++)
            out.ext_b[start + k] = words.ext_b[k][i];
        for (size_t array = 0; array < SH_ARRAYS; array++)
            if (sh_arrays[array])
                memcpy(&sh_arrays[array][start], &batch->sh_words.rows[i][WORDS * array], WORDS * sizeof(uint32_t));
    }
}
