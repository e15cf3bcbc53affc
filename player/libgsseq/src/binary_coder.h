/* The binary range decoder (B). A hot loop works on a local copy, which the compiler keeps in registers. */
#ifndef GS_BINARY_CODER_H
#define GS_BINARY_CODER_H

#include "context.h"
#include "integers.h"

typedef struct gs_model {
    uint32_t p;
    uint32_t pace; /* B.1's n in the lower half, and the rate that follows from it in the upper */
} gs_model;
typedef gs_model gs_integer_context[32];

typedef struct gs_decoder {
    uint64_t code, range;
    const uint8_t *next, *end; /* the whole words that are left */
    uint32_t last_word;        /* the bytes after those, padded with zeros */
} gs_decoder;

/* For each n, the pace after one more bit. */
extern const uint32_t GS_NEXT_PACE[512];

/* `models` is any structure or array of nothing but models. */
void gs_reset_models(void *models, size_t size);
gs_decoder gs_start_decoder(gs_bytes bytes);

GS_INLINE void gs_refill(gs_decoder *decoder) {
    if (GS_RARELY(decoder->range < 1U << 24)) {
        const uint8_t *next = decoder->next;
        uint32_t word = decoder->last_word;
        if (GS_RARELY(next == decoder->end)) {
            decoder->last_word = 0;
        } else {
            word = (uint32_t)next[0] << 24 | (uint32_t)next[1] << 16 | (uint32_t)next[2] << 8 | next[3];
            decoder->next += 4;
        }
        decoder->code = decoder->code << 32 | word;
        decoder->range <<= 32;
    }
}

/* B.1 */
GS_INLINE void gs_adapt(gs_model *model, gs_model old, int64_t target) {
    model->p = (uint32_t)(old.p + (((target - old.p) * (old.pace >> 16)) >> 16));
    model->pace = GS_NEXT_PACE[(uint16_t)old.pace];
}

/* B.3, for a caller that branches on the bit. */
GS_INLINE bool gs_decode_bit(gs_decoder *decoder, gs_model *model) {
    const gs_model old = *model;
    const uint64_t split = (decoder->range >> 16) * ((old.p >> 6) | 1);
    if (decoder->code < split) {
        decoder->range = split;
        gs_adapt(model, old, (1 << 22) - 1);
        gs_refill(decoder);
        return false;
    }
    decoder->code -= split;
    decoder->range -= split;
    gs_adapt(model, old, 0);
    gs_refill(decoder);
    return true;
}

/* B.3 without a branch, for a bit that is only data. */
GS_INLINE uint32_t gs_decode_digit(gs_decoder *decoder, gs_model *model) {
    const gs_model old = *model;
    const uint64_t split = (decoder->range >> 16) * ((old.p >> 6) | 1);
    const uint32_t bit = decoder->code >= split;
    const uint64_t ones = 0 - (uint64_t)bit;
    decoder->code -= split & ones;
    decoder->range = split + ((decoder->range - 2 * split) & ones);
    gs_adapt(model, old, (int64_t)(~ones >> 42));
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
    GS_NO_UNROLLING
    while (length < 32 && gs_decode_bit(decoder, &context[gs_min(length, 19)]))
        length++;
    uint32_t value = 2 + gs_decode_digit(decoder, &context[gs_min(18 + length, 31)]);
    GS_NO_UNROLLING
    for (; length > 2; length--)
        value = value << 1 | gs_decode_raw_bit(decoder);
    return value;
}

GS_INLINE int64_t gs_decode_sign(gs_decoder *decoder, int64_t magnitude) {
    const int64_t negative = gs_decode_raw_bit(decoder);
    return (magnitude ^ -negative) + negative;
}

GS_INLINE int64_t gs_decode_signed_inline(gs_decoder *decoder, gs_model *context) {
    return gs_decode_bit(decoder, &context[0]) ? gs_decode_sign(decoder, gs_decode_nonzero(decoder, context)) : 0;
}

uint32_t gs_decode_unsigned(gs_decoder *decoder, gs_model *context);
int64_t gs_decode_signed(gs_decoder *decoder, gs_model *context);

#endif
