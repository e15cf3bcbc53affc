/* S.5 */
#include "side_data.h"

#include "../binary_coder.h"

#include <string.h>

enum { BUCKET = 64, FAR = 8 };
static const uint32_t REMOVED = UINT32_MAX;

typedef struct order_models {
    gs_model removed[2], added[2], far[FAR + 1], follow[FAR + 1];
    gs_integer_context jump[FAR + 1];
} order_models;

/* S.5's `unused`. Its values stay in their buckets, and a Fenwick tree over the buckets' sizes finds a rank. */
typedef struct unused_places {
    uint32_t *values;
    uint32_t *tree; /* from 1 to `top` - 1 */
    uint32_t top;   /* a power of two, and at least the number of buckets */
} unused_places;

static void plant_tree(const unused_places *unused) {
    /* The buckets at the end count as full: no rank reaches the values that they lack. */
    for (uint32_t node = 1; node < unused->top; node++)
        unused->tree[node] = BUCKET * (node & (0 - node));
}

static uint32_t take_place(const unused_places *unused, uint32_t rank) {
    uint32_t bucket = 0;
    for (uint32_t step = unused->top / 2; step; step /= 2) {
        uint32_t *size = &unused->tree[bucket + step];
        const uint32_t is_later = rank >= *size;
        rank -= is_later ? *size : 0;
        bucket += is_later ? step : 0;
        *size -= !is_later;
    }
    uint32_t *values = &unused->values[(size_t)bucket * BUCKET];
    const uint32_t place = values[rank];
    memmove(&values[rank], &values[rank + 1], (BUCKET - 1 - rank) * sizeof(uint32_t));
    return place;
}

/* Fills `prediction` with the first value of `unused`. */
static bool predict(gs_decoder *decoder, order_models *models, const gs_order *previous, uint32_t count,
                    uint32_t *renumbered, uint32_t *prediction) {
    uint32_t kept = 0;
    for (uint32_t p = 0, flag = 0; p < previous->count; p++) {
        flag = gs_decode_bit(decoder, &models->removed[flag]);
        renumbered[p] = flag ? REMOVED : 0;
        kept += !flag;
    }
    uint32_t filled = kept, p = 0;
    for (uint32_t q = 0, flag = 0; q < count; q++) {
        flag = gs_decode_bit(decoder, &models->added[flag]);
        while (!flag && p < previous->count && renumbered[p] == REMOVED)
            p++;
        if (flag ? filled >= count : p == previous->count)
            return false;
        if (flag)
            prediction[filled++] = q;
        else
            renumbered[p++] = q;
    }
    if (filled != count)
        return false;
    for (uint32_t i = 0; i < previous->count; i++) {
        const uint32_t place = renumbered[previous->places ? previous->places[i] : i];
        if (place != REMOVED)
            *prediction++ = place;
    }
    return true;
}

static bool pick_places(gs_decoder *decoder, order_models *models, const unused_places *unused, const gs_order *order) {
    int64_t cursor = 0;
    int c = 0;
    for (uint32_t i = 0; i < order->count; i++) {
        const uint32_t left = order->count - i;
        int64_t rank = 0;
        if (gs_decode_bit(decoder, &models->far[c])) {
            const uint32_t stride = (left + 65535) / 65536;
            rank = (int64_t)gs_decode_uniform(decoder, (left + stride - 1) / stride) * stride;
            rank += gs_decode_uniform(decoder, stride);
            c = FAR;
        } else {
            const int64_t jump = gs_decode_signed(decoder, models->jump[c]);
            rank = cursor + jump;
            c = (int)gs_min(gs_bit_length((uint64_t)gs_abs(jump)), FAR - 1);
        }
        if (rank < 0 || rank >= left)
            return false;
        if (c && gs_decode_bit(decoder, &models->follow[c]))
            cursor = rank;
        else if (rank < cursor)
            cursor--;
        order->places[i] = take_place(unused, (uint32_t)rank);
    }
    return true;
}

static void read_order(gs_context *context, gs_bytes data, const gs_order *previous, const gs_order *order) {
    const uint32_t buckets = order->count / BUCKET + 1;
    unused_places unused = {.top = 1U << gs_bit_length(buckets - 1)};
    const uint64_t value_count = (uint64_t)buckets * BUCKET;
    unused.values = gs_allocate(context, (value_count + unused.top + previous->count) * sizeof(uint32_t));
    if (!unused.values)
        return;
    unused.tree = unused.values + value_count;
    plant_tree(&unused);
    order_models models;
    gs_reset_models(&models, sizeof models);
    gs_decoder decoder = gs_start_decoder(data);
    if (!predict(&decoder, &models, previous, order->count, unused.tree + unused.top, unused.values))
        gs_set_error(context, GSSEQ_FAULTY, "a row order keeps different numbers of places in its two frames");
    else if (!pick_places(&decoder, &models, &unused, order))
        gs_set_error(context, GSSEQ_FAULTY, "a row order has a rank out of range");
    gs_release(context, unused.values);
}

bool gs_advance_order(gs_context *context, gs_order *order, gs_bytes data, uint32_t count) {
    if (!data.data && count == order->count)
        return true;
    const gs_order previous = *order;
    *order = (gs_order){data.data ? gs_allocate(context, (uint64_t)count * sizeof(uint32_t)) : NULL, count};
    if (order->places)
        read_order(context, data, &previous, order);
    gs_release(context, previous.places);
    return gs_ok(context);
}
