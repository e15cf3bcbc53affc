/* A word has eight bits for each colour, their three signs, and five bits of a shared exponent. */
#include "kernels.h"

static const float SMALLEST_RANGE = 0x1p-15F, LARGEST_RANGE = 0x1p16F;

static uint32_t word_of(const float *rgb) {
    const float largest = fmaxf(fmaxf(fabsf(rgb[0]), fabsf(rgb[1])), fabsf(rgb[2]));
    int exponent = 0;
    if (frexpf(fminf(fmaxf(largest, SMALLEST_RANGE), LARGEST_RANGE), &exponent) == 0.5F)
        exponent--;
    uint32_t word = (uint32_t)(exponent + 15) << 27;
    for (int c = 0; c < 3; c++)
        word |= (uint32_t)rintf(fminf(fabsf(rgb[c]) * ldexpf(255, -exponent), 255)) << 8 * c | (uint32_t)(rgb[c] < 0)
                                                                                                   << (24 + c);
    return word;
}

void gs_pack_sh_plain(const gs_batch *batch, size_t count, gs_sh_words *out) {
    for (size_t i = 0; i < batch->count; i++)
        for (size_t k = 0; k < GS_SH_WORDS; k++)
            out->rows[i][k] = k < count ? word_of(&batch->sh[i][3 + 3 * k]) : 0;
}

#if GS_HAS_VECTORS
#include "lanes.h"

GS_INLINE gs_words words_of(const float *rgb) {
    gs_floats colours[3], sizes[3];
    gs_ints largest = (gs_ints)gs_all_floats(SMALLEST_RANGE);
    for (size_t c = 0; c < 3; c++) {
        colours[c] = gs_load_strided(rgb + c, 3);
        sizes[c] = gs_size_up_to(colours[c], LARGEST_RANGE);
        largest = gs_greater(largest, (gs_ints)sizes[c]);
    }
    const gs_ints exponent = ((largest - 1) >> GS_MANTISSA_BITS) + 1 - GS_BIAS;
    const gs_floats gain = 255 * gs_power_of_two(-exponent);
    gs_words words = (gs_words)(exponent + 15) << 27;
    for (int c = 0; c < 3; c++)
        words |= gs_rounded(sizes[c] * gain) << 8 * c | ((gs_words)(colours[c] < 0) & 1U << (24 + c));
    return words;
}

void gs_pack_sh_vector(const gs_batch *batch, size_t count, gs_sh_words *out) {
    for (size_t k = 0; k < GS_SH_WORDS; k += GS_LANES) {
        gs_ints wanted = {0};
        for (size_t lane = 0; lane < GS_LANES; lane++)
            wanted[lane] = k + lane < count ? -1 : 0;
        for (size_t i = 0; i < batch->count; i++)
            gs_store_ints(&out->rows[i][k], k < count ? (gs_ints)words_of(&batch->sh[i][3 + 3 * k]) & wanted : wanted);
    }
}

#endif
