/* The GoF header (C.5), frame names (C.6), and the limits that follow from them (C.10). */
#ifndef GS_GOF_HEADER_H
#define GS_GOF_HEADER_H

#include "bits.h"

enum { GS_CHAIN_CODEC = 1, GS_MOST_FRAMES = 65535, GS_MOST_SH_DEGREE = 4, GS_MOST_NAME_BYTES = 1024 };

typedef enum gs_frame_type { GS_I_FRAME_TYPE, GS_P_FRAME_TYPE, GS_B_FRAME_TYPE } gs_frame_type;

/* A frame's entry. Each is coded from the one before, and the first from zeros. */
typedef struct gs_entry {
    gs_frame_type type;
    uint32_t count, sh_degree;
    bool two_scales;
    size_t name_size;
    char name[GS_MOST_NAME_BYTES + 2]; /* with room for a successor that is too long, and a zero byte */
} gs_entry;

typedef struct gs_gof_header {
    uint64_t first_frame, unit_count;
    uint32_t frame_count;
    uint32_t largest_count, sh_degree;
    uint64_t total_count;
    gs_bits entries; /* stands at the first */
} gs_gof_header;

/* `name` is that of a codec whose id is 0. */
bool gs_check_codec(gs_context *context, uint64_t codec_id, const char *name);

/* Checks the whole header, and the host's limits. */
bool gs_read_gof_header(gs_context *context, gs_bytes payload, gs_gof_header *header);
bool gs_read_next_entry(gs_bits *bits, gs_entry *entry);

#endif
