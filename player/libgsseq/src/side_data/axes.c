/* The two changes that side data makes to a row's axes. */
#include "side_data.h"

#include <math.h>

static void permute_scales(gs_batch *batch, size_t i, const uint8_t axes[3]) {
    const float s[] = {batch->scales[0][i], batch->scales[1][i], batch->scales[2][i]};
    for (int k = 0; k < 3; k++)
        batch->scales[k][i] = s[axes[k]];
}

static void set_rotation(gs_batch *batch, size_t i, float w, float x, float y, float z) {
    batch->rotations[0][i] = w;
    batch->rotations[1][i] = x;
    batch->rotations[2][i] = y;
    batch->rotations[3][i] = z;
}

void gs_drop_rotation(gs_batch *batch, size_t i) {
    static const uint8_t PERMUTATIONS[6][3] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    const double w = batch->rotations[0][i], x = batch->rotations[1][i];
    const double y = batch->rotations[2][i], z = batch->rotations[3][i];
    const double m[3][3] = {{(w * w + x * x) - (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)},
                            {2 * (x * y + w * z), (w * w + y * y) - (x * x + z * z), 2 * (y * z - w * x)},
                            {2 * (x * z - w * y), 2 * (y * z + w * x), (w * w + z * z) - (x * x + y * y)}};
    const uint8_t *axes = PERMUTATIONS[0];
    double best = 0;
    for (int k = 0; k < 6; k++) {
        const uint8_t *tried = PERMUTATIONS[k];
        const double agreement = (fabs(m[0][tried[0]]) + fabs(m[1][tried[1]])) + fabs(m[2][tried[2]]);
        if (agreement > best) {
            best = agreement;
            axes = tried;
        }
    }
    permute_scales(batch, i, axes);
    set_rotation(batch, i, 0, 0, 0, 0);
}

void gs_drop_smallest_scale(gs_batch *batch, size_t i) {
    const float s0 = batch->scales[0][i], s1 = batch->scales[1][i], s2 = batch->scales[2][i];
    const float w = 0.5F * batch->rotations[0][i], x = 0.5F * batch->rotations[1][i];
    const float y = 0.5F * batch->rotations[2][i], z = 0.5F * batch->rotations[3][i];
    if (s0 < s1 && s0 < s2) {
        permute_scales(batch, i, (const uint8_t[]){1, 2, 0});
        set_rotation(batch, i, w - x - y - z, w + x + y - z, w - x + y + z, w + x - y + z);
    } else if (s1 <= s0 && s1 < s2) {
        permute_scales(batch, i, (const uint8_t[]){2, 0, 1});
        set_rotation(batch, i, w + x + y + z, x - w - y + z, y - w + x - z, z - w - x + y);
    }
}
