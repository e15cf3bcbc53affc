#include "binary_coder.h"

#include <string.h>

enum { CODE_BYTES = 7 };

#define PACE(n) (131072U / (2 * (n) + 3) << 16 | (n))
#define ENTRY(n) PACE((n) < 511 ? (n) + 1 : 511)
#define ENTRIES_4(n) ENTRY(n), ENTRY((n) + 1), ENTRY((n) + 2), ENTRY((n) + 3)
#define ENTRIES_16(n) ENTRIES_4(n), ENTRIES_4((n) + 4), ENTRIES_4((n) + 8), ENTRIES_4((n) + 12)
#define ENTRIES_64(n) ENTRIES_16(n), ENTRIES_16((n) + 16), ENTRIES_16((n) + 32), ENTRIES_16((n) + 48)
#define ENTRIES_256(n) ENTRIES_64(n), ENTRIES_64((n) + 64), ENTRIES_64((n) + 128), ENTRIES_64((n) + 192)

const uint32_t GS_NEXT_PACE[512] = {ENTRIES_256(0), ENTRIES_256(256)};

void gs_reset_models(void *models, size_t size) {
    const gs_model fresh = {1U << 21, PACE(0)};
    memcpy(models, &fresh, sizeof fresh);
    for (size_t done = sizeof fresh; done < size; done *= 2)
        memcpy((uint8_t *)models + done, models, done < size - done ? done : size - done);
}

static uint64_t padded_number(gs_bytes bytes, size_t start, size_t size) {
    uint64_t number = 0;
    for (size_t i = start; i < start + size; i++)
        number = number << 8 | (i < bytes.size ? bytes.data[i] : 0);
    return number;
}

gs_decoder gs_start_decoder(gs_bytes bytes) {
    gs_decoder decoder = {.code = padded_number(bytes, 0, CODE_BYTES), .range = 1ULL << 56};
    if (bytes.size > CODE_BYTES) {
        const size_t end = bytes.size - (bytes.size - CODE_BYTES) % 4;
        decoder.next = bytes.data + CODE_BYTES;
        decoder.end = bytes.data + end;
        decoder.last_word = (uint32_t)padded_number(bytes, end, 4);
    }
    return decoder;
}

uint32_t gs_decode_unsigned(gs_decoder *decoder, gs_model *context) {
    return gs_decode_bit(decoder, &context[0]) ? gs_decode_nonzero(decoder, context) : 0;
}

int64_t gs_decode_signed(gs_decoder *decoder, gs_model *context) {
    return gs_decode_signed_inline(decoder, context);
}
