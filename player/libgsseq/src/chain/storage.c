/* A slice's arrays. They grow with the rows that are really born, so a span header that lies costs little. */
#include "slice.h"

#include <string.h>

/* Room for the births that the span announces, within reason, and for some in any case. A fuzzer gets none, since
 * it would hide an overrun. */
static uint32_t capacity_for(const gs_slice *slice, uint32_t rows) {
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    (void)slice;
    return rows;
#else
    return (uint32_t)gs_clip(slice->span_rows, rows + rows / 2, 2LL * rows);
#endif
}

/* Arrays that grow together share one block, since each large allocation is dear in WebAssembly. */
typedef struct carver {
    uint8_t *next;
    size_t kept_rows, capacity;
} carver;

static void *carve(carver *block, const void *old_array, size_t row_size) {
    void *array = block->next;
    if (old_array)
        memcpy(array, old_array, block->kept_rows * row_size);
    block->next += block->capacity * row_size;
    return array;
}

bool gs_reserve_rows(gs_slice *slice, uint32_t rows) {
    void *old_block = slice->families;
    if (old_block && rows <= slice->capacity)
        return true;
    const uint32_t capacity = capacity_for(slice, rows);
    const uint64_t row_size = sizeof(gs_family) + sizeof(uint32_t) + sizeof(gs_traits) + GS_MARK_SETS + 1;
    carver block = {gs_allocate(&slice->context, row_size * capacity), slice->row_count, capacity};
    if (!block.next)
        return false;
    slice->capacity = capacity;
    slice->families = carve(&block, slice->families, sizeof(gs_family));
    slice->activity = carve(&block, slice->activity, sizeof(uint32_t));
    slice->traits = carve(&block, slice->traits, sizeof(gs_traits));
    for (int set = 0; set < GS_MARK_SETS; set++)
        slice->histories[set] = carve(&block, slice->histories[set], 1);
    slice->recoloured = carve(&block, slice->recoloured, 1);
    gs_forget_packed_colours(slice);
    gs_release(&slice->context, old_block);
    return true;
}

bool gs_reserve_picture(gs_slice *slice, gs_picture *picture, uint32_t kept_rows, uint32_t rows) {
    void *old_block = picture->values[0];
    if (old_block && rows <= picture->capacity)
        return true;
    const uint32_t capacity = capacity_for(slice, rows);
    const uint64_t row_size = (11 + gs_sh_coefficients(slice->unit.sh_degree)) * sizeof(int32_t) + 1;
    carver block = {gs_allocate(&slice->context, row_size * capacity), kept_rows, capacity};
    if (!block.next)
        return false;
    picture->capacity = capacity;
    for (int a = 0; a < GS_ATTRIBUTES; a++)
        picture->values[a] = carve(&block, picture->values[a], slice->channels[a] * sizeof(int32_t));
    picture->alive = carve(&block, picture->alive, 1);
    gs_release(&slice->context, old_block);
    return true;
}

void *gs_new_models(gs_slice *slice, size_t size) {
    void *models = gs_allocate(&slice->context, size);
    if (models)
        gs_reset_models(models, size);
    return models;
}

void *gs_scratch(gs_slice *slice, size_t row_size) {
    const uint64_t size = (slice->capacity + 1ULL) * row_size;
    if (!slice->scratch || size > slice->scratch_size) {
        slice->scratch_size = size;
        slice->scratch = gs_reallocate(&slice->context, slice->scratch, 0, slice->scratch_size);
    }
    return slice->scratch;
}

void gs_close_slice(gs_slice *slice) {
    const gs_context *context = &slice->context;
    gs_release(context, slice->models);
    gs_release(context, slice->birth_models);
    gs_release(context, slice->header.matrix);
    gs_release(context, slice->families);
    gs_release(context, slice->scratch);
    gs_forget_packed_colours(slice);
    for (gs_layer layer = GS_FIELD; layer <= GS_CLASSES; layer++)
        gs_release(context, slice->indices[layer]);
    for (int a = 0; a < GS_ATTRIBUTES; a++)
        gs_release(context, slice->node_levels[a]);
    for (int slot = 0; slot < GS_SLOTS; slot++)
        gs_release(context, slice->pictures[slot].values[0]);
}
