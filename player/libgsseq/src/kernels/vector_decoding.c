/* The kernels that decoding needs. They give exactly what their plain twins give. */
#include "kernels.h"

#if GS_HAS_VECTORS
#include "lanes.h"

enum { BLEND_CHUNK = 256, SMALL_CHANGE = 1 << 19, MOST_VECTORS = 6 };

/* 32 bits are enough while the pictures differ by less than SMALL_CHANGE. A chunk where they do not is done again. */
void gs_blend_vector(const gs_blend *job, size_t start, size_t end, int32_t *out) {
    const gs_blend blend = *job;
    for (; end - start >= BLEND_CHUNK; start += BLEND_CHUNK) {
        gs_words seen = {0};
        for (size_t i = start; i < start + BLEND_CHUNK; i += GS_LANES) {
            const gs_ints e = gs_load_ints(blend.earlier + i);
            const gs_words later = (gs_words)(gs_load_ints(blend.later + i) - e);
            const gs_words third = (gs_words)(gs_load_ints(blend.third + i) - e);
            seen |= (later + SMALL_CHANGE) | (third + SMALL_CHANGE);
            const gs_words change = later * (uint32_t)blend.later_weight + third * (uint32_t)blend.third_weight + 128;
            gs_store_ints(out + i, gs_clip_lanes(e + ((gs_ints)change >> 8), -blend.bound, blend.bound));
        }
        if (gs_or_of_lanes(seen) >= 2 * SMALL_CHANGE)
            gs_blend_plain(job, start, start + BLEND_CHUNK, out);
    }
    gs_blend_plain(job, start, end, out);
}

/* Two rows share each load of the matrix, and their totals stay in registers. */
GS_INLINE void transform_pair(const float *matrix, size_t channels, float v[2][GS_SH_STRIDE], float *out,
                              const size_t vectors) {
    gs_floats totals[2][MOST_VECTORS] = {{{0}}};
    for (size_t k = 0; k < channels; k += 3, matrix += 3UL * GS_SH_STRIDE)
        for (size_t j = 0; j < vectors; j++) {
            const float *m = matrix + j * GS_LANES;
            for (size_t r = 0; r < 2; r++)
                totals[r][j] += (gs_load_floats(m) * v[r][k] + gs_load_floats(m + GS_SH_STRIDE) * v[r][k + 1]) +
                                gs_load_floats(m + 2UL * GS_SH_STRIDE) * v[r][k + 2];
        }
    for (size_t r = 0; r < 2; r++)
        for (size_t j = 0; j < vectors; j++)
            gs_store_ints(out + r * GS_SH_STRIDE + j * GS_LANES, (gs_ints)totals[r][j]);
}

void gs_transform_colours_vector(const gs_colours *job, const uint32_t *rows, gs_batch *batch) {
    const size_t channels = job->channels, detail = channels - 3;
    float v[GS_BATCH_ROWS][GS_SH_STRIDE];
    for (size_t i = 0; i < batch->count; i++) {
        for (size_t k = 0; k < 3; k++)
            v[i][k] = (float)job->colour[3 * (size_t)rows[i] + k];
        for (size_t k = 0; k < detail; k++)
            v[i][3 + k] = (float)job->detail[rows[i] * detail + k];
    }
    if (batch->count % 2)
        memset(v[batch->count], 0, sizeof v[0]);
    for (size_t i = 0; i < batch->count; i += 2) {
        size_t j = 0;
        for (; j + 2UL * GS_LANES < job->wanted; j += 3UL * GS_LANES)
            transform_pair(job->matrix + j, channels, &v[i], &batch->sh[i][j], 3);
        for (; j < job->wanted; j += GS_LANES)
            transform_pair(job->matrix + j, channels, &v[i], &batch->sh[i][j], 1);
    }
}

#endif
