/* Compares each vector kernel with its plain twin on seeded random inputs, from tame to extreme. It prints the name of
 * each that differs. The same source runs natively and as WebAssembly. */
#include "../src/kernels/kernels.h"
#include "random.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TRIALS = 400, VALUES = 700, FIELD_ROWS = 50, MOST_STRIDE = 12 };

static uint64_t state = 1;

/* Half are at the ends of the range. */
static int32_t random_within(int32_t bound) {
    const int64_t value = (int64_t)random_below(&state, 4ULL * (uint32_t)bound + 1) - 2LL * bound;
    return (int32_t)gs_clip(value, -bound, bound);
}

static int32_t random_bound(uint32_t most_bits) {
    return (1 << random_below(&state, most_bits + 1)) - 1;
}

static void fill(int32_t *values, size_t count, int32_t bound) {
    for (size_t i = 0; i < count; i++)
        values[i] = random_within(bound);
}

static bool blends_agree(void) {
    int32_t pictures[3][VALUES], plain[VALUES], vector[VALUES];
    const int32_t bound = random_bound(30);
    for (int k = 0; k < 3; k++)
        fill(pictures[k], VALUES, bound);
    const gs_blend job = {pictures[0], pictures[1], pictures[2], random_within(1024), random_within(1024), bound};
    const size_t count = random_below(&state, VALUES + 1);
    gs_blend_plain(&job, 0, count, plain);
    gs_blend_vector(&job, 0, count, vector);
    return memcmp(plain, vector, count * sizeof plain[0]) == 0;
}

static bool fields_agree(void) {
    gs_family families[FIELD_ROWS] = {0};
    for (uint32_t row = 1; row < FIELD_ROWS; row++)
        for (uint32_t k = 0, left = 256; k < 4; left -= families[row].weights[k++]) {
            families[row].parents[k] = random_below(&state, row);
            families[row].weights[k] = (uint16_t)(k == 3 ? left : random_below(&state, left + 1));
        }
    const size_t stride = 4 + 4 * random_below(&state, MOST_STRIDE / 4), nodes = 1 + random_below(&state, FIELD_ROWS);
    int32_t plain[FIELD_ROWS * MOST_STRIDE], vector[FIELD_ROWS * MOST_STRIDE];
    fill(plain, FIELD_ROWS * MOST_STRIDE, random_bound(30));
    memcpy(vector, plain, sizeof plain);
    gs_spread_field_plain(families, nodes, FIELD_ROWS, stride, plain);
    gs_spread_field_vector(families, nodes, FIELD_ROWS, stride, vector);
    return memcmp(plain, vector, sizeof plain) == 0;
}

/* The values lie on both sides of the bounds up to which integers are used. */
static bool colours_agree(void) {
    static gs_colour_matrix matrix;
    static int32_t colour[GS_BATCH_ROWS * 3], detail[GS_BATCH_ROWS * GS_MOST_COEFFICIENTS];
    static gs_batch plain, vector;
    const uint32_t degree = random_below(&state, 5), finest = random_below(&state, 5);
    const int32_t basis_bound = random_bound(15) + 1;
    matrix = (gs_colour_matrix){.channels = gs_sh_coefficients(degree)};
    for (uint32_t k = 0; k < matrix.channels; k++)
        for (uint32_t j = 0, shift = random_below(&state, finest + 1); j < matrix.channels; j++)
            matrix.m[k][j] = (float)random_within(basis_bound) / (float)(1 << (shift + 12));
    gs_prepare_colour_matrix(&matrix, 1 / (float)(1 << (finest + 12)));
    const int32_t near_bound = (int32_t)matrix.detail_bound + (int32_t)random_below(&state, 3) - 1;
    fill(colour, GS_BATCH_ROWS * 3,
         random_below(&state, 4) ? 32767 + (int32_t)random_below(&state, 2) : random_bound(30));
    fill(detail, GS_BATCH_ROWS * GS_MOST_COEFFICIENTS, random_below(&state, 4) ? abs(near_bound) : random_bound(30));

    uint32_t rows[GS_BATCH_ROWS];
    for (size_t i = 0; i < GS_BATCH_ROWS; i++)
        rows[i] = random_below(&state, GS_BATCH_ROWS);
    const gs_colours job = {&matrix, colour, detail, rows, gs_sh_coefficients(random_below(&state, degree + 1))};
    plain.count = vector.count = random_below(&state, GS_BATCH_ROWS + 1);
    gs_transform_colours_plain(&job, &plain);
    gs_transform_colours_vector(&job, &vector);
    for (size_t i = 0; i < plain.count; i++)
        if (memcmp((const uint8_t *)plain.sh[i], (const uint8_t *)vector.sh[i], job.wanted * sizeof(float)) != 0)
            return false;
    return true;
}

static float random_float(void) {
    const float size = random_below(&state, 50) ? ldexpf(1, (int)random_below(&state, 50) - 50) : INFINITY;
    const int32_t whole = random_within(random_bound(24));
    return whole ? (float)whole * size * 1024 : 0;
}

static void fill_batch(gs_batch *batch) {
    batch->count = 1 + random_below(&state, GS_BATCH_ROWS);
    for (size_t i = 0; i < batch->count; i++) {
        float q[4] = {0}, square = 0;
        while (square == 0)
            for (int k = 0; k < 4; k++) {
                q[k] = (float)random_within(random_bound(20));
                square += q[k] * q[k];
            }
        for (int k = 0; k < 4; k++)
            batch->rotations[k][i] = q[k] / sqrtf(square);
        for (int k = 0; k < 3; k++)
            batch->scales[k][i] = random_float();
        batch->opacities[i] = random_float();
        for (int k = 0; k < GS_MOST_COEFFICIENTS; k++)
            batch->sh[i][k] = random_float();
    }
}

static bool within_one(uint32_t a, uint32_t b, int shift, int bits) {
    const uint32_t mask = (1U << bits) - 1;
    return gs_abs((int64_t)((a >> shift) & mask) - ((b >> shift) & mask)) <= 1;
}

static bool splats_agree(void) {
    static gs_batch batch;
    gs_splat_words plain, vector;
    fill_batch(&batch);
    gs_pack_splats_plain(&batch, &plain);
    gs_pack_splats_vector(&batch, &vector);
    bool agree = true;
    for (size_t i = 0; i < batch.count; i++) {
        for (int k = 0; k < 3; k++)
            agree &= plain.ext_b[k][i] == vector.ext_b[k][i] &&
                     within_one(plain.ext_b[3][i], vector.ext_b[3][i], 10 * k, k == 2 ? 12 : 10);
        agree &= within_one(plain.opacity[i], vector.opacity[i], 0, 31);
    }
    return agree;
}

static bool sh_words_agree(void) {
    static gs_batch batch;
    gs_sh_words plain, vector;
    fill_batch(&batch);
    const size_t count = random_below(&state, GS_SH_WORDS);
    gs_pack_sh_plain(&batch, count, &plain);
    gs_pack_sh_vector(&batch, count, &vector);
    return memcmp(&plain, &vector, batch.count * sizeof plain.rows[0]) == 0;
}

static int failures(const char *kernel, bool (*twins_agree)(void)) {
    for (int trial = 0; trial < TRIALS; trial++)
        if (!twins_agree())
            return printf("%s differs in trial %d\n", kernel, trial) != 0;
    return 0;
}

int main(void) {
    return failures("blend", blends_agree) + failures("spread_field", fields_agree) +
           failures("transform_colours", colours_agree) + failures("pack_splats", splats_agree) +
           failures("pack_sh", sh_words_agree);
}
