/* H.12 */
#include "slice.h"

#include <string.h>

static const double NATS = 0x1.62E42FEFA39EFp-13;

/* Each loop below runs over a whole line of a batch without a branch, so that the compiler turns it into vectors. */
typedef int32_t line[GS_BATCH_ROWS];

GS_INLINE void gather(const int32_t *values, size_t channels, const uint32_t *rows, line *lines) {
    for (size_t i = 0; i < GS_BATCH_ROWS; i++)
        for (size_t c = 0; c < channels; c++)
            lines[c][i] = values[rows[i] * channels + c];
}

/* H.2's stretch in 32 bits: from twice the knee on, its slope is 32. The result is exact. */
GS_INLINE double stretched(int32_t x, int32_t knee) {
    const int32_t low = gs_min32(x, 2 * knee);
    int32_t total = low;
    for (int k = 0; k < 5; k++)
        total += gs_max32(low - 2 * knee + ((2 * knee) >> k), 0) << k;
    return total + 32.0 * (x - low);
}

static void output_position(const line values, double origin, double unit, float *restrict out) {
    for (size_t i = 0; i < GS_BATCH_ROWS; i++) {
        const double position = origin + values[i] * unit, low = position < -FLT_MAX ? -FLT_MAX : position;
        out[i] = (float)(FLT_MAX < low ? FLT_MAX : low);
    }
}

static void output_scale(const line values, double origin, float *restrict out) {
    for (size_t i = 0; i < GS_BATCH_ROWS; i++)
        out[i] = (float)((origin - stretched(-values[i], 1280)) * NATS);
}

static void output_opacity(const line values, float *restrict out) {
    for (size_t i = 0; i < GS_BATCH_ROWS; i++) {
        const int32_t fade = -30720 - values[i];
        out[i] = (float)((stretched(values[i] + 4096, 2048) + (fade - 4096) - stretched(fade, 2048)) * NATS);
    }
}

static void output_rotation(line *q, gs_batch *restrict batch) {
    for (size_t i = 0; i < GS_BATCH_ROWS; i++) {
        const double w = q[0][i] + !(q[0][i] | q[1][i] | q[2][i] | q[3][i]), x = q[1][i], y = q[2][i], z = q[3][i];
        const double inverse = 1.0 / sqrt(w * w + x * x + y * y + z * z);
        batch->rotations[0][i] = (float)(w * inverse);
        batch->rotations[1][i] = (float)(x * inverse);
        batch->rotations[2][i] = (float)(y * inverse);
        batch->rotations[3][i] = (float)(z * inverse);
    }
}

uint32_t gs_output_geometry(const gs_slice *slice, const gs_picture *picture, uint32_t row, gs_batch *batch) {
    const gs_slice_header *header = &slice->header;
    uint32_t rows[GS_BATCH_ROWS] = {0}, count = 0;
    for (; row < slice->row_count && count < GS_BATCH_ROWS; row++) {
        rows[count] = row;
        count += picture->alive[row];
    }
    batch->count = count;
    memcpy(batch->rows, rows, sizeof rows);

    const size_t ahead = (size_t)gs_min(slice->row_count - row, GS_BATCH_ROWS);
    gs_prefetch(gs_values(slice, picture, GS_DETAIL, row), ahead * slice->channels[GS_DETAIL] * sizeof(int32_t));

    line lines[4];
    gather(picture->values[GS_POSITION], 3, rows, lines);
    for (int axis = 0; axis < 3; axis++)
        output_position(lines[axis], header->origin[axis], header->unit, batch->positions[axis]);
    gather(picture->values[GS_SCALE], 3, rows, lines);
    for (int axis = 0; axis < 3; axis++)
        output_scale(lines[axis], header->scale_origin, batch->scales[axis]);
    gather(picture->values[GS_OPACITY], 1, rows, lines);
    output_opacity(lines[0], batch->opacities);
    gather(picture->values[GS_ROTATION], 4, rows, lines);
    output_rotation(lines, batch);
    return row;
}

void gs_output_colours(const gs_slice *slice, const gs_picture *picture, const uint32_t *rows, uint32_t sh_count,
                       gs_batch *batch) {
    const gs_colour_matrix *matrix = slice->header.matrix;
    const gs_colours colours = {matrix, picture->values[GS_COLOUR], picture->values[GS_DETAIL], rows,
                                (uint32_t)gs_min(sh_count, matrix->channels)};
    GS_KERNEL(transform_colours)(&colours, batch);
}
