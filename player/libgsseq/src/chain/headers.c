/* H.4 */
#include "slice.h"

#include <inttypes.h>
#include <string.h>

int64_t gs_peek_first_frame(gs_bytes payload) {
    gs_decoder decoder = gs_start_decoder(payload);
    gs_integer_context context;
    gs_reset_models(context, sizeof context);
    return gs_decode_signed(&decoder, context);
}

static int64_t read_wide(gs_slice *slice, gs_model *context, const char *name, int64_t low, int64_t high) {
    const int64_t value = gs_ok(&slice->context) ? gs_decode_signed(&slice->decoder, context) : low;
    if (value >= low && value <= high)
        return value;
    gs_set_error(&slice->context, GSSEQ_FAULTY, "%s is %" PRId64 ", which is not from %" PRId64 " to %" PRId64, name,
                 value, low, high);
    return low;
}

int32_t gs_read_element(gs_slice *slice, gs_model *context, const char *name, int32_t low, int32_t high) {
    return (int32_t)read_wide(slice, context, name, low, high);
}

static void read_elements(gs_slice *slice, gs_model *context, const char *name, int32_t low, int32_t high, int32_t *out,
                          uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        out[i] = gs_read_element(slice, context, name, low, high);
}

static float read_grid_value(gs_slice *slice, gs_model *context) {
    const uint32_t bits = (uint32_t)read_wide(slice, context, "position_grid", 0, UINT32_MAX);
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    if (!isfinite(value))
        gs_set_error(&slice->context, GSSEQ_FAULTY, "position_grid is not finite");
    return value;
}

static gs_colour_matrix *read_matrix(gs_slice *slice, gs_model *shift_context, gs_model *basis_context) {
    const uint32_t size = gs_sh_coefficients(slice->unit.sh_degree);
    int32_t shifts[GS_MOST_COEFFICIENTS];
    read_elements(slice, shift_context, "basis_shifts", 0, 16, shifts, size);
    gs_colour_matrix *matrix = gs_allocate_zeros(&slice->context, sizeof *matrix);
    if (!matrix)
        return NULL;
    matrix->channels = size;
    for (uint32_t k = 0; k < size && gs_ok(&slice->context); k++)
        for (uint32_t j = 0; j < size; j++) {
            const int32_t basis = gs_read_element(slice, basis_context, "basis", -(1 << 15), 1 << 15);
            matrix->m[k][j] = (float)basis / (float)(1 << (shifts[k] + 12));
        }
    int32_t finest = 0;
    for (uint32_t k = 0; k < size; k++)
        finest = gs_max32(finest, shifts[k]);
    gs_prepare_colour_matrix(matrix, 1 / (float)(1 << (finest + 12)));
    return matrix;
}

bool gs_read_slice_header(gs_slice *slice) {
    gs_slice_header *header = &slice->header;
    gs_integer_context *set = slice->models->slice_header;
    read_wide(slice, set[0], "first_frame", 0, UINT32_MAX);
    header->first_rows = (uint32_t)gs_read_element(slice, set[1], "first_rows", 0, GS_MOST_ROWS);
    for (int axis = 0; axis < 3; axis++)
        header->origin[axis] = read_grid_value(slice, set[2]);
    header->unit = read_grid_value(slice, set[2]);
    header->scale_origin = gs_read_element(slice, set[3], "scale_origin", -(1 << 24), 1 << 24);
    header->cell_shift = gs_read_element(slice, set[4], "cell_shift", 0, 28);
    header->leaf_shift = gs_read_element(slice, set[5], "leaf_shift", 0, 31);
    read_elements(slice, set[6], "class_steps", 1, 16, header->class_steps, 2);
    read_elements(slice, set[7], "level_caps", -256, 256, header->level_caps, 4);
    read_elements(slice, set[8], "width_weights", 0, 16, header->width_weights, 3);
    header->matrix = read_matrix(slice, set[9], set[10]);
    read_elements(slice, set[11], "birth_exponents", -256, 256, header->birth_exponents, GS_ATTRIBUTES);
    return gs_ok(&slice->context);
}

bool gs_read_predictor_header(gs_slice *slice) {
    gs_predictor *out = &slice->predictor;
    gs_integer_context *set = slice->models->predictor_header;
    const uint32_t head = GS_HEAD_CHANNELS, detail = slice->channels[GS_DETAIL];
    read_elements(slice, set[0], "neighbour_gains", -(1 << 15), 1 << 15, out->neighbour_gains, head * head);
    read_elements(slice, set[1], "own_gains", -(1 << 15), 1 << 15, out->own_gains, head * (head - 1) / 2);
    read_elements(slice, set[2], "head_biases", -(1 << 30), 1 << 30, out->head_biases, head);
    read_elements(slice, set[3], "head_floors", 0, 256, out->head_floors, head);
    read_elements(slice, set[4], "head_slopes", 0, 64, out->head_slopes, head);
    read_elements(slice, set[5], "detail_gains", -64, 64, out->detail_gains, detail);
    read_elements(slice, set[6], "detail_biases", -(1 << 22), 1 << 22, out->detail_biases, detail);
    read_elements(slice, set[7], "detail_floors", 0, 192, out->detail_floors, detail);
    read_elements(slice, set[8], "detail_slopes", 0, 64, out->detail_slopes, detail);
    for (uint32_t c = 0; c < head; c++)
        out->head_floors[c] = (int32_t)gs_step(out->head_floors[c]);
    for (uint32_t c = 0; c < detail; c++)
        out->detail_floors[c] = (int32_t)gs_step(out->detail_floors[c]);
    slice->has_predictor = true;
    return gs_ok(&slice->context);
}
