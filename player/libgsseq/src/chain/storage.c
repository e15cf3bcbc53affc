/* A slice's arrays. They grow with the rows that are really born, whatever a span header announces. */
#include "slice.h"

/* Enough to spare most later births a copy. A fuzzer gets none, since it would hide an overrun. */
static uint64_t with_headroom(uint64_t size) {
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    return size;
#else
    return size + size / 4;
#endif
}

static void *regrow(gs_slice *slice, void *array, size_t row_size, uint32_t kept_rows, uint32_t capacity) {
    return gs_reallocate(&slice->context, array, row_size * kept_rows, (uint64_t)row_size * capacity);
}

bool gs_reserve_rows(gs_slice *slice, uint32_t rows) {
    if (slice->traits && rows <= slice->capacity)
        return true;
    const uint32_t kept = slice->row_count, capacity = slice->capacity = (uint32_t)with_headroom(rows);
    slice->traits = regrow(slice, slice->traits, sizeof(gs_traits), kept, capacity);
    slice->families = regrow(slice, slice->families, sizeof(gs_family), kept, capacity);
    slice->activity = regrow(slice, slice->activity, sizeof(uint32_t), 0, capacity);
    for (int set = 0; set < GS_MARK_SETS; set++)
        slice->histories[set] = regrow(slice, slice->histories[set], 1, kept, capacity);
    return gs_ok(&slice->context);
}

bool gs_reserve_picture(gs_slice *slice, gs_picture *picture, uint32_t kept_rows, uint32_t rows) {
    if (picture->alive && rows <= picture->capacity)
        return true;
    const uint32_t capacity = picture->capacity = (uint32_t)with_headroom(rows);
    picture->alive = regrow(slice, picture->alive, 1, kept_rows, capacity);
    for (int a = 0; a < GS_ATTRIBUTES; a++)
        picture->values[a] =
            regrow(slice, picture->values[a], slice->channels[a] * sizeof(int32_t), kept_rows, capacity);
    return gs_ok(&slice->context);
}

void *gs_scratch(gs_slice *slice, uint64_t size) {
    if (!slice->scratch || size > slice->scratch_size) {
        slice->scratch_size = with_headroom(size);
        slice->scratch = gs_reallocate(&slice->context, slice->scratch, 0, slice->scratch_size);
    }
    return slice->scratch;
}

void gs_close_slice(gs_slice *slice) {
    const gs_context *context = &slice->context;
    void *const blocks[] = {slice->models,   slice->indices[0], slice->indices[1], slice->indices[2],   slice->traits,
                            slice->families, slice->activity,   slice->scratch,    slice->header.matrix};
    for (size_t i = 0; i < sizeof blocks / sizeof blocks[0]; i++)
        gs_release(context, blocks[i]);
    for (int set = 0; set < GS_MARK_SETS; set++)
        gs_release(context, slice->histories[set]);
    for (int a = 0; a < GS_ATTRIBUTES; a++)
        gs_release(context, slice->node_levels[a]);
    for (int slot = 0; slot < GS_SLOTS; slot++) {
        gs_release(context, slice->pictures[slot].alive);
        for (int a = 0; a < GS_ATTRIBUTES; a++)
            gs_release(context, slice->pictures[slot].values[a]);
    }
}
