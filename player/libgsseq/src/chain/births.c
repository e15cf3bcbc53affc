/* New rows: the end of H.8, and the five passes of H.9. */
#include "levels.h"

#include <string.h>

enum { GEOMETRY_CHANNEL = 0, LAST_SCALE_CHANNEL = 3, OPACITY_CHANNEL = 4, COLOUR_CLASS_CHANNEL = 5, CLASS_UNIT = 1024 };

GS_INLINE int size_context(int64_t size, int32_t exponent, int64_t seen, int64_t awaited) {
    const int surprise = ((gs_log8(seen) - gs_log8(awaited)) * 3) >> 2;
    return (int)gs_clip(((gs_log8(size) + surprise - exponent + 32) * 3) >> 3, 0, 31);
}

GS_INLINE int64_t observed(int64_t size, int64_t step, int64_t index) {
    return index ? gs_min(gs_abs(index) * step, 8 * size + step) : gs_min(size, step >> 2);
}

GS_INLINE void load_head(const gs_slice *slice, const gs_picture *picture, size_t row, int32_t *head) {
    head[GEOMETRY_CHANNEL] = CLASS_UNIT * slice->traits[row].geometry_class;
    memcpy(&head[1], &picture->values[GS_SCALE][3 * row], 3 * sizeof(int32_t));
    head[OPACITY_CHANNEL] = picture->values[GS_OPACITY][row];
    head[COLOUR_CLASS_CHANNEL] = CLASS_UNIT * slice->traits[row].colour_class;
    memcpy(&head[6], &picture->values[GS_COLOUR][3 * row], 3 * sizeof(int32_t));
}

GS_INLINE void survey_heads(const gs_slice *slice, const gs_picture *picture, const gs_family *family, int64_t *mean,
                            int64_t *deviation) {
    int32_t heads[4][GS_HEAD_CHANNELS];
    for (int k = 0; k < 4; k++)
        load_head(slice, picture, family->parents[k], heads[k]);
    for (int c = 0; c < GS_HEAD_CHANNELS; c++) {
        int64_t total = 128, spread = 0;
        for (int k = 0; k < 4; k++)
            total += (int64_t)family->weights[k] * heads[k][c];
        mean[c] = total >> 8;
        for (int k = 0; k < 4; k++)
            spread += family->weights[k] * gs_abs(heads[k][c] - mean[c]);
        deviation[c] = spread >> 8;
    }
}

GS_INLINE int64_t predict_head(const gs_predictor *predictor, int c, const int64_t *mean, const int32_t *head) {
    int64_t total = 128;
    for (int j = 0; j < GS_HEAD_CHANNELS; j++)
        total += predictor->neighbour_gains[c * GS_HEAD_CHANNELS + j] * mean[j];
    for (int j = 0; j < c; j++)
        total += (int64_t)predictor->own_gains[c * (c - 1) / 2 + j] * head[j];
    return gs_limited(predictor->head_biases[c] + (total >> 8));
}

static void read_head(gs_slice *slice, gs_picture *picture, size_t row) {
    const gs_predictor *predictor = &slice->predictor;
    gs_traits *traits = &slice->traits[row];
    gs_decoder decoder = slice->decoder;
    int64_t mean[GS_HEAD_CHANNELS], deviation[GS_HEAD_CHANNELS], seen = 768, awaited = 768;
    int32_t head[GS_HEAD_CHANNELS] = {0};
    survey_heads(slice, picture, &slice->families[row], mean, deviation);
    for (int c = 0; c < GS_HEAD_CHANNELS; c++) {
        const bool is_class = c == GEOMETRY_CHANNEL || c == COLOUR_CLASS_CHANNEL;
        const gs_attribute a = c < OPACITY_CHANNEL ? GS_SCALE : c == OPACITY_CHANNEL ? GS_OPACITY : GS_COLOUR;
        const int32_t exponent =
            is_class ? 80 : slice->header.birth_exponents[a] + gs_level(&slice->header, a, *traits, &head[1]);
        const int64_t prediction = predict_head(predictor, c, mean, head), step = gs_step(exponent);
        const int64_t size = predictor->head_floors[c] + ((predictor->head_slopes[c] * deviation[c]) >> 4);
        gs_model *context = slice->birth_models->head[32 * c + size_context(size, exponent, seen, awaited)];
        const int64_t index = gs_decode_signed_inline(&decoder, context);
        if (is_class) {
            const uint8_t class = (uint8_t)gs_clip(((prediction + CLASS_UNIT / 2) >> 10) + index, 0, 63);
            *(c == GEOMETRY_CHANNEL ? &traits->geometry_class : &traits->colour_class) = class;
            head[c] = CLASS_UNIT * class;
            seen = awaited = 768;
        } else {
            head[c] = gs_limited(prediction + index * step);
            if (c == LAST_SCALE_CHANNEL)
                head[c] = gs_limited(head[c - 1] - gs_stretch(head[c], 2048));
            seen += (observed(size, step, index) << 8) / size;
            awaited += 256;
        }
    }
    memcpy(&picture->values[GS_SCALE][3 * row], &head[1], 3 * sizeof(int32_t));
    picture->values[GS_OPACITY][row] = head[OPACITY_CHANNEL];
    memcpy(&picture->values[GS_COLOUR][3 * row], &head[6], 3 * sizeof(int32_t));
    slice->decoder = decoder;
}

