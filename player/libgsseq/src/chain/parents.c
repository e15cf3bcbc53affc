/* H.7. Each curve is sorted once and becomes a linked list. Rows then leave the lists from the last to the first, so a
 * row's neighbours at that time are exactly its candidates. */
#include "slice.h"

#include <string.h>

enum { MOST_CURVES = 3, ROW_BITS = 24, KEY_BITS = 43, MOST_DIGIT_BITS = 11, WIDEST_WINDOW = 8 };
/* Births are few if there are so many rows for each, which also leaves room for their gaps; and up to so many. */
enum { ROWS_FOR_FEW = 40, MOST_FEW = 511 };
static const uint64_t ROW_MASK = (1U << ROW_BITS) - 1;
static const int64_t NO_CANDIDATE = INT64_MAX;

typedef struct search_shape {
    int curves, window, flatness;
} search_shape;

/* The row before and the row after on a curve. Where there is none, it is the row count. */
typedef struct link {
    uint32_t to[2];
} link;

/* Moves bit b of 14 to bit 3 * b. */
static uint64_t spread_bits(uint64_t x) {
    x = (x | x << 16) & 0x00FF0000FFULL;
    x = (x | x << 8) & 0xF00F00F00FULL;
    x = (x | x << 4) & 0x30C30C30C3ULL;
    return (x | x << 2) & 0x9249249249ULL;
}

/* The group is the top bit, so that one sort serves both. */
static void make_keys(const gs_slice *slice, const int32_t *positions, int curve, bool grouped, uint64_t *keys) {
    const int shift = slice->header.cell_shift + 2;
    for (size_t row = 0; row < slice->row_count; row++) {
        uint64_t key = 0;
        for (size_t axis = 0; axis < 3; axis++)
            key = key << 1 | spread_bits((uint32_t)((positions[3 * row + axis] >> shift) + 5461 * curve) & 16383);
        keys[row] = key | (uint64_t)(grouped & slice->traits[row].mover) << (KEY_BITS - 1);
    }
}

/* A radix sort of the keys of `rows`, which rise; NULL stands for all rows. Its first pass drops the lowest digit from
 * each key, which makes room for the row. Gives whichever of the two arrays holds the result. */
static const uint64_t *sort_rows(uint64_t *keys, uint64_t *spare, const uint32_t *rows, uint32_t count) {
    const int digit_bits = (int)gs_clip(gs_bit_length(count), 3, MOST_DIGIT_BITS);
    const uint32_t digits = 1U << digit_bits;
    uint32_t starts[1 << MOST_DIGIT_BITS];
    for (int done = 0; done < KEY_BITS; done += digit_bits) {
        const int shift = done ? ROW_BITS + done - digit_bits : 0;
        memset(starts, 0, digits * sizeof starts[0]);
        for (uint32_t i = 0; i < count; i++)
            starts[(keys[i] >> shift) & (digits - 1)]++;
        for (uint32_t digit = 0, total = 0; digit < digits; digit++) {
            const uint32_t size = starts[digit];
            starts[digit] = total;
            total += size;
        }
        for (uint32_t i = 0; i < count; i++)
            spare[starts[(keys[i] >> shift) & (digits - 1)]++] =
                done ? keys[i] : keys[i] >> digit_bits << ROW_BITS | (rows ? rows[i] : i);
        uint64_t *sorted = spare;
        spare = keys;
        keys = sorted;
    }
    return keys;
}

/* The lowest and the highest keys of the old rows between two new ones; the highest are held as their complements. */
typedef struct gap {
    uint64_t ends[2][WIDEST_WINDOW];
} gap;

GS_INLINE void keep_if_low(uint64_t *lowest, size_t count, uint64_t key) {
    if (key >= lowest[count - 1])
        return;
    for (count--; count && lowest[count - 1] > key; count--)
        lowest[count] = lowest[count - 1];
    lowest[count] = key;
}

/* A few new rows cut the curve into gaps, and only the old rows at the ends of a gap can be candidates. This moves the
 * keys of those and of the new rows to the front, lists the rows, and gives their number. */
static uint32_t drop_far_rows(uint64_t *keys, uint64_t *spare, uint32_t *rows, uint32_t first, uint32_t count) {
    const size_t births = count - first, cut_count = (size_t)1 << gs_bit_length(births);
    uint64_t *cuts = spare;
    gap *gaps = (gap *)(spare + cut_count);
    memset(spare, 0xFF, cut_count * sizeof *cuts + (births + 1) * sizeof *gaps);
    for (size_t i = 0; i < births; i++)
        keep_if_low(cuts, i + 1, keys[first + i]);
    for (size_t row = 0; row < first; row++)
        rows[row] = 0;
    for (size_t step = cut_count / 2; step; step /= 2)
        for (size_t row = 0; row < first; row++)
            rows[row] += (uint32_t)step & (0 - (uint32_t)(cuts[rows[row] + step - 1] < keys[row]));
    for (size_t row = 0; row < first; row++) {
        keep_if_low(gaps[rows[row]].ends[0], WIDEST_WINDOW, keys[row]);
        keep_if_low(gaps[rows[row]].ends[1], WIDEST_WINDOW, ~keys[row]);
    }
    uint32_t kept = 0;
    for (uint32_t row = 0; row < count; row++) {
        const uint64_t key = keys[row];
        const gap *own = &gaps[row < first ? rows[row] : 0];
        keys[kept] = key;
        rows[kept] = row;
        kept += (row >= first) | (key <= own->ends[0][WIDEST_WINDOW - 1]) | (~key <= own->ends[1][WIDEST_WINDOW - 1]);
    }
    return kept;
}

