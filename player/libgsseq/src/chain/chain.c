#include "chain.h"

enum { MOST_B_FRAMES = 31, MOST_SLICES = 1024 };

static bool check_frame_types(gs_context *context, const gs_contents *contents) {
    bool are_runs = contents->frames[0].type == GS_I_FRAME_TYPE;
    int b_frames = 0;
    for (uint32_t t = 0; t < contents->header.frame_count; t++) {
        const gs_frame_type type = contents->frames[t].type;
        are_runs &= type != GS_I_FRAME_TYPE || b_frames == 0;
        b_frames = type == GS_B_FRAME_TYPE ? b_frames + 1 : 0;
        are_runs &= b_frames <= MOST_B_FRAMES;
    }
    return (are_runs && b_frames == 0) || GS_FAULT(context, "the frame types do not form runs");
}

static bool check_slices(gs_chain *chain) {
    const gs_contents *contents = chain->contents;
    int64_t run = -1;
    uint32_t in_run = 0;
    for (size_t i = 0; i < contents->slice_count; i++) {
        const int64_t first_frame = gs_peek_first_frame(contents->slices[i].payload);
        if (first_frame < gs_max(run, 0) || first_frame >= contents->header.frame_count ||
            contents->frames[first_frame].type != GS_I_FRAME_TYPE)
            return GS_FAULT(chain->context, "a slice's first_frame is out of order, or is not an I-frame");
        in_run = first_frame == run ? in_run + 1 : 1;
        run = first_frame;
        if (in_run > MOST_SLICES)
            return GS_FAULT(chain->context, "a run has more than 1024 slices");
        if (in_run > 1 && contents->slices[i].sh_degree != contents->slices[i - 1].sh_degree)
            return GS_FAULT(chain->context, "the slices of a run differ in SH degree");
        chain->most_slices = (uint32_t)gs_max(chain->most_slices, in_run);
    }
    return true;
}

bool gs_open_chain(gs_chain *chain, gs_context *context, const gs_contents *contents, uint32_t part,
                   uint32_t part_count) {
    *chain = (gs_chain){.context = context, .contents = contents, .part = part, .part_count = part_count};
    if (!check_frame_types(context, contents) || !check_slices(chain))
        return false;
    chain->slices = gs_allocate(context, (uint64_t)chain->most_slices * sizeof(gs_slice));
    return chain->slices != NULL;
}

static void close_run(gs_chain *chain) {
    while (chain->slice_count)
        gs_close_slice(&chain->slices[--chain->slice_count]);
}

void gs_close_chain(gs_chain *chain) {
    close_run(chain);
    gs_release(chain->context, chain->slices);
}

static bool collect_errors(gs_chain *chain) {
    for (uint32_t i = 0; i < chain->slice_count && gs_ok(chain->context); i++)
        chain->context->error = chain->slices[i].context.error;
    return gs_ok(chain->context);
}

static bool run_in_each_slice(gs_chain *chain, void (*task)(void *chain, size_t i)) {
    gs_run_tasks(chain->context, chain->slice_count, task, chain);
    return collect_errors(chain);
}

static void read_picture_task(void *job, size_t i) {
    const gs_chain *chain = job;
    gs_slice *slice = &chain->slices[i];
    if (chain->plan.slot == GS_KEY_SLOT)
        gs_read_births(slice, GS_KEY_SLOT);
    else
        gs_read_picture(slice, chain->plan);
}

static void start_span_task(void *job, size_t i) {
    const gs_chain *chain = job;
    gs_start_span(&chain->slices[i], chain->largest_count);
}

static bool read_pictures(gs_chain *chain, uint32_t frame, gs_picture_plan plan) {
    const uint32_t count = chain->contents->frames[frame].codec_count;
    uint64_t births = 0, alive = 0;
    for (uint32_t i = 0; i < chain->slice_count; i++) {
        if (plan.slot != GS_KEY_SLOT)
            gs_read_picture_header(&chain->slices[i]);
        births += chain->slices[i].births;
    }
    if (!collect_errors(chain))
        return false;
    if (births > count)
        return GS_FAULT(chain->context, "a picture has more new rows than its frame has rows");

    chain->plan = plan;
    chain->frame_in_slot[plan.slot] = frame;
    if (!run_in_each_slice(chain, read_picture_task))
        return false;
    for (uint32_t i = 0; i < chain->slice_count; i++) {
        gs_slice *slice = &chain->slices[i];
        alive += slice->pictures[plan.slot].alive_count;
        slice->rows_given += slice->pictures[plan.slot].alive_count;
    }
    return alive == count || (alive < count && (chain->part || chain->part_count > 1)) ||
           GS_FAULT(chain->context, "the rows of a frame's pictures do not add up to its count");
}

