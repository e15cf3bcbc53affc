/* Small functions of integers. */
#ifndef GS_INTEGERS_H
#define GS_INTEGERS_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define GS_INLINE static inline __attribute__((always_inline))
/* WebAssembly engines switch to optimised code only at a call, so a long loop that runs once should make calls. */
#define GS_CALLED static __attribute__((noinline))
#define GS_RARELY(condition) __builtin_expect(condition, 0)
#else
#define GS_INLINE static inline
#define GS_CALLED static
#define GS_RARELY(condition) (condition)
#endif

#if defined(__clang__)
#define GS_NO_UNROLLING _Pragma("nounroll")
#else
#define GS_NO_UNROLLING
#endif

/* Asks for memory that is needed soon, so that it arrives while other work is done. */
GS_INLINE void gs_prefetch(const void *start, size_t size) {
#if defined(__GNUC__) && !defined(__wasm__)
    for (size_t at = 0; at < size; at += 64)
        __builtin_prefetch((const char *)start + at, 0, 2);
#else
    (void)start;
    (void)size;
#endif
}

_Static_assert((-3 >> 1) == -2, "the specification's >> rounds down");

GS_INLINE int64_t gs_min(int64_t a, int64_t b) {
    return a < b ? a : b;
}

GS_INLINE int64_t gs_max(int64_t a, int64_t b) {
    return a > b ? a : b;
}

GS_INLINE int64_t gs_clip(int64_t x, int64_t low, int64_t high) {
    return gs_min(gs_max(x, low), high);
}

/* For loops that the compiler is to turn into vectors. */
GS_INLINE int32_t gs_min32(int32_t a, int32_t b) {
    return a < b ? a : b;
}

GS_INLINE int32_t gs_max32(int32_t a, int32_t b) {
    return a > b ? a : b;
}

GS_INLINE int32_t gs_clip32(int32_t x, int32_t low, int32_t high) {
    return gs_min32(gs_max32(x, low), high);
}

GS_INLINE int64_t gs_abs(int64_t x) {
    return x < 0 ? -x : x;
}

/* `x` is not 0. */
GS_INLINE int gs_leading_zeros(uint64_t x) {
#if defined(__GNUC__)
    return __builtin_clzll(x);
#else
    int zeros = 0;
    for (int shift = 32; shift; shift >>= 1)
        if (!((x << zeros) >> (64 - shift)))
            zeros += shift;
    return zeros;
#endif
}

/* `x` is below 2^63. */
GS_INLINE int gs_bit_length(uint64_t x) {
    return 63 - gs_leading_zeros(2 * x + 1);
}

GS_INLINE uint32_t gs_sh_coefficients(uint32_t sh_degree) {
    return 3 * (sh_degree + 1) * (sh_degree + 1);
}

#endif
