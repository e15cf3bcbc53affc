/* Units (C.3), and the rules on which of them make up a GoF (C.7). */
#ifndef GS_UNITS_H
#define GS_UNITS_H

#include "context.h"

typedef enum gs_unit_type {
    GS_SEQUENCE_HEADER = 1,
    GS_GOF_HEADER = 2,
    GS_SLICE = 3,
    GS_FRAME_INDEX = 4,
    GS_P_FRAME = 5,
    GS_LAYOUT = 6,
    GS_VERBATIM_ROWS = 7,
    GS_ROW_ORDER = 8,
    GS_EXTRA_COLUMNS = 9,
    GS_END = 10,
    GS_ZERO_ROTATIONS = 12,
    GS_FIRST_SKIPPABLE = 128,
    GS_METADATA = 128,
    GS_SEEK_INDEX = 129,
} gs_unit_type;

typedef struct gs_unit {
    uint8_t type;
    gs_bytes payload;
    size_t size; /* of the whole unit */
} gs_unit;

uint32_t gs_crc32(gs_bytes bytes);

/* Reads the unit at the start of `bytes`. It gives false without an error if the unit is not all there. */
bool gs_read_unit(gs_context *context, gs_bytes bytes, gs_unit *unit);

/* Checks an essential unit that stands among a GoF's, and adds its length to `length_so_far`. */
bool gs_admit_to_gof(gs_context *context, const gs_unit *unit, uint64_t *length_so_far);

static inline gs_bytes gs_bytes_from(gs_bytes bytes, size_t start) {
    return start ? (gs_bytes){bytes.data + start, bytes.size - start} : bytes;
}

#endif
