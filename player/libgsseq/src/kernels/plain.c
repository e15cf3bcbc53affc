#include "../integers.h"
#include "kernels.h"

#include <math.h>

void gs_blend_plain(const gs_blend *job, size_t start, size_t end, int32_t *out) {
    for (size_t i = start; i < end; i++) {
        const int64_t e = job->earlier[i];
        const int64_t change = job->later_weight * (job->later[i] - e) + job->third_weight * (job->third[i] - e);
        out[i] = (int32_t)gs_clip(e + ((change + 128) >> 8), -job->bound, job->bound);
    }
}

void gs_transform_colours_plain(const gs_colours *job, const uint32_t *rows, gs_batch *batch) {
    for (size_t i = 0; i < batch->count; i++) {
        float *total = batch->sh[i];
        for (size_t j = 0; j < job->wanted; j++)
            total[j] = 0;
        for (size_t k = 0; k < job->channels; k += 3) {
            const int32_t *v =
                k ? &job->detail[(size_t)rows[i] * (job->channels - 3) + k - 3] : &job->colour[3 * (size_t)rows[i]];
            const float *m = &job->matrix[k * GS_SH_STRIDE];
            for (size_t j = 0; j < job->wanted; j++)
                total[j] +=
                    (m[j] * (float)v[0] + m[j + GS_SH_STRIDE] * (float)v[1]) + m[j + 2UL * GS_SH_STRIDE] * (float)v[2];
        }
    }
}

/* The nearest finite half-precision number. */
static uint32_t half_of(float value) {
    const float size = fminf(fabsf(value), 65504);
    int exponent = 0;
    (void)frexpf(fmaxf(size, 0x1p-14F), &exponent);
    return (signbit(value) ? 0x8000U : 0) |
           ((uint32_t)(exponent + 13) * 1024 + (uint32_t)rintf(ldexpf(size, 11 - exponent)));
}

/* Ten bits for each coordinate of the axis on an unfolded octahedron, and twelve for the angle. */
static uint32_t rotation_word(float w, float x, float y, float z) {
    if (w < 0) {
        w = -w;
        x = -x;
        y = -y;
        z = -z;
    }
    const float sum = fabsf(x) + fabsf(y) + fabsf(z);
    const float flat_u = sum > 0 ? x / sum : 1, flat_v = sum > 0 ? y / sum : 0;
    const float u = z < 0 ? (1 - fabsf(flat_v)) * (flat_u < 0 ? -1.0F : 1.0F) : flat_u;
    const float v = z < 0 ? (1 - fabsf(flat_u)) * (flat_v < 0 ? -1.0F : 1.0F) : flat_v;
    const float half_angle = atan2f(sqrtf(x * x + y * y + z * z), w);
    return (uint32_t)(half_angle * GS_ANGLE_STEPS + 0.5F) << 20 | (uint32_t)(v * 511.5F + 512) << 10 |
           (uint32_t)(u * 511.5F + 512);
}

void gs_pack_splats_plain(const gs_batch *batch, gs_splat_words *out) {
    for (size_t i = 0; i < batch->count; i++) {
        uint32_t halves[6];
        for (int k = 0; k < 3; k++) {
            halves[k] = half_of(0.5F + GS_SH_DC_WEIGHT * batch->sh[i][k]);
            halves[3 + k] = half_of(batch->scales[k][i]);
        }
        out->opacity[i] = half_of(1 / (1 + expf(-batch->opacities[i])));
        for (size_t k = 0; k < 3; k++)
            out->ext_b[k][i] = halves[2 * k] | halves[2 * k + 1] << 16;
        out->ext_b[3][i] = rotation_word(batch->rotations[0][i], batch->rotations[1][i], batch->rotations[2][i],
                                         batch->rotations[3][i]);
    }
}

/* Eight bits for each colour, their three signs, and five bits of a shared exponent. */
void gs_pack_sh_plain(const float *rgb, size_t count, uint32_t *out) {
    for (size_t i = 0; i < count; i++, rgb += 3) {
        const float largest = fmaxf(fmaxf(fabsf(rgb[0]), fabsf(rgb[1])), fabsf(rgb[2]));
        int exponent = 0;
        if (frexpf(fminf(fmaxf(largest, 0x1p-15F), 0x1p16F), &exponent) == 0.5F)
            exponent--;
        out[i] = (uint32_t)(exponent + 15) << 27;
        for (int c = 0; c < 3; c++)
            out[i] |= (uint32_t)(fminf(fabsf(rgb[c]) * ldexpf(255, -exponent), 255) + 0.5F) << 8 * c |
                      (uint32_t)(rgb[c] < 0) << (24 + c);
    }
}
