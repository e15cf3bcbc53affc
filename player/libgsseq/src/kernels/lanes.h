/* Vectors as GCC and Clang define them, of the width that the target has. One source then serves SSE, AVX2, NEON and
 * WebAssembly. */
#ifndef GS_LANES_H
#define GS_LANES_H

#include "../integers.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#if defined(__AVX2__)
#include <immintrin.h>
#define GS_LANES 8
#else
#define GS_LANES 4
#if defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__wasm_simd128__)
#include <wasm_simd128.h>
#endif
#endif

enum { GS_MANTISSA_BITS = 23, GS_BIAS = 127 };

typedef int32_t gs_ints __attribute__((vector_size(4 * GS_LANES)));
typedef uint32_t gs_words __attribute__((vector_size(4 * GS_LANES)));
typedef float gs_floats __attribute__((vector_size(4 * GS_LANES)));

GS_INLINE gs_ints gs_load_ints(const void *from) {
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

/* Each lane holds two 16-bit numbers, and gets the sum of their products. */
GS_INLINE gs_ints gs_dot_pairs(gs_ints a, gs_ints b) {
#if defined(__AVX2__)
    return (gs_ints)_mm256_madd_epi16((__m256i)a, (__m256i)b);
#elif defined(__SSE2__)
    return (gs_ints)_mm_madd_epi16((__m128i)a, (__m128i)b);
#elif defined(__wasm_simd128__)
    return (gs_ints)wasm_i32x4_dot_i16x8((v128_t)a, (v128_t)b);
#else
    return (a >> 16) * (b >> 16) + ((gs_ints)((gs_words)a << 16) >> 16) * ((gs_ints)((gs_words)b << 16) >> 16);
#endif
}

GS_INLINE uint32_t gs_or_of_lanes(gs_words lanes) {
    uint32_t all = 0;
    for (int i = 0; i < GS_LANES; i++)
        all |= lanes[i];
    return all;
}

/* Floats that are not negative compare as their bits do. */
GS_INLINE gs_ints gs_size_bits(gs_floats x) {
    return (gs_ints)x & INT32_MAX;
}

GS_INLINE gs_floats gs_size_of(gs_floats x) {
    return (gs_floats)gs_size_bits(x);
}

GS_INLINE gs_floats gs_size_up_to(gs_floats x, float most) {
    return (gs_floats)gs_lesser(gs_size_bits(x), (gs_ints)gs_all_floats(most));
}

/* For 0 to 2^22. Beside 2^23 floats are whole numbers, and WebAssembly's own conversion is slow. */
GS_INLINE gs_words gs_rounded(gs_floats x) {
    return (gs_words)(x + 0x1p23F) & 0x7FFFFF;
}

GS_INLINE gs_floats gs_power_of_two(gs_ints exponent) {
    return (gs_floats)((exponent + GS_BIAS) << GS_MANTISSA_BITS);
}

GS_INLINE gs_floats gs_sqrt_lanes(gs_floats x) {
    for (int i = 0; i < GS_LANES; i++)
        x[i] = sqrtf(x[i]);
    return x;
}

#endif
