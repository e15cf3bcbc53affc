#include "units.h"

enum { MOST_LENGTH_BYTES = 9, CRC_BYTES = 4 };

/* A CRC is linear, so each entry of a table is the exclusive or of the entries for its bits, listed from the top. */
#define ENTRIES_2(x, top) (x), (x) ^ (top)
#define ENTRIES_4(x, top, ...) ENTRIES_2(x, __VA_ARGS__), ENTRIES_2((x) ^ (top), __VA_ARGS__)
#define ENTRIES_8(x, top, ...) ENTRIES_4(x, __VA_ARGS__), ENTRIES_4((x) ^ (top), __VA_ARGS__)
#define ENTRIES_16(x, top, ...) ENTRIES_8(x, __VA_ARGS__), ENTRIES_8((x) ^ (top), __VA_ARGS__)
#define ENTRIES_32(x, top, ...) ENTRIES_16(x, __VA_ARGS__), ENTRIES_16((x) ^ (top), __VA_ARGS__)
#define ENTRIES_64(x, top, ...) ENTRIES_32(x, __VA_ARGS__), ENTRIES_32((x) ^ (top), __VA_ARGS__)
#define ENTRIES_128(x, top, ...) ENTRIES_64(x, __VA_ARGS__), ENTRIES_64((x) ^ (top), __VA_ARGS__)
#define ENTRIES_256(x, top, ...) ENTRIES_128(x, __VA_ARGS__), ENTRIES_128((x) ^ (top), __VA_ARGS__)

uint32_t gs_crc32(gs_bytes bytes) {
    /* Table k is for a byte that k more follow. */
    static const uint32_t TABLES[4][256] = {
        {ENTRIES_256(0U, 0xEDB88320U, 0x76DC4190U, 0x3B6E20C8U, 0x1DB71064U, 0x0EDB8832U, 0x076DC419U, 0xEE0E612CU,
                     0x77073096U)},
        {ENTRIES_256(0U, 0x3B83984BU, 0xF0794F05U, 0x958424A2U, 0x4AC21251U, 0xC8D98A08U, 0x646CC504U, 0x32366282U,
                     0x191B3141U)},
        {ENTRIES_256(0U, 0xE1351B80U, 0x709A8DC0U, 0x384D46E0U, 0x1C26A370U, 0x0E1351B8U, 0x0709A8DCU, 0x0384D46EU,
                     0x01C26A37U)},
        {ENTRIES_256(0U, 0xED59B63BU, 0x9B14583DU, 0xA032AF3EU, 0x5019579FU, 0xC5B428EFU, 0x8F629757U, 0xAA09C88BU,
                     0xB8BC6765U)},
    };
    uint32_t crc = UINT32_MAX;
    size_t i = 0;
    for (; bytes.size - i >= 4; i += 4) {
        uint32_t next = 0;
        for (size_t b = 0; b < 4; b++)
            next ^= TABLES[3 - b][((crc >> 8 * b) ^ bytes.data[i + b]) & 255];
        crc = next;
    }
    for (; i < bytes.size; i++)
        crc = TABLES[0][(crc ^ bytes.data[i]) & 255] ^ (crc >> 8);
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
