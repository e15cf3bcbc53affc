#include "binary_coder.h"

#include <string.h>

#define ENTRY(n) (131072U / (2 * (n) + 3) << 16 | ((n) < 511 ? (n) + 1 : 511))
#define ENTRIES_4(n) ENTRY(n), ENTRY((n) + 1), ENTRY((n) + 2), ENTRY((n) + 3)
#define ENTRIES_16(n) ENTRIES_4(n), ENTRIES_4((n) + 4), ENTRIES_4((n) + 8), ENTRIES_4((n) + 12)
#define ENTRIES_64(n) ENTRIES_16(n), ENTRIES_16((n) + 16), ENTRIES_16((n) + 32), ENTRIES_16((n) + 48)
#define ENTRIES_256(n) ENTRIES_64(n), ENTRIES_64((n) + 64), ENTRIES_64((n) + 128), ENTRIES_64((n) + 192)

const uint32_t GS_ADAPTATION[512] = {ENTRIES_256(0), ENTRIES_256(256)};

void gs_reset_models(void *models, size_t size) {
    const gs_model fresh = 1U << 31;
    memcpy(models, &fresh, sizeof fresh);
    for (size_t done = sizeof fresh; done < size; done *= 2)
        memcpy((uint8_t *)models + done, models, done < size - done ? done : size - done);
}

gs_decoder gs_start_decoder(gs_bytes bytes) {
    gs_decoder decoder = {0, 1ULL << 56, bytes.data, bytes.size ? bytes.data + bytes.size : bytes.data};
    for (size_t i = 0; i < 7; i++)
        decoder.code = decoder.code << 8 | (i < bytes.size ? *decoder.next++ : 0);
    return decoder;
}

uint32_t gs_decode_unsigned(gs_decoder *decoder, gs_model *context) {
    return gs_decode_bit(decoder, &context[0]) ? gs_decode_nonzero(decoder, context) : 0;
}

int64_t gs_decode_signed(gs_decoder *decoder, gs_model *context) {
    return gs_decode_signed_inline(decoder, context);
}
