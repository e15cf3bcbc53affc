/* H.12 */
#include "../kernels/kernels.h"
#include "slice.h"

#include <float.h>

static const double NATS = 0x1.62E42FEFA39EFp-13;

GS_INLINE void output_geometry(const gs_slice_header *header, const gs_picture *picture, size_t row, size_t i,
                               gs_batch *batch) {
    for (size_t axis = 0; axis < 3; axis++) {
        const double position =
            header->origin[axis] + (double)picture->values[GS_POSITION][3 * row + axis] * header->unit;
        batch->positions[axis][i] = (float)(position < -FLT_MAX ? -FLT_MAX : position > FLT_MAX ? FLT_MAX : position);
        const int64_t scale = header->scale_origin - gs_stretch(-picture->values[GS_SCALE][3 * row + axis], 1280);
        batch->scales[axis][i] = (float)((double)scale * NATS);
    }
    const int64_t opacity = picture->values[GS_OPACITY][row];
    const int64_t bent = gs_stretch(opacity + 4096, 2048) - 4096, fade = -30720 - opacity;
    batch->opacities[i] = (float)((double)(bent + fade - gs_stretch(fade, 2048)) * NATS);

    gs_quaternion q = gs_load_quaternion(&picture->values[GS_ROTATION][4 * row]);
    if (!(q.w | q.x | q.y | q.z))
        q.w = 1;
    const double inverse = 1.0 / sqrt((double)gs_dot(q, q));
    const int64_t parts[] = {q.w, q.x, q.y, q.z};
    for (int k = 0; k < 4; k++)
        batch->rotations[k][i] = (float)((double)parts[k] * inverse);
}

uint32_t gs_output_rows(const gs_slice *slice, const gs_picture *picture, uint32_t row, uint32_t sh_count,
                        gs_batch *batch) {
    uint32_t rows[GS_BATCH_ROWS], count = 0;
    for (; row < slice->row_count && count < GS_BATCH_ROWS; row++) {
        rows[count] = row;
        count += picture->alive[row];
    }
    batch->count = count;
    for (size_t i = 0; i < count; i++)
        output_geometry(&slice->header, picture, rows[i], i, batch);
    const uint32_t channels = 3 + slice->channels[GS_DETAIL];
    const gs_colours colours = {slice->header.matrix, picture->values[GS_COLOUR], picture->values[GS_DETAIL], channels,
                                (uint32_t)gs_min(sh_count, channels)};
    GS_KERNEL(transform_colours)(&colours, rows, batch);
    return row;
}
