/* The loops that pay to be written for vectors. Each has a plain twin that says what it must give, and that serves
 * where there are no vectors. Define GSSEQ_PLAIN to use only those. */
#ifndef GS_KERNELS_H
#define GS_KERNELS_H

#include "../batch.h"
#include "../chain/arithmetic.h"

#if defined(__GNUC__) && !defined(GSSEQ_PLAIN) &&                                                                      \
    (defined(__SSE2__) || defined(__ARM_NEON) || defined(__wasm_simd128__))
#define GS_HAS_VECTORS 1
#define GS_KERNEL(name) gs_##name##_vector
#else
#define GS_HAS_VECTORS 0
#define GS_KERNEL(name) gs_##name##_plain
#endif

#define GS_TWINS(name, parameters)                                                                                     \
    void gs_##name##_plain parameters;                                                                                 \
    void gs_##name##_vector parameters

/* H.10's blend, for the values from `start` to before `end`. */
typedef struct gs_blend {
    const int32_t *earlier, *later, *third;
    int32_t later_weight, third_weight, bound;
} gs_blend;
GS_TWINS(blend, (const gs_blend *job, size_t start, size_t end, int32_t *out));

/* H.10's field, in rows of `stride` values, a multiple of 4. Each of the first `node_count` rows starts as its change.
 */
GS_TWINS(spread_field, (const gs_family *families, size_t node_count, size_t rows, size_t stride, int32_t *field));

typedef struct gs_colour_matrix {
    float m[GS_MOST_COEFFICIENTS][GS_SH_STRIDE]; /* H.12; zeros beyond `channels` */
    /* The same as whole multiples of `unit`, two lines side by side. It serves for rows whose COLOUR fits 16 bits and
     * whose DETAIL lies from -detail_bound to below detail_bound, which is a power of two or 0. */
    int16_t pairs[(GS_MOST_COEFFICIENTS + 1) / 2][GS_SH_STRIDE][2];
    float unit;
    uint32_t detail_bound, channels;
} gs_colour_matrix;

/* Fills in what follows from `m` and `channels`. Each value of `m` is a whole multiple of `unit`, a power of two. */
void gs_prepare_colour_matrix(gs_colour_matrix *matrix, float unit);

/* H.12's first `wanted` SH coefficients, for the batch's rows. It may overwrite those after them. */
typedef struct gs_colours {
    const gs_colour_matrix *matrix;
    const int32_t *colour, *detail;
    const uint32_t *rows; /* all GS_BATCH_ROWS must exist */
    uint32_t wanted;
} gs_colours;
GS_TWINS(transform_colours, (const gs_colours *job, gs_batch *batch));

#define GS_SH_DC_WEIGHT 0.28209479F
#define GS_ANGLE_STEPS (4095 / 1.57079633F) /* in a radian of half the angle */

/* The words of ExtSplats that are not copied, for rows without a NaN whose quaternions have a length near 1. The twins
 * may differ in the last place. */
typedef struct gs_splat_words {
    uint32_t opacity[GS_BATCH_ROWS], ext_b[4][GS_BATCH_ROWS];
} gs_splat_words;
GS_TWINS(pack_splats, (const gs_batch *batch, gs_splat_words *out));

/* A word for each of the first `count` coefficients after sh_dc, and then zeros. */
GS_TWINS(pack_sh, (const gs_batch *batch, size_t count, gs_sh_words *out));

#endif
