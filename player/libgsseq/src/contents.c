#include "contents.h"

#include "units.h"

typedef struct sorter {
    gs_context *context;
    gs_contents *contents;
    size_t slice_capacity;
    uint64_t rows_left; /* for further slices */
    uint8_t previous_type;
} sorter;

static bool add_slice(sorter *state, gs_bytes payload) {
    gs_contents *contents = state->contents;
    gs_bits bits = gs_bits_of(state->context, "a slice unit", payload);
    gs_slice_unit slice = {.count = gs_read_ue_up_to(&bits, "slice_count", state->rows_left)};
    slice.sh_degree = (uint32_t)gs_read_u(&bits, 3);
    slice.payload = gs_read_rest(&bits);
    if (slice.sh_degree > contents->header.sh_degree)
        return GS_FAULT(state->context, "a slice has a higher SH degree than any frame");
    state->rows_left -= slice.count;
    if (contents->slice_count == state->slice_capacity) {
        state->slice_capacity = 2 * state->slice_capacity + 4;
        contents->slices = gs_reallocate(state->context, contents->slices, contents->slice_count * sizeof slice,
                                         (uint64_t)state->slice_capacity * sizeof slice);
    }
    if (!gs_ok(state->context))
        return false;
    contents->slices[contents->slice_count++] = slice;
    return true;
}

static gs_bytes *place_for(gs_frame_units *frame, uint8_t type) {
    switch (type) {
    case GS_LAYOUT:
        return &frame->layout;
    case GS_VERBATIM_ROWS:
        return &frame->verbatim_rows;
    case GS_ROW_ORDER:
        return &frame->row_order;
    case GS_EXTRA_COLUMNS:
        return &frame->extra_columns;
    default:
        return &frame->zero_rotations;
    }
}

static bool add_frame_unit(sorter *state, const gs_unit *unit) {
    gs_contents *contents = state->contents;
    gs_bits bits = gs_bits_of(state->context, "a frame unit", unit->payload);
    gs_frame_units *frame =
        &contents->frames[gs_read_ue_up_to(&bits, "frame_number", contents->header.frame_count - 1)];
    gs_bytes *place = place_for(frame, unit->type);
    if (place->data)
        return GS_FAULT(state->context, "a frame has two units of type %d", unit->type);
    *place = gs_read_rest(&bits);
    contents->has_zero_rotations |= unit->type == GS_ZERO_ROTATIONS;
    if (unit->type == GS_VERBATIM_ROWS) {
        bits = gs_bits_of(state->context, "a verbatim-rows unit", *place);
        const uint64_t verbatim_count = gs_read_ue(&bits) + 1;
        if (verbatim_count > frame->count)
            return GS_FAULT(state->context, "a frame has more verbatim rows than its count");
        frame->codec_count -= (uint32_t)verbatim_count;
    }
    return gs_ok(state->context);
}

static bool add_unit(sorter *state, const gs_unit *unit) {
    const bool follows_slice = state->previous_type == GS_SLICE;
    state->previous_type = unit->type;
    switch (unit->type) {
    case GS_SLICE:
        return add_slice(state, unit->payload);
    case GS_FRAME_INDEX:
        if (!follows_slice)
            return GS_FAULT(state->context, "a frame index does not follow a slice");
        state->contents->slices[state->contents->slice_count - 1].frame_index = unit->payload;
        return true;
    case GS_P_FRAME:
        return GS_FAULT(state->context, "a GoF of chain has a P-frame unit");
    default:
        return add_frame_unit(state, unit);
    }
}

static bool take_unit(gs_context *context, gs_bytes *bytes, gs_unit *unit) {
    if (!gs_read_unit(context, *bytes, unit))
        return GS_FAIL(context, GSSEQ_CUT_SHORT, "the GoF is cut short");
    *bytes = gs_bytes_from(*bytes, unit->size);
    return true;
}

static bool list_frames(gs_context *context, gs_contents *contents) {
    contents->frames = gs_allocate(context, contents->header.frame_count * sizeof(gs_frame_units));
    gs_bits entries = contents->header.entries;
    gs_entry entry = {0};
    for (uint32_t t = 0; t < contents->header.frame_count && gs_read_next_entry(&entries, &entry); t++)
        contents->frames[t] = (gs_frame_units){.type = entry.type, .count = entry.count, .codec_count = entry.count};
    return gs_ok(context);
}

bool gs_read_contents(gs_context *context, gs_bytes bytes, gs_contents *contents) {
    gs_unit unit;
    if (!take_unit(context, &bytes, &unit))
        return false;
    if (unit.type != GS_GOF_HEADER)
        return GS_FAULT(context, "the bytes do not start with a GoF header");
    if (!gs_read_gof_header(context, unit.payload, &contents->header) || !list_frames(context, contents))
        return false;

    sorter state = {.context = context, .contents = contents, .rows_left = contents->header.total_count};
    uint64_t length = 0;
    for (uint64_t left = contents->header.unit_count; left && take_unit(context, &bytes, &unit);)
        if (unit.type < GS_FIRST_SKIPPABLE) {
            if (!gs_admit_to_gof(context, &unit, &length) || !add_unit(&state, &unit))
                return false;
            left--;
        }
    return gs_ok(context);
}

void gs_release_contents(const gs_context *context, gs_contents *contents) {
    gs_release(context, contents->frames);
    gs_release(context, contents->slices);
}
