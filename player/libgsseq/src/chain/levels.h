/* H.6 */
#ifndef GS_CHAIN_LEVELS_H
#define GS_CHAIN_LEVELS_H

#include "slice.h"

#include <stdlib.h>

/* Scales are limited, so their differences fit 32 bits. */
GS_INLINE int32_t gs_turn_level(const gs_slice_header *header, gs_traits traits, int32_t gap) {
    static const int32_t FINER[] = {-32, -24, -18, -15, -12, -10, -8, -7, -5, -4, -3, -2, -1, 0, 0, 1};
    const int32_t n = gap >> 8, finer = FINER[gs_min32(n, 15)] + ((gs_max32(n - 15, 0) * 5) >> 4);
    const int32_t geometry = traits.geometry_class * header->class_steps[0];
    return gs_clip32(gs_min32(geometry - finer, header->level_caps[GS_ROTATION]), -255, 255);
}

/* The sum would pass 32 bits, so the scales' upper and lower parts are weighed apart. */
GS_INLINE int32_t gs_width(const int32_t weights[3], int32_t longest, int32_t middle, int32_t shortest) {
    return weights[0] * (longest >> 13) + weights[1] * (middle >> 13) + weights[2] * (shortest >> 13) +
           ((weights[0] * (longest & 8191) + weights[1] * (middle & 8191) + weights[2] * (shortest & 8191)) >> 13);
}

GS_INLINE int32_t gs_level(const gs_slice_header *header, gs_attribute a, gs_traits traits, const int32_t *s) {
    if (a >= GS_COLOUR)
        return traits.colour_class * header->class_steps[1];
    const int32_t capped = gs_min32(traits.geometry_class * header->class_steps[0], header->level_caps[a]);
    if (a <= GS_OPACITY)
        return capped;
    const int32_t low = gs_min32(s[0], s[1]), high = gs_max32(s[0], s[1]);
    const int32_t longest = gs_max32(high, s[2]), shortest = gs_min32(low, s[2]);
    if (a == GS_ROTATION)
        return gs_turn_level(header, traits, longest - shortest);
    return gs_clip32(capped + gs_width(header->width_weights, longest, gs_clip32(s[2], low, high), shortest), -255,
                     255);
}

typedef struct gs_twist {
    int32_t level;
    int axis;
} gs_twist;

GS_INLINE gs_twist gs_twist_of(const gs_slice_header *header, gs_traits traits, const int32_t *s) {
    const int32_t gaps[] = {abs(s[1] - s[2]), abs(s[2] - s[0]), abs(s[0] - s[1])};
    const int32_t least = gs_min32(gs_min32(gaps[0], gaps[1]), gaps[2]);
    return (gs_twist){gs_turn_level(header, traits, least), (gaps[0] != least) * (1 + (gaps[1] != least))};
}

#endif
