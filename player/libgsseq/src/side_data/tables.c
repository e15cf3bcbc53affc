/* S.2 */
#include "side_data.h"

enum { PLAIN, REPEATED, CHANGED, ROW_NUMBERS };

uint32_t gs_size_of_type(gsseq_column_type type) {
    static const uint8_t SIZES[] = {1, 1, 2, 2, 4, 4, 4, 8};
    return SIZES[type];
}

static uint64_t bits_of_number(uint32_t number, gsseq_column_type type) {
    const union {
        float value;
        uint32_t bits;
    } narrow = {(float)number};
    const union {
        double value;
        uint64_t bits;
    } wide = {number};
    return type == GSSEQ_FLOAT32 ? narrow.bits : type == GSSEQ_FLOAT64 ? wide.bits : number;
}

static void number_rows(const gs_table *table, gsseq_column_type type) {
    uint8_t *out = table->bytes;
    for (uint32_t row = 0; row < table->rows; row++)
        for (uint32_t b = 0; b < table->width; b++)
            *out++ = (uint8_t)(bits_of_number(row, type) >> 8 * b);
}

static void apply_planes(const gs_table *table, const uint8_t *planes) {
    uint8_t *out = table->bytes;
    for (size_t row = 0; row < table->rows; row++)
        for (size_t b = 0; b < table->width; b++)
            *out++ ^= planes[b * table->rows + row];
}

bool gs_read_table(gs_bits *bits, uint32_t rows, uint32_t width, gsseq_column_type type, gs_table *table) {
    gs_context *context = bits->context;
    const uint64_t mode = gs_read_u(bits, 2), size = (uint64_t)rows * width;
    const bool needs_previous = mode == REPEATED || mode == CHANGED;
    if (needs_previous && (!table->bytes || table->rows != rows || table->width != width))
        return GS_FAULT(context, "%s refers to a table that the frame before lacks", bits->subject);
    if (mode == ROW_NUMBERS && width != gs_size_of_type(type))
        return GS_FAULT(context, "%s numbers rows that hold more than a number", bits->subject);

    uint8_t *planes = mode == PLAIN || mode == CHANGED ? gs_read_compressed(bits, size) : NULL;
    if (!needs_previous) {
        gs_release(context, table->bytes);
        *table = (gs_table){gs_allocate_zeros(context, size), rows, width};
    }
    if (table->bytes && planes)
        apply_planes(table, planes);
    if (table->bytes && mode == ROW_NUMBERS)
        number_rows(table, type);
    gs_release(context, planes);
    return gs_ok(context);
}
