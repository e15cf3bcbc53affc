/* A GoF's units, sorted by what they belong to (C.7). */
#ifndef GS_CONTENTS_H
#define GS_CONTENTS_H

#include "gof_header.h"

typedef struct gs_slice_unit {
    uint64_t count;
    uint32_t sh_degree;
    gs_bytes payload, frame_index;
} gs_slice_unit;

typedef struct gs_frame_units {
    gs_frame_type type;
    uint32_t count, codec_count;
    /* The frame_data of each unit; its address is NULL if there is no such unit. */
    gs_bytes layout, verbatim_rows, row_order, extra_columns, zero_rotations;
} gs_frame_units;

typedef struct gs_contents {
    gs_gof_header header;
    gs_frame_units *frames;
    gs_slice_unit *slices;
    size_t slice_count;
    bool has_zero_rotations;
} gs_contents;

/* `contents` starts as zeros, and must be released even on failure. */
bool gs_read_contents(gs_context *context, gs_bytes bytes, gs_contents *contents);
void gs_release_contents(const gs_context *context, gs_contents *contents);

#endif
