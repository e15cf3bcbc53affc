#include "kernels.h"

/* The nearest finite half-precision number. */
static uint32_t half_of(float value) {
    const float size = fminf(fabsf(value), 65504);
    int exponent = 0;
    (void)frexpf(fmaxf(size, 0x1p-14F), &exponent);
    return (signbit(value) ? 0x8000U : 0) |
           ((uint32_t)(exponent + 13) * 1024 + (uint32_t)rintf(ldexpf(size, 11 - exponent)));
}

/* Ten bits for each coordinate of the axis on an unfolded octahedron, and twelve for the angle. */
static uint32_t rotation_word(float w, float x, float y, float z) {
    if (w < 0) {
        w = -w;
        x = -x;
        y = -y;
        z = -z;
    }
    const float sum = fabsf(x) + fabsf(y) + fabsf(z);
    const float flat_u = sum > 0 ? x / sum : 1, flat_v = sum > 0 ? y / sum : 0;
    const float u = z < 0 ? (1 - fabsf(flat_v)) * (flat_u < 0 ? -1.0F : 1.0F) : flat_u;
    const float v = z < 0 ? (1 - fabsf(flat_u)) * (flat_v < 0 ? -1.0F : 1.0F) : flat_v;
    const float half_angle = atan2f(sqrtf(x * x + y * y + z * z), w);
    return (uint32_t)(half_angle * GS_ANGLE_STEPS + 0.5F) << 20 | (uint32_t)(v * 511.5F + 512) << 10 |
           (uint32_t)(u * 511.5F + 512);
}

void gs_pack_splats_plain(const gs_batch *batch, gs_splat_words *out) {
    for (size_t i = 0; i < batch->count; i++) {
        uint32_t halves[6];
        for (int k = 0; k < 3; k++) {
            halves[k] = half_of(0.5F + GS_SH_DC_WEIGHT * batch->sh[i][k]);
            halves[3 + k] = half_of(batch->scales[k][i]);
        }
        out->opacity[i] = half_of(1 / (1 + expf(-batch->opacities[i])));
        for (size_t k = 0; k < 3; k++)
            out->ext_b[k][i] = halves[2 * k] | halves[2 * k + 1] << 16;
        out->ext_b[3][i] = rotation_word(batch->rotations[0][i], batch->rotations[1][i], batch->rotations[2][i],
                                         batch->rotations[3][i]);
    }
}

#if GS_HAS_VECTORS
#include "lanes.h"

GS_INLINE gs_floats negated_where(gs_ints mask, gs_floats x) {
    return (gs_floats)((gs_ints)x ^ (mask & INT32_MIN));
}

GS_INLINE gs_words halves_of(gs_floats value) {
    const gs_floats size = gs_size_up_to(value, 65504);
    const gs_ints bits = (gs_ints)size;
    const gs_ints normal = (bits - ((GS_BIAS - 15) << GS_MANTISSA_BITS) + 0xFFF + ((bits >> 13) & 1)) >> 13;
    /* Beside 0.5, floats are as far apart as subnormal halves. */
    const gs_ints subnormal = (gs_ints)(size + 0.5F) - (gs_ints)gs_all_floats(0.5F);
    return (gs_words)gs_choose(size < 0x1p-14F, subnormal, normal) | (((gs_words)value >> 16) & 0x8000);
}

/* e^-|x| is 2^-n times a Taylor series in what is left. */
GS_INLINE gs_floats sigmoid(gs_floats x) {
    const gs_floats size = gs_size_up_to(x, 30);
    const gs_ints n = (gs_ints)gs_rounded(size * 1.44269504F);
    const gs_floats r = __builtin_convertvector(n, gs_floats) * 0.69314718F - size;
    const gs_floats small =
        gs_power_of_two(-n) * (1 + r * (1 + r * (0.5F + r * (1.0F / 6 + r * (1.0F / 24 + r * (1.0F / 120))))));
    return gs_choose_floats(x < 0, small, gs_all_floats(1)) / (1 + small);
}

/* atan2 for two sides that are not negative: an eighth of a turn, plus or minus a series in a halved angle. */
GS_INLINE gs_floats angle_of(gs_floats rise, gs_floats run) {
    const gs_floats a = rise - run, b = rise + run;
    const gs_floats t = a / (b + gs_sqrt_lanes(a * a + b * b)), s = t * t;
    return 0.78539816F + 2 * t * (1 - s * (1.0F / 3 - s * (1.0F / 5 - s * (1.0F / 7 - s * (1.0F / 9)))));
}

GS_INLINE gs_words rotation_words(const gs_batch *batch, size_t i) {
    const gs_floats w = gs_load_floats(&batch->rotations[0][i]);
    const gs_floats x = negated_where(w < 0, gs_load_floats(&batch->rotations[1][i]));
    const gs_floats y = negated_where(w < 0, gs_load_floats(&batch->rotations[2][i]));
    const gs_floats z = negated_where(w < 0, gs_load_floats(&batch->rotations[3][i]));
    const gs_floats sum = gs_size_of(x) + gs_size_of(y) + gs_size_of(z);
    const gs_floats flat_u = gs_choose_floats(sum > 0, x / sum, gs_all_floats(1));
    const gs_floats flat_v = gs_choose_floats(sum > 0, y / sum, gs_all_floats(0));
    const gs_floats u = gs_choose_floats(z < 0, negated_where(flat_u < 0, 1 - gs_size_of(flat_v)), flat_u);
    const gs_floats v = gs_choose_floats(z < 0, negated_where(flat_v < 0, 1 - gs_size_of(flat_u)), flat_v);
    /* The tiny term keeps the lanes past the batch's rows from dividing 0 by 0. */
    const gs_floats half_angle = angle_of(gs_sqrt_lanes(x * x + y * y + z * z), gs_size_of(w) + 0x1p-40F);
    return gs_rounded(half_angle * GS_ANGLE_STEPS) << 20 | gs_rounded(v * 511.5F + 511.5F) << 10 |
           gs_rounded(u * 511.5F + 511.5F);
}

void gs_pack_splats_vector(const gs_batch *batch, gs_splat_words *out) {
    for (size_t i = 0; i < batch->count; i += GS_LANES) {
        gs_words halves[6];
        for (int k = 0; k < 3; k++) {
            const float *sh_dc = (const float *)batch->sh + i * GS_SH_STRIDE + k;
            halves[k] = halves_of(0.5F + GS_SH_DC_WEIGHT * gs_load_strided(sh_dc, GS_SH_STRIDE));
            halves[3 + k] = halves_of(gs_load_floats(&batch->scales[k][i]));
        }
        gs_store_ints(&out->opacity[i], (gs_ints)halves_of(sigmoid(gs_load_floats(&batch->opacities[i]))));
        for (size_t k = 0; k < 3; k++)
            gs_store_ints(&out->ext_b[k][i], (gs_ints)(halves[2 * k] | halves[2 * k + 1] << 16));
        gs_store_ints(&out->ext_b[3][i], (gs_ints)rotation_words(batch, i));
    }
}

#endif
