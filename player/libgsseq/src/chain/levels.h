/* H.6 */
#ifndef GS_CHAIN_LEVELS_H
#define GS_CHAIN_LEVELS_H

#include "slice.h"

GS_INLINE int32_t gs_turn_level(const gs_slice_header *header, gs_traits traits, int64_t gap) {
    static const int8_t FINER[] = {-32, -24, -18, -15, -12, -10, -8, -7, -5, -4, -3, -2, -1, 0, 0, 1};
    const int64_t n = gap >> 8, finer = FINER[gs_min(n, 15)] + ((gs_max(n - 15, 0) * 5) >> 4);
    const int64_t geometry = (int64_t)traits.geometry_class * header->class_steps[0];
    return (int32_t)gs_clip(gs_min(geometry - finer, header->level_caps[GS_ROTATION]), -255, 255);
}

GS_INLINE int32_t gs_level(const gs_slice_header *header, gs_attribute a, gs_traits traits, const int32_t *s) {
    if (a >= GS_COLOUR)
        return traits.colour_class * header->class_steps[1];
    const int64_t capped = gs_min((int64_t)traits.geometry_class * header->class_steps[0], header->level_caps[a]);
    if (a <= GS_OPACITY)
        return (int32_t)capped;
    const int64_t longest = gs_max(gs_max(s[0], s[1]), s[2]), shortest = gs_min(gs_min(s[0], s[1]), s[2]);
    if (a == GS_ROTATION)
        return gs_turn_level(header, traits, longest - shortest);
    const int64_t middle = (int64_t)s[0] + s[1] + s[2] - longest - shortest;
    const int32_t *weights = header->width_weights;
    const int64_t width = (weights[0] * longest + weights[1] * middle + weights[2] * shortest) >> 13;
    return (int32_t)gs_clip(capped + width, -255, 255);
}

typedef struct gs_twist {
    int32_t level;
    int axis;
} gs_twist;

GS_INLINE gs_twist gs_twist_of(const gs_slice_header *header, gs_traits traits, const int32_t *s) {
    const int64_t gaps[] = {gs_abs((int64_t)s[1] - s[2]), gs_abs((int64_t)s[2] - s[0]), gs_abs((int64_t)s[0] - s[1])};
    const int64_t least = gs_min(gs_min(gaps[0], gaps[1]), gaps[2]);
    return (gs_twist){gs_turn_level(header, traits, least), (gaps[0] != least) * (1 + (gaps[1] != least))};
}

#endif
