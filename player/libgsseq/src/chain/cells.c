/* The tree of H.8. */
#include "slice.h"

#include <string.h>

typedef struct tree {
    gs_slice *slice;
    gs_picture *picture;
    uint32_t first_row, cell_count, cells_read;
} tree;

/* Coarse to fine: before an odd multiple of a stride come all the even ones, and the smaller odd ones. */
static uint32_t rank_of_cell(uint32_t cell, uint32_t cell_count) {
    if (cell == 0)
        return 0;
    const int shift = gs_bit_length(cell & (0 - cell));
    return ((cell_count - 1) >> shift) + 1 + (cell >> shift);
}

static void append_cells(tree *cells, const uint32_t corner[3], int depth, uint32_t count) {
    for (; count; count--) {
        const uint32_t row = cells->first_row + rank_of_cell(cells->cells_read++, cells->cell_count);
        int32_t *centre = gs_values(cells->slice, cells->picture, GS_POSITION, row);
        for (int axis = 0; axis < 3; axis++)
            centre[axis] = (int32_t)(corner[axis] - (1LL << 30) + (gs_cell_size(depth, axis) >> 1));
        cells->slice->traits[row].cell_depth = (uint8_t)depth;
    }
}

/* How many of a node's cells are in its lower half; negative if that is faulty. */
static int64_t read_split(gs_slice *slice, uint32_t count, int axis, int history) {
    const int64_t bulk = count < 6 ? count - 2 : gs_min(gs_bit_length(count) + 1, 7);
    gs_model *models =
        &slice->birth_models->tree_bits[2 * (((bulk * 3 + axis) * 3 + (history >> 4)) * 2 + !!(history & 15))];
    if (gs_decode_bit(&slice->decoder, &models[0]))
        return gs_decode_digit(&slice->decoder, &models[1]) ? 0 : count;
    int64_t low = count / 2;
    if (count > 3)
        low -= gs_decode_unsigned(&slice->decoder,
                                  slice->birth_models->tree[count < 10 ? count : 6 + gs_min(gs_bit_length(count), 10)]);
    if (low < 1)
        return -1;
    return 2 * low != count && gs_decode_raw_bit(&slice->decoder) ? count - low : low;
}

// NOLINTNEXTLINE(misc-no-recursion): it is at most 93 deep.
static bool read_node(tree *cells, const uint32_t corner[3], int depth, uint32_t count, int history) {
    const int axis = depth % 3, place = 30 - depth / 3;
    if (count == 1 || place < cells->slice->header.leaf_shift) {
        append_cells(cells, corner, depth, count);
        return true;
    }
    const int64_t low = read_split(cells->slice, count, axis, history);
    if (low < 0)
        return GS_FAULT(&cells->slice->context, "a node of the tree of cells is split beyond its count");
    history = ((history << 2) | (low == 0 ? 2 : low == count)) & 63;
    uint32_t upper[3];
    memcpy(upper, corner, sizeof upper);
    upper[axis] += 1U << place;
    return (low == 0 || read_node(cells, corner, depth + 1, (uint32_t)low, history)) &&
           (low == count || read_node(cells, upper, depth + 1, count - (uint32_t)low, history));
}

bool gs_read_cells(gs_slice *slice, gs_picture *picture, uint32_t first) {
    tree cells = {slice, picture, first, slice->row_count - first, 0};
    return read_node(&cells, (const uint32_t[3]){0, 0, 0}, 0, cells.cell_count, 0);
}