static bool start_run(gs_chain *chain, uint32_t frame) {
    const gs_contents *contents = chain->contents;
    close_run(chain);
    for (uint32_t place = 0; chain->next_unit < contents->slice_count; place++, chain->next_unit++) {
        const gs_slice_unit *unit = &contents->slices[chain->next_unit];
        if (gs_peek_first_frame(unit->payload) != frame)
            break;
        if (place % chain->part_count == chain->part &&
            !gs_open_slice(&chain->slices[chain->slice_count++], chain->context->host, unit))
            return collect_errors(chain);
    }
    return read_pictures(chain, frame, (gs_picture_plan){.slot = GS_KEY_SLOT});
}

/* `frame` follows the key, which was decoded last. */
static bool start_span(gs_chain *chain, uint32_t frame) {
    const gs_frame_units *frames = chain->contents->frames;
    for (uint32_t i = 0; i < chain->slice_count; i++) {
        gs_picture *pictures = chain->slices[i].pictures, key = pictures[chain->slot];
        pictures[chain->slot] = pictures[GS_KEY_SLOT];
        pictures[GS_KEY_SLOT] = key;
    }
    uint32_t last = chain->frame_in_slot[GS_KEY_SLOT] = frame - 1;
    chain->largest_count = frames[last].codec_count;
    do {
        last++;
        chain->largest_count = (uint32_t)gs_max(chain->largest_count, frames[last].codec_count);
    } while (frames[last].type == GS_B_FRAME_TYPE);
    return run_in_each_slice(chain, start_span_task) &&
           read_pictures(chain, last, (gs_picture_plan){.slot = GS_P_FRAME_SLOT});
}

/* Walks down H.5's between() to a B-frame, and reads the pictures on the way that are not yet there. */
static bool reach_b_frame(gs_chain *chain, uint32_t frame) {
    gs_picture_plan plan = {GS_P_FRAME_SLOT + 1, GS_KEY_SLOT, GS_P_FRAME_SLOT, GS_KEY_SLOT};
    for (;;) {
        const uint32_t middle = (chain->frame_in_slot[plan.earlier] + chain->frame_in_slot[plan.later]) / 2;
        if (chain->frame_in_slot[plan.slot] != middle && !read_pictures(chain, middle, plan))
            return false;
        chain->slot = plan.slot;
        if (frame == middle)
            return true;
        plan = frame < middle ? (gs_picture_plan){plan.slot + 1, plan.earlier, plan.slot, plan.later}
                              : (gs_picture_plan){plan.slot + 1, plan.slot, plan.later, plan.earlier};
    }
}

static bool check_slice_counts(gs_chain *chain) {
    for (uint32_t i = 0; i < chain->slice_count; i++)
        if (chain->slices[i].rows_given != chain->slices[i].unit.count)
            return GS_FAULT(chain->context, "the rows of a slice's pictures do not add up to its slice_count");
    return true;
}

bool gs_decode_chain_frame(gs_chain *chain, uint32_t frame) {
    const gs_frame_units *frames = chain->contents->frames;
    const bool is_i_frame = frames[frame].type == GS_I_FRAME_TYPE;
    if (is_i_frame ? !start_run(chain, frame) : frames[frame - 1].type != GS_B_FRAME_TYPE && !start_span(chain, frame))
        return false;
    if (frames[frame].type == GS_B_FRAME_TYPE)
        return reach_b_frame(chain, frame);
    chain->slot = is_i_frame ? GS_KEY_SLOT : GS_P_FRAME_SLOT;
    const bool ends_run = frame + 1 == chain->contents->header.frame_count || frames[frame + 1].type == GS_I_FRAME_TYPE;
    return !ends_run || check_slice_counts(chain);
}

uint32_t gs_rows_in_slices(const gs_chain *chain, size_t slice_count) {
    uint32_t rows = 0;
    for (size_t i = 0; i < slice_count; i++)
        rows += chain->slices[i].pictures[chain->slot].alive_count;
    return rows;
}
