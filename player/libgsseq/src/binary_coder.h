/* The binary range decoder (B). A hot loop works on a local copy, which the compiler keeps in registers. */
#ifndef GS_BINARY_CODER_H
#define GS_BINARY_CODER_H

#include "context.h"
#include "integers.h"

/* B.1's p in the upper 22 bits, and its n in the lower 10. */
typedef uint32_t gs_model;
typedef gs_model gs_integer_context[32];

typedef struct gs_decoder {
    uint64_t code, range;
    const uint8_t *next, *end;
} gs_decoder;

/* For each n: B.1's rate in the upper half, and the next n in the lower. */
extern const uint32_t GS_ADAPTATION[512];

/* `models` is any structure or array of nothing but models. */
void gs_reset_models(void *models, size_t size);
gs_decoder gs_start_decoder(gs_bytes bytes);

GS_INLINE void gs_refill(gs_decoder *decoder) {
    if (GS_RARELY(decoder->range < 1U << 24)) {
        const uint8_t *next = decoder->next;
        uint32_t word = 0;
        if (GS_RARELY(decoder->end - next < 4)) {
            for (int shift = 24; next < decoder->end; shift -= 8)
                word |= (uint32_t)*next++ << shift;
        } else {
            word = (uint32_t)next[0] << 24 | (uint32_t)next[1] << 16 | (uint32_t)next[2] << 8 | next[3];
            next += 4;
        }
        decoder->next = next;
        decoder->code = decoder->code << 32 | word;
        decoder->range <<= 32;
    }
}

/* B.3, for a caller that branches on the bit. */
GS_INLINE bool gs_decode_bit(gs_decoder *decoder, gs_model *model) {
    const uint32_t state = *model, adaptation = GS_ADAPTATION[state & 1023];
    const int64_t p = state >> 10, rate = adaptation >> 16;
    const uint64_t split = (decoder->range >> 16) * ((state >> 16) | 1);
    if (decoder->code < split) {
        decoder->range = split;
        *model = (uint32_t)(p + ((((1 << 22) - 1 - p) * rate) >> 16)) << 10 | (uint16_t)adaptation;
        gs_refill(decoder);
        return false;
    }
    decoder->code -= split;
    decoder->range -= split;
    *model = (uint32_t)(p + ((-p * rate) >> 16)) << 10 | (uint16_t)adaptation;
    gs_refill(decoder);
    return true;
}

/* B.3 without a branch, for a bit that is only data. */
GS_INLINE uint32_t gs_decode_digit(gs_decoder *decoder, gs_model *model) {
    const uint32_t state = *model, adaptation = GS_ADAPTATION[state & 1023];
    const int64_t p = state >> 10, rate = adaptation >> 16;
    const uint64_t split = (decoder->range >> 16) * ((state >> 16) | 1);
    const uint32_t bit = decoder->code >= split;
    const uint64_t ones = 0 - (uint64_t)bit;
    decoder->code -= split & ones;
    decoder->range = split + ((decoder->range - 2 * split) & ones);
    const int64_t target = (int64_t)(~ones >> 42);
    *model = (uint32_t)(p + (((target - p) * rate) >> 16)) << 10 | (uint16_t)adaptation;
    gs_refill(decoder);
    return bit;
}

/* B.4 */
GS_INLINE uint32_t gs_decode_uniform(gs_decoder *decoder, uint32_t count) {
    const uint64_t range = decoder->range / count;
    const uint64_t value = (uint64_t)gs_min((int64_t)(decoder->code / range), count - 1);
    decoder->code = (uint64_t)gs_min((int64_t)(decoder->code - value * range), (int64_t)range - 1);
    decoder->range = range;
    gs_refill(decoder);
    return (uint32_t)value;
}

/* uniform(2), without its divisions. */
GS_INLINE uint32_t gs_decode_raw_bit(gs_decoder *decoder) {
    const uint64_t range = decoder->range >> 1;
    const uint32_t bit = decoder->code >= range;
    decoder->code = (uint64_t)gs_min((int64_t)(decoder->code - (range & (0 - (uint64_t)bit))), (int64_t)range - 1);
    decoder->range = range;
    gs_refill(decoder);
    return bit;
}

/* B.5, once the first bit has said that the value is not 0. */
GS_INLINE uint32_t gs_decode_nonzero(gs_decoder *decoder, gs_model *context) {
    if (!gs_decode_bit(decoder, &context[1]))
        return 1;
    int length = 2;
    while (length < 32 && gs_decode_bit(decoder, &context[gs_min(length, 19)]))
        length++;
    uint32_t value = 2 + gs_decode_digit(decoder, &context[gs_min(18 + length, 31)]);
    for (; length > 2; length--)
        value = value << 1 | gs_decode_raw_bit(decoder);
    return value;
}

GS_INLINE int64_t gs_decode_signed_inline(gs_decoder *decoder, gs_model *context) {
    if (!gs_decode_bit(decoder, &context[0]))
        return 0;
    const int64_t magnitude = gs_decode_nonzero(decoder, context), negative = gs_decode_raw_bit(decoder);
    return (magnitude ^ -negative) + negative;
}

uint32_t gs_decode_unsigned(gs_decoder *decoder, gs_model *context);
int64_t gs_decode_signed(gs_decoder *decoder, gs_model *context);

#endif
