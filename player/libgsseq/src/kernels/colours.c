/* H.12 rounds after every operation. But while each product and sum is a whole number of the matrix's unit, and at most
 * 2^24 of them, nothing is rounded. Then 16-bit integers give the same bits, with half of the operations. */
#include "kernels.h"

enum { EXACT = 1 << 24, SHORT_BOUND = 1 << 15 };

void gs_prepare_colour_matrix(gs_colour_matrix *matrix, float unit) {
    matrix->unit = unit;
    matrix->detail_bound = SHORT_BOUND;
    for (size_t j = 0; j < matrix->channels && matrix->detail_bound; j++) {
        int64_t colour_gain = 0, detail_gain = 0;
        for (size_t k = 0; k < matrix->channels; k++) {
            const int64_t whole = (int64_t)(matrix->m[k][j] / unit);
            matrix->pairs[k / 2][j][k % 2] = (int16_t)gs_clip(whole, INT16_MIN, INT16_MAX);
            *(k < 3 ? &colour_gain : &detail_gain) += gs_abs(whole) < SHORT_BOUND ? gs_abs(whole) : EXACT + 1;
        }
        while (matrix->detail_bound && colour_gain * SHORT_BOUND + detail_gain * matrix->detail_bound > EXACT)
            matrix->detail_bound /= 2;
    }
}

static const int32_t *colour_of(const gs_colours *job, size_t i) {
    return &job->colour[3 * (size_t)job->rows[i]];
}

static const int32_t *detail_of(const gs_colours *job, size_t i) {
    return &job->detail[(job->matrix->channels - 3) * (size_t)job->rows[i]];
}

void gs_transform_colours_plain(const gs_colours *job, gs_batch *batch) {
    const gs_colour_matrix *matrix = job->matrix;
    for (size_t i = 0; i < batch->count; i++) {
        float *total = batch->sh[i];
        for (size_t j = 0; j < job->wanted; j++)
            total[j] = 0;
        for (size_t k = 0; k < matrix->channels; k += 3) {
            const int32_t *v = k ? detail_of(job, i) + k - 3 : colour_of(job, i);
            for (size_t j = 0; j < job->wanted; j++)
                total[j] += (matrix->m[k][j] * (float)v[0] + matrix->m[k + 1][j] * (float)v[1]) +
                            matrix->m[k + 2][j] * (float)v[2];
        }
    }
}

#if GS_HAS_VECTORS
#include "lanes.h"

typedef int16_t shorts __attribute__((vector_size(2 * GS_LANES)));

/* So many rows share each load of the matrix, for so many vectors of totals, and all stay in registers. */
enum { ROWS = 4, VECTORS = 2, TILE = VECTORS * GS_LANES };

/* Gives false if a value is too large for the integers. */
static bool narrow_rows(const gs_colours *job, size_t count, int16_t v[][GS_SH_STRIDE]) {
    const size_t detail = job->matrix->channels - 3;
    const uint32_t bound = job->matrix->detail_bound;
    uint32_t colours_seen = 0;
    gs_words seen = {0};
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < 3; k++) {
            colours_seen |= (uint32_t)colour_of(job, i)[k] + SHORT_BOUND;
            v[i][k] = (int16_t)colour_of(job, i)[k];
        }
        /* The last vector may overlap the one before. */
        for (size_t k = 0; k < detail; k += GS_LANES) {
            const size_t start = k + GS_LANES < detail ? k : detail - GS_LANES;
            const gs_ints values = gs_load_ints(detail_of(job, i) + start);
            const shorts narrow = __builtin_convertvector(values, shorts);
            seen |= (gs_words)values + bound;
            memcpy(&v[i][3 + start], &narrow, sizeof narrow);
        }
        v[i][3 + detail] = 0;
    }
    return colours_seen < 2 * SHORT_BOUND && gs_or_of_lanes(seen) < 2 * bound;
}

GS_INLINE void integer_tile(const gs_colour_matrix *matrix, int16_t v[][GS_SH_STRIDE], size_t j,
                            float out[][GS_SH_STRIDE]) {
    gs_ints totals[ROWS][VECTORS] = {{{0}}};
    const size_t pairs = (matrix->channels + 1) / 2;
#pragma GCC unroll 4
    for (size_t k = 0; k < pairs; k++)
        for (size_t r = 0; r < ROWS; r++) {
            int32_t pair = 0;
            memcpy(&pair, &v[r][2 * k], sizeof pair);
            for (size_t n = 0; n < VECTORS; n++)
                totals[r][n] += gs_dot_pairs(gs_load_ints(&matrix->pairs[k][j + n * GS_LANES]), gs_all(pair));
        }
    for (size_t r = 0; r < ROWS; r++)
        for (size_t n = 0; n < VECTORS; n++)
            gs_store_ints(&out[r][j + n * GS_LANES],
                          (gs_ints)(__builtin_convertvector(totals[r][n], gs_floats) * matrix->unit));
}

GS_INLINE void float_tile(const gs_colour_matrix *matrix, float v[][GS_SH_STRIDE], size_t j,
                          float out[][GS_SH_STRIDE]) {
    gs_floats totals[ROWS][VECTORS] = {{{0}}};
    for (size_t k = 0; k < matrix->channels; k += 3)
        for (size_t n = 0, column = j; n < VECTORS; n++, column += GS_LANES)
            for (size_t r = 0; r < ROWS; r++)
                totals[r][n] += (gs_load_floats(&matrix->m[k][column]) * v[r][k] +
                                 gs_load_floats(&matrix->m[k + 1][column]) * v[r][k + 1]) +
                                gs_load_floats(&matrix->m[k + 2][column]) * v[r][k + 2];
    for (size_t r = 0; r < ROWS; r++)
        memcpy(&out[r][j], totals[r], sizeof totals[r]);
}

static void transform_as_floats(const gs_colours *job, size_t count, gs_batch *batch) {
    float v[GS_BATCH_ROWS][GS_SH_STRIDE];
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < 3; k++)
            v[i][k] = (float)colour_of(job, i)[k];
        for (size_t k = 3; k < job->matrix->channels; k++)
            v[i][k] = (float)detail_of(job, i)[k - 3];
    }
    for (size_t i = 0; i < count; i += ROWS)
        for (size_t j = 0; j < job->wanted; j += TILE)
            float_tile(job->matrix, &v[i], j, &batch->sh[i]);
}

void gs_transform_colours_vector(const gs_colours *job, gs_batch *batch) {
    const size_t count = (batch->count + ROWS - 1) / ROWS * (size_t)ROWS;
    int16_t v[GS_BATCH_ROWS][GS_SH_STRIDE];
    if (!narrow_rows(job, count, v)) {
        transform_as_floats(job, count, batch);
        return;
    }
    for (size_t i = 0; i < count; i += ROWS)
        for (size_t j = 0; j < job->wanted; j += TILE)
            integer_tile(job->matrix, &v[i], j, &batch->sh[i]);
}

#endif
