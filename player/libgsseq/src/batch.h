/* A few decoded rows on their way to the caller's arrays, laid out for vectors and small enough to stay in the cache.
 */
#ifndef GS_BATCH_H
#define GS_BATCH_H

#include <float.h>
#include <stdbool.h>
#include <stdint.h>

/* Exact values need each operation rounded on its own. Other compilers are told so by the build. */
#if defined(__FAST_MATH__) || (FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16)
#error "libgsseq needs strict IEEE 754 arithmetic"
#elif defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#endif

enum {
    GS_BATCH_ROWS = 32,
    GS_MOST_COEFFICIENTS = 75,
    /* Those, padded to whole vectors. */
    GS_SH_STRIDE = 80,
    GS_SH_WORDS = 16,
};

typedef struct gs_sh_words {
    uint32_t rows[GS_BATCH_ROWS][GS_SH_WORDS];
} gs_sh_words;

/* Kernels may compute past `count`, so a batch starts as zeros. */
typedef struct gs_batch {
    float positions[3][GS_BATCH_ROWS], rotations[4][GS_BATCH_ROWS], scales[3][GS_BATCH_ROWS];
    float opacities[GS_BATCH_ROWS];
    float sh[GS_BATCH_ROWS][GS_SH_STRIDE]; /* sh_dc, then sh_rest */
    gs_sh_words sh_words;                  /* sh_rest as ExtSplats has it */
    uint32_t rows[GS_BATCH_ROWS];          /* in their slice */
    uint32_t count;
    bool has_sh_words;      /* in place of sh_rest */
    bool may_be_undrawable; /* otherwise all is finite, and each quaternion has a length of 1 */
} gs_batch;

#endif
