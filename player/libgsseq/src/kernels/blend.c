#include "kernels.h"

void gs_blend_plain(const gs_blend *job, size_t start, size_t end, int32_t *out) {
    for (size_t i = start; i < end; i++) {
        const int64_t e = job->earlier[i];
        const int64_t change = job->later_weight * (job->later[i] - e) + job->third_weight * (job->third[i] - e);
        out[i] = (int32_t)gs_clip(e + ((change + 128) >> 8), -job->bound, job->bound);
    }
}

#if GS_HAS_VECTORS
#include "lanes.h"

enum { BLEND_CHUNK = 96, SMALL_CHANGE = 1 << 19 };

/* 32 bits are enough while the pictures differ by less than SMALL_CHANGE. This gives false if they do not. */
GS_INLINE bool blend_chunk(const gs_blend blend, bool has_third, size_t start, int32_t *out) {
    gs_words seen = {0};
    for (size_t i = start; i < start + BLEND_CHUNK; i += GS_LANES) {
        const gs_ints e = gs_load_ints(blend.earlier + i);
        const gs_words later = (gs_words)(gs_load_ints(blend.later + i) - e);
        gs_words change = later * (uint32_t)blend.later_weight + 128;
        seen |= later + SMALL_CHANGE;
        if (has_third) {
            const gs_words third = (gs_words)(gs_load_ints(blend.third + i) - e);
            change += third * (uint32_t)blend.third_weight;
            seen |= third + SMALL_CHANGE;
        }
        gs_store_ints(out + i, gs_clip_lanes(e + ((gs_ints)change >> 8), -blend.bound, blend.bound));
    }
    return gs_or_of_lanes(seen) < 2 * SMALL_CHANGE;
}

void gs_blend_vector(const gs_blend *job, size_t start, size_t end, int32_t *out) {
    const gs_blend blend = *job;
    for (; end - start >= BLEND_CHUNK; start += BLEND_CHUNK)
        if (!(blend.third_weight ? blend_chunk(blend, true, start, out) : blend_chunk(blend, false, start, out)))
            gs_blend_plain(job, start, start + BLEND_CHUNK, out);
    gs_blend_plain(job, start, end, out);
}

#endif
