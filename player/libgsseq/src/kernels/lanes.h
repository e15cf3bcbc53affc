/* Vectors as GCC and Clang define them, of the width that the target has. One source then serves SSE, AVX2, NEON and
 * WebAssembly. */
#ifndef GS_LANES_H
#define GS_LANES_H

#include "../integers.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#if defined(__AVX2__)
#define GS_LANES 8
#else
#define GS_LANES 4
#endif

typedef int32_t gs_ints __attribute__((vector_size(4 * GS_LANES)));
typedef uint32_t gs_words __attribute__((vector_size(4 * GS_LANES)));
typedef float gs_floats __attribute__((vector_size(4 * GS_LANES)));

GS_INLINE gs_ints gs_load_ints(const int32_t *from) {
    gs_ints lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

GS_INLINE gs_floats gs_load_floats(const float *from) {
    gs_floats lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

GS_INLINE gs_floats gs_load_strided(const float *from, size_t stride) {
    gs_floats lanes = {0};
    for (size_t i = 0; i < GS_LANES; i++)
        lanes[i] = from[i * stride];
    return lanes;
}

GS_INLINE void gs_store_ints(void *to, gs_ints lanes) {
    memcpy(to, &lanes, sizeof lanes);
}

GS_INLINE gs_ints gs_all(int32_t value) {
    return (gs_ints){0} + value;
}

/* Subtracting +0 changes no number, not even -0, so the compiler leaves it out. */
GS_INLINE gs_floats gs_all_floats(float value) {
    return value - (gs_floats){0};
}

GS_INLINE gs_ints gs_choose(gs_ints mask, gs_ints yes, gs_ints no) {
    return (mask & yes) | (~mask & no);
}

GS_INLINE gs_floats gs_choose_floats(gs_ints mask, gs_floats yes, gs_floats no) {
    return (gs_floats)gs_choose(mask, (gs_ints)yes, (gs_ints)no);
}

GS_INLINE gs_ints gs_lesser(gs_ints a, gs_ints b) {
    return gs_choose(a < b, a, b);
}

GS_INLINE gs_ints gs_greater(gs_ints a, gs_ints b) {
    return gs_choose(a > b, a, b);
}

GS_INLINE gs_ints gs_clip_lanes(gs_ints x, int32_t low, int32_t high) {
    return gs_lesser(gs_greater(x, gs_all(low)), gs_all(high));
}

GS_INLINE uint32_t gs_or_of_lanes(gs_words lanes) {
    uint32_t all = 0;
    for (int i = 0; i < GS_LANES; i++)
        all |= lanes[i];
    return all;
}

GS_INLINE gs_floats gs_sqrt_lanes(gs_floats x) {
    for (int i = 0; i < GS_LANES; i++)
        x[i] = sqrtf(x[i]);
    return x;
}

#endif
