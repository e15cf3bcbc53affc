/* H.10 */
#include "levels.h"
#include "lists.h"

#include <string.h>

bool gs_read_picture_header(gs_slice *slice) {
    gs_integer_context *set = slice->models->picture_header;
    slice->births = (uint32_t)gs_read_element(slice, set[0], "births", 0, GS_MOST_ROWS);
    slice->all_alive = gs_read_element(slice, set[1], "all_alive", 0, 1);
    if (slice->births > slice->births_left)
        return GS_FAULT(&slice->context, "the births of a span add up to more than span_births");
    slice->births_left -= slice->births;
    return gs_ok(&slice->context);
}

/* Gives the number of rows that are alive. */
static uint32_t read_alive_flags(gs_slice *slice, gs_picture_plan plan) {
    const uint32_t rows = slice->row_count;
    uint8_t *alive = slice->pictures[plan.slot].alive;
    if (slice->all_alive) {
        memset(alive, 1, rows);
        return rows;
    }
    const uint8_t *earlier = slice->pictures[plan.earlier].alive, *later = slice->pictures[plan.later].alive;
    gs_model *set = plan.slot == GS_P_FRAME_SLOT ? slice->models->alive_in_p : slice->models->alive_in_b;
    gs_decoder decoder = slice->alive_decoder;
    uint32_t recent = 0, count = 0;
    for (uint32_t row = 0; row < rows; row++) {
        alive[row] = gs_read_hinted_flag(&decoder, set, 2U * earlier[row] + later[row], &recent);
        count += recent & 1;
    }
    slice->alive_decoder = decoder;
    return count;
}

/* Rows are blended just before they are changed, while the next ones are on their way from memory. */
typedef struct blender {
    gs_blend job;
    int32_t *out;
    size_t channels, done, total; /* the last two count values */
} blender;

static blender start_blend(gs_slice *slice, gs_picture_plan plan, gs_attribute a) {
    const gs_picture *pictures = slice->pictures;
    gs_blend job = {.earlier = pictures[plan.earlier].values[a],
                    .later = pictures[plan.later].values[a],
                    .third = pictures[plan.third].values[a],
                    .bound = a == GS_ROTATION ? 2 * GS_ONE : GS_LIMIT};
    if (plan.slot != GS_P_FRAME_SLOT) {
        gs_integer_context *set = slice->models->blend_header[a];
        job.later_weight = gs_read_element(slice, set[0], "later_weight", -1024, 1024);
        job.third_weight = gs_read_element(slice, set[1], "third_weight", -1024, 1024);
    }
    const size_t channels = slice->channels[a];
    return (blender){job, pictures[plan.slot].values[a], channels, 0, channels * slice->row_count};
}

static void blend_up_to(blender *blend, size_t row) {
    const size_t end = row * blend->channels;
    if (end > blend->done) {
        GS_KERNEL(blend)(&blend->job, blend->done, end, blend->out);
        blend->done = end;
    }
}

static void prefetch_next_block(const blender *blend) {
    const size_t left = blend->total - blend->done, block = GS_LIST_BLOCK * blend->channels;
    const size_t size = (left < block ? left : block) * sizeof(int32_t);
    gs_prefetch(blend->job.earlier + blend->done, size);
    gs_prefetch(blend->job.later + blend->done, size);
    gs_prefetch(blend->job.third + blend->done, blend->job.third_weight ? size : 0);
}

GS_CALLED void turn_listed_rows(const gs_list *list, gs_picture *picture) {
    const gs_slice *slice = list->slice;
    for (uint32_t i = 0; i < list->listed_count; i++) {
        const size_t row = list->listed[i];
        const int32_t *index = &list->indices[3 * (size_t)i];
        const gs_twist twist = gs_twist_of(&slice->header, slice->traits[row], &picture->values[GS_SCALE][3 * row]);
        const int64_t step = gs_listed_step(list, i), twist_step = gs_step(list->exponent + twist.level);
        int32_t *rotation = &picture->values[GS_ROTATION][4 * row];
        gs_store_quaternion(rotation, gs_turned(gs_load_quaternion(rotation), twist.axis, index[0] * step,
                                                index[1] * step, index[2] * twist_step));
    }
}

