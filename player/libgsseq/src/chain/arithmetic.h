/* H.2 */
#ifndef GS_CHAIN_ARITHMETIC_H
#define GS_CHAIN_ARITHMETIC_H

#include "../integers.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

enum { GS_LIMIT = (1 << 30) - 1, GS_ONE = 1 << 20 };

/* H.7 */
typedef struct gs_family {
    uint32_t parents[4];
    uint16_t weights[4];
} gs_family;

typedef struct gs_quaternion {
    int64_t w, x, y, z;
} gs_quaternion;

GS_INLINE int32_t gs_limited(int64_t x) {
    return (int32_t)gs_clip(x, -GS_LIMIT, GS_LIMIT);
}

/* Exact, since no argument reaches 2^52. */
GS_INLINE int64_t gs_isqrt(int64_t x) {
    return (int64_t)sqrt((double)gs_max(x, 0));
}

GS_INLINE int64_t gs_step(int64_t exponent) {
    static const int64_t FRACTIONS[] = {256, 279, 304, 332, 362, 395, 431, 470};
    const int64_t e = gs_clip(exponent, 0, 239);
    return (FRACTIONS[e & 7] << (e >> 3)) >> 8;
}

GS_INLINE int gs_log8(int64_t x) {
    const int zeros = gs_leading_zeros((uint64_t)x);
    return 8 * (62 - zeros) + (int)(((uint64_t)x << zeros) >> 60);
}

GS_INLINE int64_t gs_stretch(int64_t x, int64_t knee) {
    int64_t total = x;
    for (int k = 0; k < 5; k++)
        total += gs_max(x - 2 * knee + ((2 * knee) >> k), 0) << k;
    return total;
}

/* H.7's average of one channel, whose value in row r is `channel[r * stride]`. */
GS_INLINE int64_t gs_average(const gs_family *family, const int32_t *channel, size_t stride) {
    int64_t total = 128;
    for (int k = 0; k < 4; k++)
        total += (int64_t)family->weights[k] * channel[family->parents[k] * stride];
    return total >> 8;
}

GS_INLINE int64_t gs_scaled(int64_t x) {
    return gs_clip((x + (1 << 19)) >> 20, -2LL * GS_ONE, 2LL * GS_ONE);
}

GS_INLINE gs_quaternion gs_load_quaternion(const int32_t *parts) {
    return (gs_quaternion){parts[0], parts[1], parts[2], parts[3]};
}

GS_INLINE void gs_store_quaternion(int32_t *parts, gs_quaternion q) {
    parts[0] = (int32_t)q.w;
    parts[1] = (int32_t)q.x;
    parts[2] = (int32_t)q.y;
    parts[3] = (int32_t)q.z;
}

GS_INLINE int64_t gs_dot(gs_quaternion p, gs_quaternion q) {
    return p.w * q.w + p.x * q.x + p.y * q.y + p.z * q.z;
}

GS_INLINE gs_quaternion gs_product(gs_quaternion p, gs_quaternion q) {
    return (gs_quaternion){gs_scaled(p.w * q.w - p.x * q.x - p.y * q.y - p.z * q.z),
                           gs_scaled(p.w * q.x + p.x * q.w + p.y * q.z - p.z * q.y),
                           gs_scaled(p.w * q.y - p.x * q.z + p.y * q.w + p.z * q.x),
                           gs_scaled(p.w * q.z + p.x * q.y - p.y * q.x + p.z * q.w)};
}

GS_INLINE gs_quaternion gs_from_vector(int64_t x, int64_t y, int64_t z) {
    gs_quaternion q = {0, gs_clip(x, -GS_ONE, GS_ONE), gs_clip(y, -GS_ONE, GS_ONE), gs_clip(z, -GS_ONE, GS_ONE)};
    q.w = gs_isqrt((int64_t)GS_ONE * GS_ONE - gs_dot(q, q));
    return q;
}

GS_INLINE gs_quaternion gs_turned(gs_quaternion q, int axis, int64_t first_swing, int64_t second_swing, int64_t twist) {
    const gs_quaternion swing = gs_from_vector(0, first_swing, second_swing), spin = gs_from_vector(twist, 0, 0);
    const int64_t a = swing.y, b = swing.z, c = spin.w, t = spin.x;
    const int64_t along = gs_scaled(swing.w * t), next = gs_scaled(a * c + b * t), last = gs_scaled(b * c - a * t);
    const int64_t cycle[] = {next, last, along, next, last};
    return gs_product(q, (gs_quaternion){gs_scaled(swing.w * c), cycle[2 - axis], cycle[3 - axis], cycle[4 - axis]});
}

GS_INLINE gs_quaternion gs_nearest_flip(gs_quaternion q, gs_quaternion guide) {
    const gs_quaternion flips[] = {q, {-q.x, q.w, q.z, -q.y}, {-q.y, -q.z, q.w, q.x}, {-q.z, q.y, -q.x, q.w}};
    int best = 0;
    int64_t best_dot = gs_dot(q, guide);
    for (int k = 1; k < 4; k++) {
        const int64_t dot = gs_dot(flips[k], guide);
        const bool better = gs_abs(dot) > gs_abs(best_dot);
        best = better ? k : best;
        best_dot = better ? dot : best_dot;
    }
    const int64_t sign = best_dot < 0 ? -1 : 1;
    return (gs_quaternion){sign * flips[best].w, sign * flips[best].x, sign * flips[best].y, sign * flips[best].z};
}

#endif
