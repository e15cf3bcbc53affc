/* The seek index and the end unit (C.8), and finding the one from the other (C.9). */
#ifndef GS_SEEK_INDEX_H
#define GS_SEEK_INDEX_H

#include "context.h"

enum { GS_FIRST_UNIT_OFFSET = 9 };

typedef struct gs_gof_list {
    gsseq_gof_range *ranges;
    size_t count, capacity;
    uint64_t frame_count;
} gs_gof_list;

typedef struct gs_end {
    uint64_t total_frames, index_offset;
} gs_end;

/* `range.first_frame` is filled in. */
bool gs_append_gof(gs_context *context, gs_gof_list *list, gsseq_gof_range range);

bool gs_read_end(gs_context *context, gs_bytes payload, gs_end *end);
bool gs_check_seek_index(gs_context *context, gs_bytes payload, const gs_gof_list *list);

/* As gsseq_stream_read_index. The list starts empty; it is complete if this gives true. */
bool gs_list_gofs_from_tail(gs_context *context, gs_bytes tail, uint64_t stream_size, uint64_t *needed,
                            gs_gof_list *list);

#endif