GS_CALLED void change_listed_rows(const gs_list *list, int32_t *values) {
    const size_t channels = list->channels;
    for (uint32_t i = 0; i < list->listed_count; i++) {
        const int64_t step = gs_listed_step(list, i);
        int32_t *value = &values[list->listed[i] * channels];
        for (size_t c = 0; c < channels; c++)
            value[c] = gs_limited(value[c] + list->indices[i * channels + c] * step);
    }
}

GS_INLINE void set_levels_of(gs_list *list, const gs_picture *picture, gs_attribute a) {
    const gs_slice_header header = list->slice->header;
    const gs_traits *traits = &list->slice->traits[list->start];
    const int32_t *scales = gs_values(list->slice, picture, GS_SCALE, list->start);
    for (size_t i = 0, count = list->end - list->start; i < count; i++)
        list->levels[i] = gs_level(&header, a, traits[i], &scales[3 * i]);
}

/* The two costly levels get loops of their own, which the compiler turns into vectors. */
GS_CALLED void set_levels(gs_list *list, const gs_picture *picture, gs_attribute a) {
    if (a == GS_POSITION)
        set_levels_of(list, picture, GS_POSITION);
    else if (a == GS_ROTATION)
        set_levels_of(list, picture, GS_ROTATION);
    else
        set_levels_of(list, picture, a);
}

static bool read_residual(gs_slice *slice, gs_picture *picture, gs_attribute a, blender *blend) {
    gs_list list;
    if (!gs_start_list(&list, slice, GS_RESIDUAL, a, slice->row_count))
        return false;
    list.eligible = picture->alive;
    while (gs_next_block(&list)) {
        blend_up_to(blend, list.end);
        prefetch_next_block(blend);
        set_levels(&list, picture, a);
        gs_read_block(&list);
        if (a == GS_ROTATION)
            turn_listed_rows(&list, picture);
        else
            change_listed_rows(&list, picture->values[a]);
        for (uint32_t i = 0; a >= GS_COLOUR && i < list.listed_count; i++)
            slice->recoloured[list.listed[i]] = 1;
    }
    return true;
}

static bool read_attribute(gs_slice *slice, gs_picture_plan plan, gs_attribute a) {
    gs_picture *picture = &slice->pictures[plan.slot];
    blender blend = start_blend(slice, plan, a);
    gs_integer_context *set = slice->models->change_header[a];
    const uint32_t node_count = (uint32_t)gs_read_element(slice, set[0], "node_count", 0, (int32_t)slice->key_rows);
    const bool has_residual = gs_read_element(slice, set[1], "has_residual", 0, 1);
    if (!gs_ok(&slice->context))
        return false;
    if (node_count) {
        if (a >= GS_COLOUR)
            memset(slice->recoloured, 1, slice->key_rows);
        blend_up_to(&blend, slice->row_count);
        if (!gs_read_field(slice, picture, a, node_count))
            return false;
    }
    if (has_residual && !read_residual(slice, picture, a, &blend))
        return false;
    blend_up_to(&blend, slice->row_count);
    return true;
}

bool gs_read_picture(gs_slice *slice, gs_picture_plan plan) {
    gs_picture *picture = &slice->pictures[plan.slot];
    if (!gs_reserve_picture(slice, picture, 0, slice->row_count + slice->births))
        return false;
    picture->alive_count = read_alive_flags(slice, plan);
    for (gs_attribute a = 0; a <= GS_DETAIL; a++)
        if (slice->channels[a] && !read_attribute(slice, plan, a))
            return false;
    return gs_read_births(slice, plan.slot);
}
