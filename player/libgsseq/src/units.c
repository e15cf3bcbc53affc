#include "units.h"

enum { MOST_LENGTH_BYTES = 9, CRC_BYTES = 4 };

/* A CRC is linear, so each entry of its table is the exclusive or of the entries for its bits. */
#define PAIR(x) (x), (x) ^ 0x77073096U
#define ENTRIES_4(x) PAIR(x), PAIR((x) ^ 0xEE0E612CU)
#define ENTRIES_8(x) ENTRIES_4(x), ENTRIES_4((x) ^ 0x076DC419U)
#define ENTRIES_16(x) ENTRIES_8(x), ENTRIES_8((x) ^ 0x0EDB8832U)
#define ENTRIES_32(x) ENTRIES_16(x), ENTRIES_16((x) ^ 0x1DB71064U)
#define ENTRIES_64(x) ENTRIES_32(x), ENTRIES_32((x) ^ 0x3B6E20C8U)
#define ENTRIES_128(x) ENTRIES_64(x), ENTRIES_64((x) ^ 0x76DC4190U)

uint32_t gs_crc32(gs_bytes bytes) {
    static const uint32_t TABLE[256] = {ENTRIES_128(0U), ENTRIES_128(0xEDB88320U)};
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < bytes.size; i++)
        crc = TABLE[(crc ^ bytes.data[i]) & 255] ^ (crc >> 8);
    return ~crc;
}

static bool is_known(uint8_t type) {
    return (type >= GS_SEQUENCE_HEADER && type <= GS_END) || type == GS_ZERO_ROTATIONS || type >= GS_FIRST_SKIPPABLE;
}

bool gs_read_unit(gs_context *context, gs_bytes bytes, gs_unit *unit) {
    uint64_t length = 0;
    size_t start = 1;
    do {
        if (start > MOST_LENGTH_BYTES)
            return GS_FAULT(context, "a unit's length has more than nine bytes");
        if (start >= bytes.size)
            return false;
        length |= (uint64_t)(bytes.data[start] & 127) << (7 * (start - 1));
    } while (bytes.data[start++] & 128);
    if (!gs_check_limit(context, "memory", length, context->host->limits.memory) ||
        length + CRC_BYTES > bytes.size - start)
        return false;

    const size_t end = start + (size_t)length;
    uint32_t crc = 0;
    for (size_t i = end; i < end + CRC_BYTES; i++)
        crc = crc << 8 | bytes.data[i];
    *unit = (gs_unit){bytes.data[0], {bytes.data + start, (size_t)length}, end + CRC_BYTES};
    if (crc != gs_crc32((gs_bytes){bytes.data, end}))
        return GS_FAULT(context, "a unit of type %d is damaged: its CRC is wrong", unit->type);
    return is_known(unit->type) ||
           GS_FAIL(context, GSSEQ_UNSUPPORTED, "the essential unit type %d is unknown", unit->type);
}

bool gs_admit_to_gof(gs_context *context, const gs_unit *unit, uint64_t *length_so_far) {
    if (unit->type < GS_SLICE || unit->type == GS_END)
        return GS_FAULT(context, "a GoF has fewer units than its header announces");
    *length_so_far += unit->payload.size;
    return gs_check_limit(context, "memory", *length_so_far, context->host->limits.memory);
}
