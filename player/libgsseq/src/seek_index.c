#include "seek_index.h"

#include "gof_header.h"
#include "units.h"

enum { END_PAYLOAD_SIZE = 16, END_UNIT_SIZE = 22 };

bool gs_append_gof(gs_context *context, gs_gof_list *list, gsseq_gof_range range) {
    if (list->count == list->capacity) {
        /* Not gs_reallocate: what is listed must outlive a failure. */
        gsseq_gof_range *larger = gs_allocate(context, (2ULL * list->count + 4) * sizeof range);
        if (!larger)
            return false;
        for (size_t i = 0; i < list->count; i++)
            larger[i] = list->ranges[i];
        gs_release(context, list->ranges);
        list->ranges = larger;
        list->capacity = 2 * list->count + 4;
    }
    range.first_frame = list->frame_count;
    list->frame_count += range.frame_count;
    list->ranges[list->count++] = range;
    return true;
}

bool gs_read_end(gs_context *context, gs_bytes payload, gs_end *end) {
    gs_bits bits = gs_bits_of(context, "the end unit", payload);
    end->total_frames = gs_read_u(&bits, 64);
    end->index_offset = gs_read_u(&bits, 64);
    return payload.size == END_PAYLOAD_SIZE || GS_FAULT(context, "the end unit is not of 16 bytes");
}

bool gs_check_seek_index(gs_context *context, gs_bytes payload, const gs_gof_list *list) {
    gs_bits bits = gs_bits_of(context, "the seek index", payload);
    bool agrees = gs_read_ue(&bits) == list->count;
    uint64_t offset = 0;
    for (size_t i = 0; i < list->count && agrees; i++) {
        offset += gs_read_ue(&bits);
        agrees = offset == list->ranges[i].offset && gs_read_ue(&bits) + 1 == list->ranges[i].frame_count;
    }
    return agrees ? gs_ok(context) : GS_FAULT(context, "the seek index does not list the stream's GoFs");
}

/* Each GoF is taken to reach to the next, and the last to `gofs_end`. */
static bool list_gofs(gs_context *context, gs_bytes payload, uint64_t gofs_end, gs_gof_list *list) {
    gs_bits bits = gs_bits_of(context, "the seek index", payload);
    uint64_t offset = 0;
    for (uint64_t left = gs_read_ue(&bits); left; left--) {
        const uint64_t step = gs_read_ue_up_to(&bits, "offset_step", gofs_end - offset);
        const uint64_t frame_count = gs_read_ue_up_to(&bits, "frame_count_minus1", GS_MOST_FRAMES - 1) + 1;
        offset += step;
        if (step == 0 || offset <= GS_FIRST_UNIT_OFFSET)
            return GS_FAULT(context, "the seek index has a GoF where none can be");
        if (list->count)
            list->ranges[list->count - 1].size = step;
        if (!gs_append_gof(context, list, (gsseq_gof_range){offset, gofs_end - offset, 0, frame_count}))
            return false;
    }
    return gs_ok(context);
}

bool gs_list_gofs_from_tail(gs_context *context, gs_bytes tail, uint64_t stream_size, uint64_t *needed,
                            gs_gof_list *list) {
    *needed = END_UNIT_SIZE;
    if (stream_size < GS_FIRST_UNIT_OFFSET + END_UNIT_SIZE)
        return GS_FAULT(context, "the stream is too short for an end unit");
    if (tail.size < END_UNIT_SIZE)
        return false;
    const gs_bytes last = gs_bytes_from(tail, tail.size - END_UNIT_SIZE);
    gs_unit unit;
    gs_end end;
    if (last.data[0] != GS_END || !gs_read_unit(context, last, &unit) || !gs_read_end(context, unit.payload, &end))
        return GS_FAULT(context, "the stream does not close with an end unit");
    if (end.index_offset <= GS_FIRST_UNIT_OFFSET || end.index_offset >= stream_size - END_UNIT_SIZE)
        return GS_FAULT(context, "the end unit points to no seek index");

    *needed = stream_size - end.index_offset;
    if (*needed > tail.size)
        return false;
    if (!gs_read_unit(context, gs_bytes_from(tail, tail.size - (size_t)*needed), &unit) || unit.type != GS_SEEK_INDEX)
        return GS_FAULT(context, "the end unit points to no seek index");
    return list_gofs(context, unit.payload, stream_size - END_UNIT_SIZE, list) &&
           (list->frame_count == end.total_frames || GS_FAULT(context, "the seek index and total_frames disagree"));
}