static int32_t birth_exponent(const gs_slice *slice, const gs_picture *picture, gs_attribute a, size_t row) {
    return slice->header.birth_exponents[a] +
           gs_level(&slice->header, a, slice->traits[row], &picture->values[GS_SCALE][3 * row]);
}

static void read_position(gs_slice *slice, gs_picture *picture, size_t row) {
    const int64_t step = gs_step(birth_exponent(slice, picture, GS_POSITION, row));
    int32_t *position = &picture->values[GS_POSITION][3 * row];
    for (int axis = 0; axis < 3; axis++) {
        const int64_t size = gs_cell_size(slice->traits[row].cell_depth, axis);
        const int64_t parts = gs_max((size + (step >> 1)) / step, 1);
        int64_t part = 0;
        if (parts > 65536)
            part = 65536LL * gs_decode_uniform(&slice->decoder, (uint32_t)((parts + 65535) / 65536));
        part += gs_decode_uniform(&slice->decoder, (uint32_t)gs_min(parts - part, 65536));
        position[axis] = gs_limited(position[axis] - (size >> 1) + (part * size + (size >> 1)) / parts);
    }
}

/* Also gives the size of the turn that is expected from there. */
static gs_quaternion predict_rotation(const int32_t *rotations, const gs_family *family, int64_t *size) {
    const gs_quaternion guide = gs_load_quaternion(&rotations[4 * (size_t)family->parents[0]]);
    gs_quaternion m = {0, 0, 0, 0};
    for (int k = 0; k < 4; k++) {
        const gs_quaternion q = gs_nearest_flip(gs_load_quaternion(&rotations[4 * (size_t)family->parents[k]]), guide);
        const int64_t weight = family->weights[k];
        m = (gs_quaternion){m.w + weight * q.w, m.x + weight * q.x, m.y + weight * q.y, m.z + weight * q.z};
    }
    m = (gs_quaternion){m.w >> 8, m.x >> 8, m.y >> 8, m.z >> 8};
    const int64_t length = gs_isqrt(gs_dot(m, m));
    if (length < GS_ONE >> 4) {
        *size = GS_ONE >> 2;
        return (gs_quaternion){GS_ONE, 0, 0, 0};
    }
    *size = (GS_ONE >> 5) + (gs_isqrt((int64_t)GS_ONE * GS_ONE - length * length) >> 1);
    const int64_t inverse = (1LL << 40) / length;
    return (gs_quaternion){(m.w * inverse) >> 20, (m.x * inverse) >> 20, (m.y * inverse) >> 20, (m.z * inverse) >> 20};
}

/* The expected size moves a quarter of the way to the size of what was read before. */
static int64_t read_angle(gs_slice *slice, int set, int32_t exponent, int64_t size, int64_t before) {
    const int context = size_context(size + ((gs_min(before, GS_ONE) - size) >> 2), exponent, 1, 1);
    return gs_decode_signed(&slice->decoder, slice->birth_models->turn[set + context]) * gs_step(exponent);
}

static void read_rotation(gs_slice *slice, gs_picture *picture, size_t row) {
    int32_t *rotations = picture->values[GS_ROTATION];
    int64_t size = 0;
    const gs_quaternion prediction = predict_rotation(rotations, &slice->families[row], &size);
    const gs_twist twist = gs_twist_of(&slice->header, slice->traits[row], &picture->values[GS_SCALE][3 * row]);
    const int32_t swing = birth_exponent(slice, picture, GS_ROTATION, row);
    const int64_t a = read_angle(slice, 0, swing, size, size);
    const int64_t b = read_angle(slice, 0, swing, size, gs_abs(a));
    const int64_t t = read_angle(slice, 32, slice->header.birth_exponents[GS_ROTATION] + twist.level, size,
                                 (gs_abs(a) + gs_abs(b)) >> 1);
    gs_store_quaternion(&rotations[4 * row], gs_turned(prediction, twist.axis, a, b, t));
}

