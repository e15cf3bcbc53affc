#include "kernels.h"

/* Eight bits for each colour, their three signs, and five bits of a shared exponent. */
void gs_pack_sh_plain(const float *rgb, size_t count, uint32_t *out) {
    for (size_t i = 0; i < count; i++, rgb += 3) {
        const float largest = fmaxf(fmaxf(fabsf(rgb[0]), fabsf(rgb[1])), fabsf(rgb[2]));
        int exponent = 0;
        if (frexpf(fminf(fmaxf(largest, 0x1p-15F), 0x1p16F), &exponent) == 0.5F)
            exponent--;
        out[i] = (uint32_t)(exponent + 15) << 27;
        for (int c = 0; c < 3; c++)
            out[i] |= (uint32_t)(fminf(fabsf(rgb[c]) * ldexpf(255, -exponent), 255) + 0.5F) << 8 * c |
                      (uint32_t)(rgb[c] < 0) << (24 + c);
    }
}

#if GS_HAS_VECTORS
#include "lanes.h"

void gs_pack_sh_vector(const float *rgb, size_t count, uint32_t *out) {
    for (size_t i = 0; i < count; i += GS_LANES) {
        gs_floats colours[3];
        gs_ints largest = {0};
        for (int c = 0; c < 3; c++) {
            colours[c] = gs_load_strided(&rgb[3 * i + (size_t)c], 3);
            largest = gs_greater(largest, gs_size_bits(colours[c]));
        }
        const gs_ints exponent = gs_clip_lanes(((largest - 1) >> GS_MANTISSA_BITS) + 1 - GS_BIAS, -15, 16);
        const gs_floats gain = 255 * gs_power_of_two(-exponent);
        gs_words word = (gs_words)(exponent + 15) << 27;
        for (int c = 0; c < 3; c++)
            word |= (gs_words)gs_truncated(gs_size_up_to(colours[c] * gain, 255) + 0.5F) << 8 * c |
                    ((gs_words)(colours[c] < 0) & 1U << (24 + c));
        gs_store_ints(&out[i], (gs_ints)word);
    }
}

#endif
