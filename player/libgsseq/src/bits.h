/* The descriptors of C.1. */
#ifndef GS_BITS_H
#define GS_BITS_H

#include "context.h"

typedef struct gs_bits {
    gs_context *context;
    const char *subject; /* for messages, such as "the GoF header" */
    gs_bytes bytes;
    uint64_t position;
} gs_bits;

static inline gs_bits gs_bits_of(gs_context *context, const char *subject, gs_bytes bytes) {
    return (gs_bits){context, subject, bytes, 0};
}

uint64_t gs_read_u(gs_bits *bits, int count);
bool gs_read_flag(gs_bits *bits);
uint64_t gs_read_ue(gs_bits *bits);
int64_t gs_read_se(gs_bits *bits);
gs_bytes gs_read_rest(gs_bits *bits);

/* A `ue` that is faulty above `most`. */
uint64_t gs_read_ue_up_to(gs_bits *bits, const char *name, uint64_t most);

/* A `string` of at most `most` bytes, into `out`. Gives its length. */
size_t gs_read_short_string(gs_bits *bits, const char *name, char *out, size_t most);

/* A `string` of any length, in a new block with a zero byte after it. */
uint8_t *gs_read_string(gs_bits *bits, size_t *size);

bool gs_is_utf8(const uint8_t *text, size_t size);

#endif