/* The parents' values are clipped so that all of this fits 32 bits. */
static void predict_detail(const gs_slice *slice, const int32_t *detail, const gs_family *family,
                           int32_t *restrict predictions, int32_t *restrict sizes) {
    const gs_predictor *predictor = &slice->predictor;
    const size_t channels = slice->channels[GS_DETAIL];
    for (size_t c = 0; c < channels; c++) {
        int32_t v[4], total = 128, spread = 0;
        for (int k = 0; k < 4; k++) {
            v[k] = gs_clip32(detail[family->parents[k] * channels + c], 1 - (1 << 22), (1 << 22) - 1);
            total += family->weights[k] * v[k];
        }
        const int32_t mean = total >> 8;
        for (int k = 0; k < 4; k++)
            spread += abs(v[k] - mean);
        predictions[c] = predictor->detail_biases[c] + ((predictor->detail_gains[c] * mean) >> 4);
        sizes[c] = predictor->detail_floors[c] + ((predictor->detail_slopes[c] * (spread >> 2)) >> 4);
    }
}

static void read_detail(gs_slice *slice, gs_picture *picture, size_t row) {
    int32_t predictions[GS_MOST_DETAIL], sizes[GS_MOST_DETAIL];
    predict_detail(slice, picture->values[GS_DETAIL], &slice->families[row], predictions, sizes);
    const size_t channels = slice->channels[GS_DETAIL];
    int32_t *detail = &picture->values[GS_DETAIL][row * channels];
    const int32_t exponent = birth_exponent(slice, picture, GS_DETAIL, row);
    const int64_t step = gs_step(exponent);
    gs_decoder decoder = slice->decoder;
    int64_t seen = 4LL * slice->predictor.detail_floors[0], awaited = seen;
    for (size_t c = 0; c < channels; c++) {
        const int64_t size = sizes[c];
        gs_model *context =
            slice->birth_models->detail[(c >= 6 ? 32 : 0) + size_context(size, exponent, seen, awaited)];
        const int64_t index = gs_decode_signed_inline(&decoder, context);
        detail[c] = gs_limited(predictions[c] + index * step);
        seen += observed(size, step, index) - (seen >> 4);
        awaited += size - (awaited >> 4);
    }
    slice->decoder = decoder;
}

static void extend_earlier_picture(const gs_slice *slice, const gs_picture *here, gs_picture *there, uint32_t first) {
    const size_t count = slice->row_count - first;
    memset(there->alive + first, 0, count);
    for (gs_attribute a = 0; a <= GS_DETAIL; a++)
        memcpy(gs_values(slice, there, a, first), gs_values(slice, here, a, first),
               count * slice->channels[a] * sizeof(int32_t));
    const int32_t *from = here->values[GS_POSITION];
    int32_t *to = there->values[GS_POSITION];
    for (size_t row = first; row < slice->row_count; row++) {
        const gs_family *family = &slice->families[row];
        for (size_t axis = 0; axis < 3; axis++)
            to[3 * row + axis] = gs_limited(from[3 * row + axis] + gs_average(family, to + axis, 3) -
                                            gs_average(family, from + axis, 3));
    }
}

static bool add_rows(gs_slice *slice, int slot) {
    const uint32_t first = slice->row_count, count = slice->births;
    if (!slice->birth_models)
        slice->birth_models = gs_new_models(slice, sizeof(gs_birth_models));
    if (!slice->birth_models || !gs_reserve_rows(slice, first + count))
        return false;
    for (int each = 0; each <= slot; each++)
        if (!gs_reserve_picture(slice, &slice->pictures[each], first, first + count))
            return false;
    // NOLINTNEXTLINE(clang-analyzer-security.ArrayBound): no slot is negative.
    gs_picture *picture = &slice->pictures[slot];
    memset(&slice->traits[first], 0, count * sizeof(gs_traits));
    for (int set = 0; set < GS_MARK_SETS; set++)
        memset(slice->histories[set] + first, 0, count);
    memset(picture->alive + first, 1, count);
    /* Row 0 is its own parent. */
    for (gs_attribute a = 0; a <= GS_DETAIL && first == 0; a++)
        memset(picture->values[a], 0, slice->channels[a] * sizeof(int32_t));
    picture->alive_count += count;
    slice->row_count += count;
    return true;
}

bool gs_read_births(gs_slice *slice, int slot) {
    static void (*const PASSES[])(gs_slice *, gs_picture *, size_t) = {read_head, read_position, read_rotation,
                                                                       read_detail};
    const uint32_t first = slice->row_count;
    gs_picture *picture = &slice->pictures[slot];
    if (slice->births == 0)
        return true;
    if (!add_rows(slice, slot) || !gs_read_cells(slice, picture, first) ||
        !gs_find_parents(slice, picture, first, first ? GS_FOR_LATER_ROWS : GS_FOR_FIRST_ROWS) ||
        !(slice->has_predictor || gs_read_predictor_header(slice)))
        return false;
    for (int pass = 0; pass < (slice->channels[GS_DETAIL] ? 4 : 3); pass++)
        for (size_t row = first; row < slice->row_count; row++)
            PASSES[pass](slice, picture, row);
    for (int earlier = 0; earlier < slot; earlier++)
        extend_earlier_picture(slice, picture, &slice->pictures[earlier], first);
    return true;
}
