#include "completion.h"

#include <string.h>

static void place_batch(const gs_completion *frame, gs_batch *batch, uint32_t first_row) {
    const uint32_t *order = frame->side->order.places;
    uint32_t places[GS_BATCH_ROWS];
    for (uint32_t i = 0; i < batch->count; i++)
        places[i] = order ? order[first_row + i] : first_row + i;
    frame->write(frame, batch, places);
}

static void complete_slice(void *job, size_t number) {
    const gs_completion *frame = job;
    gs_slice *slice = &frame->chain->slices[number];
    const gs_picture *picture = &slice->pictures[frame->chain->slot];
    const uint8_t *zero_rotations = frame->side->zero_rotations.flags;
    const uint32_t slice_sh_count = gs_sh_coefficients(slice->unit.sh_degree);
    uint32_t first_row = gs_rows_in_slices(frame->chain, number);
    gs_batch batch = {.may_be_undrawable = zero_rotations != NULL};
    batch.has_sh_words = frame->write == gs_write_ext_splats && !zero_rotations && frame->sh_count > 3 &&
                         frame->sh_count <= slice_sh_count && gs_reserve_packed_colours(slice);
    for (uint32_t row = 0; row < slice->row_count; first_row += batch.count) {
        row = gs_output_geometry(slice, picture, row, &batch);
        if (batch.has_sh_words)
            gs_output_packed_colours(slice, picture, frame->sh_count, &batch);
        else
            gs_output_colours(slice, picture, batch.rows, frame->sh_count, &batch);
        for (size_t i = 0; i < batch.count; i++) {
            if (frame->sh_count > slice_sh_count)
                memset(&batch.sh[i][slice_sh_count], 0, (frame->sh_count - slice_sh_count) * sizeof(float));
            if (zero_rotations && zero_rotations[first_row + i])
                gs_drop_rotation(&batch, i);
            if (frame->scale_count == 2)
                gs_drop_smallest_scale(&batch, i);
        }
        place_batch(frame, &batch, first_row);
    }
}

/* Verbatim values are only ever copied as bytes, which keeps every bit of a NaN. */
static const uint8_t *take_values(const uint8_t *in, float *out, size_t count, size_t stride) {
    for (size_t k = 0; k < count; k++, in += 4) {
        const uint32_t bits = in[0] | (uint32_t)in[1] << 8 | (uint32_t)in[2] << 16 | (uint32_t)in[3] << 24;
        memcpy((uint8_t *)out + k * stride * sizeof bits, &bits, sizeof bits);
    }
    return in;
}

static void complete_verbatim_rows(const gs_completion *frame) {
    const gs_table *table = &frame->side->verbatim_rows;
    const uint32_t codec_rows = gs_rows_in_slices(frame->chain, frame->chain->slice_count);
    gs_batch batch = {.may_be_undrawable = true};
    for (uint32_t start = 0; start < frame->verbatim_count; start += batch.count) {
        batch.count = (uint32_t)gs_min(frame->verbatim_count - start, GS_BATCH_ROWS);
        for (size_t i = 0; i < batch.count; i++) {
            const uint8_t *in = table->bytes + (start + i) * table->width;
            in = take_values(in, &batch.positions[0][i], 3, GS_BATCH_ROWS);
            in = take_values(in, &batch.rotations[0][i], 4, GS_BATCH_ROWS);
            in = take_values(in, &batch.scales[0][i], frame->scale_count, GS_BATCH_ROWS);
            in = take_values(in, &batch.opacities[i], 1, 1);
            take_values(in, batch.sh[i], frame->sh_count, 1);
        }
        place_batch(frame, &batch, codec_rows + start);
    }
}

void gs_complete_frame(const gs_completion *frame) {
    gs_completion job = *frame;
    gs_run_tasks(frame->chain->context, frame->chain->slice_count, complete_slice, &job);
    if (frame->verbatim_count)
        complete_verbatim_rows(frame);
}
