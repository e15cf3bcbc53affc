#include "bits.h"

#include <inttypes.h>

static bool has_bytes(gs_bits *bits, uint64_t bytes, int extra_bits) {
    const uint64_t left = (uint64_t)bits->bytes.size * 8 - bits->position;
    if (bytes > left / 8 || bytes * 8 + (uint64_t)extra_bits > left)
        return GS_FAULT(bits->context, "%s ends too soon", bits->subject);
    return gs_ok(bits->context);
}

uint64_t gs_read_u(gs_bits *bits, int count) {
    uint64_t value = 0;
    if (has_bytes(bits, 0, count))
        for (; count; count--, bits->position++)
            value = (value << 1) | ((bits->bytes.data[bits->position / 8] >> (7 - bits->position % 8)) & 1U);
    return value;
}

bool gs_read_flag(gs_bits *bits) {
    return gs_read_u(bits, 1) != 0;
}

uint64_t gs_read_ue(gs_bits *bits) {
    int zeros = 0;
    while (!gs_read_flag(bits) && gs_ok(bits->context))
        if (++zeros > 62)
            gs_set_error(bits->context, GSSEQ_FAULTY, "%s has a number of over 63 bits", bits->subject);
    const uint64_t value = (1ULL << zeros) - 1 + gs_read_u(bits, zeros);
    return gs_ok(bits->context) ? value : 0;
}

int64_t gs_read_se(gs_bits *bits) {
    const int64_t code = (int64_t)gs_read_ue(bits);
    return code & 1 ? code / 2 + 1 : -(code / 2);
}

gs_bytes gs_read_rest(gs_bits *bits) {
    const size_t start = (size_t)((bits->position + 7) / 8);
    return (gs_bytes){bits->bytes.data + start, bits->bytes.size - start};
}

uint64_t gs_read_ue_up_to(gs_bits *bits, const char *name, uint64_t most) {
    const uint64_t value = gs_read_ue(bits);
    if (value <= most)
        return value;
    gs_set_error(bits->context, GSSEQ_FAULTY, "%s has a %s of %" PRIu64 ", which is above %" PRIu64, bits->subject,
                 name, value, most);
    return 0;
}

static void copy_bytes(gs_bits *bits, uint8_t *out, size_t size) {
    const uint8_t *in = bits->bytes.data + bits->position / 8;
    const unsigned shift = bits->position % 8;
    for (size_t i = 0; i < size; i++)
        out[i] = shift ? (uint8_t)((in[i] << shift) | (in[i + 1] >> (8 - shift))) : in[i];
    bits->position += (uint64_t)size * 8;
}

size_t gs_read_short_string(gs_bits *bits, const char *name, char *out, size_t most) {
    const size_t size = (size_t)gs_read_ue_up_to(bits, name, most);
    if (!has_bytes(bits, size, 0))
        return 0;
    copy_bytes(bits, (uint8_t *)out, size);
    return size;
}

uint8_t *gs_read_string(gs_bits *bits, size_t *size) {
    const uint64_t length = gs_read_ue(bits);
    uint8_t *string = has_bytes(bits, length, 0) ? gs_allocate(bits->context, length + 1) : NULL;
    *size = string ? (size_t)length : 0;
    if (string) {
        copy_bytes(bits, string, *size);
        string[*size] = 0;
    }
    return string;
}

bool gs_is_utf8(const uint8_t *text, size_t size) {
    static const uint32_t LEAST[] = {0, 0x80, 0x800, 0x10000};
    for (size_t i = 0; i < size;) {
        const uint8_t lead = text[i++];
        if (lead < 0x80)
            continue;
        const size_t more = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
        if (lead < 0xC0 || lead > 0xF4 || more > size - i)
            return false;
        uint32_t point = lead & (0x3FU >> more);
        for (const size_t end = i + more; i < end; i++) {
            if ((text[i] & 0xC0) != 0x80)
                return false;
            point = (point << 6) | (text[i] & 0x3FU);
        }
        if (point < LEAST[more] || point > 0x10FFFF || (point >= 0xD800 && point <= 0xDFFF))
            return false;
    }
    return true;
}
