#include "kernels.h"

void gs_spread_field_plain(const gs_family *families, size_t node_count, size_t rows, size_t stride, int32_t *field) {
    for (size_t row = 0; row < rows; row++)
        for (size_t c = 0; c < stride; c++) {
            int32_t *own = &field[row * stride + c];
            *own = gs_limited(gs_average(&families[row], field + c, stride) + (row < node_count ? *own : 0));
        }
}

#if GS_HAS_VECTORS
#include <string.h>

typedef int32_t quad __attribute__((vector_size(16)));

enum { SMALL_FIELD = 1 << 22 };

/* No average is larger than the largest node, so if the nodes are small, 32 bits hold the sums of all other rows. */
void gs_spread_field_vector(const gs_family *families, size_t node_count, size_t rows, size_t stride, int32_t *field) {
    gs_spread_field_plain(families, node_count, node_count, stride, field);
    bool is_small = true;
    for (size_t i = 0; i < node_count * stride; i++)
        is_small &= field[i] > -SMALL_FIELD && field[i] < SMALL_FIELD;
    for (size_t row = node_count; row < rows; row++)
        for (size_t c = 0; c < stride; c += 4) {
            const gs_family *family = &families[row];
            quad upper = {0}, lower = {128, 128, 128, 128}, parent;
            for (int k = 0; k < 4; k++) {
                memcpy(&parent, &field[family->parents[k] * stride + c], sizeof parent);
                if (is_small) {
                    lower += parent * family->weights[k];
                } else {
                    upper += (parent >> 8) * family->weights[k];
                    lower += (parent & 255) * family->weights[k];
                }
            }
            const quad average = upper + (lower >> 8);
            memcpy(&field[row * stride + c], &average, sizeof average);
        }
}

#endif
