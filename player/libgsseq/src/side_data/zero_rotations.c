/* The flags of S.8. */
#include "side_data.h"

#include "../binary_coder.h"

static void read_flags(gs_bytes data, const gs_zero_rotations *previous, const gs_zero_rotations *zeros) {
    struct {
        gs_model zero[32];
        gs_integer_context shift[8];
    } models;
    gs_reset_models(&models, sizeof models);
    gs_decoder decoder = gs_start_decoder(data);
    int64_t cursor = 0;
    uint32_t doubt = 0, flag = 0;
    for (uint32_t i = 0; i < zeros->count; i++, cursor++) {
        const uint32_t guess = previous->flags && cursor >= 0 && cursor < previous->count ? previous->flags[cursor] : 0;
        const uint32_t c = doubt >> 7;
        flag = gs_decode_bit(&decoder, &models.zero[4 * c + 2 * guess + flag]);
        zeros->flags[i] = (uint8_t)flag;
        doubt = (doubt * 15) >> 4;
        if (flag != guess) {
            doubt += 64;
            cursor += gs_decode_signed(&decoder, models.shift[c]);
        }
    }
}

bool gs_advance_zero_rotations(gs_context *context, gs_zero_rotations *zeros, gs_bytes data, uint32_t count) {
    if (!data.data && count == zeros->count)
        return true;
    const gs_zero_rotations previous = *zeros;
    *zeros = (gs_zero_rotations){data.data ? gs_allocate(context, count) : NULL, count};
    if (zeros->flags)
        read_flags(data, &previous, zeros);
    gs_release(context, previous.flags);
    return gs_ok(context);
}