static void link_rows(const gs_slice *slice, const uint64_t *sorted, uint32_t count, bool grouped, link *links) {
    const uint32_t none = slice->row_count;
    uint32_t before = none;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t row = (uint32_t)(sorted[i] & ROW_MASK);
        if (grouped && before != none && slice->traits[before].mover != slice->traits[row].mover)
            before = none;
        links[row] = (link){{before, none}};
        links[before].to[1] = row;
        before = row;
    }
}

/* A candidate is its distance and then its row, in one number that sorts as H.7 does. */
GS_INLINE int64_t candidate_of(const int32_t *positions, size_t row, size_t other, int shift) {
    int64_t distance = 0;
    for (size_t axis = 0; axis < 3; axis++) {
        const int64_t gap =
            gs_clip((positions[3 * row + axis] - positions[3 * other + axis]) >> shift, -(1 << 18), 1 << 18);
        distance += gap * gap;
    }
    return distance << ROW_BITS | (int64_t)other;
}

GS_INLINE void keep_if_near(int64_t nearest[4], int64_t candidate) {
    if ((candidate == nearest[0]) | (candidate == nearest[1]) | (candidate == nearest[2]))
        candidate = NO_CANDIDATE;
    for (int k = 0; k < 4; k++) {
        const int64_t nearer = gs_min(nearest[k], candidate);
        candidate = gs_max(nearest[k], candidate);
        nearest[k] = nearer;
    }
}

GS_INLINE gs_family family_of(const int64_t nearest[4], int flatness) {
    gs_family family = {{0}, {0}};
    if (nearest[0] == NO_CANDIDATE)
        return family;
    const int64_t least = nearest[0] >> ROW_BITS, softening = ((least * flatness) >> 2) + 1;
    uint32_t shares[4] = {256}, total = 256;
    family.parents[0] = (uint32_t)((uint64_t)nearest[0] & ROW_MASK);
    for (int k = 1; k < 4; k++) {
        const bool exists = nearest[k] != NO_CANDIDATE;
        family.parents[k] = exists ? (uint32_t)((uint64_t)nearest[k] & ROW_MASK) : family.parents[0];
        shares[k] = exists ? (uint32_t)(((least + softening) << 8) / ((nearest[k] >> ROW_BITS) + softening)) : 0;
        total += shares[k];
    }
    family.weights[0] = 256;
    for (int k = 1; k < 4; k++) {
        family.weights[k] = (uint16_t)((shares[k] * ((1U << 24) / total)) >> 16);
        family.weights[0] -= family.weights[k];
    }
    return family;
}

/* Also takes the row out of the lists. */
GS_CALLED gs_family take_family(const gs_slice *slice, const int32_t *positions, link *const *curves,
                                search_shape shape, uint32_t row) {
    int64_t nearest[4] = {NO_CANDIDATE, NO_CANDIDATE, NO_CANDIDATE, NO_CANDIDATE};
    const uint32_t none = slice->row_count;
    const int shift = slice->header.cell_shift;
    for (int c = 0; c < shape.curves; c++) {
        link *links = curves[c];
        const link own = links[row];
        for (int side = 0; side < 2; side++) {
            uint32_t other = own.to[side];
            links[other].to[!side] = own.to[!side];
            for (int i = 0; i < shape.window && other != none; i++, other = links[other].to[side])
                keep_if_near(nearest, candidate_of(positions, row, other, shift));
        }
    }
    return family_of(nearest, shape.flatness);
}

bool gs_find_parents(gs_slice *slice, const gs_picture *picture, uint32_t first, gs_search search) {
    static const search_shape SHAPES[] = {{2, 3, 4}, {1, WIDEST_WINDOW, 4}, {MOST_CURVES, 3, 1}};
    const search_shape shape = SHAPES[search];
    const bool grouped = search == GS_FOR_FIELDS;
    const uint32_t count = slice->row_count;
    const int32_t *positions = picture->values[GS_POSITION];

    uint64_t *keys = gs_scratch(slice, 2 * sizeof(uint64_t) + MOST_CURVES * sizeof(link));
    if (!keys)
        return false;
    const bool are_few = search == GS_FOR_LATER_ROWS && count - first <= gs_min(count / ROWS_FOR_FEW, MOST_FEW);
    link *curves[MOST_CURVES];
    for (int c = 0; c < shape.curves; c++) {
        curves[c] = (link *)(keys + 2 * (size_t)count) + (size_t)c * (count + 1);
        make_keys(slice, positions, c, grouped, keys);
        /* The search for later rows has one curve, so the room of a second is free. */
        uint32_t *rows = are_few ? (uint32_t *)(curves[c] + count + 1) : NULL;
        const uint32_t kept = are_few ? drop_far_rows(keys, keys + count, rows, first, count) : count;
        link_rows(slice, sort_rows(keys, keys + count, rows, kept), kept, grouped, curves[c]);
    }

    for (uint32_t row = count; row-- > first;)
        slice->families[row] = take_family(slice, positions, curves, shape, row);
    return true;
}
