#include "side_data.h"

#include "../integers.h"

/* S.4 */
static bool advance_verbatim_rows(gs_context *context, gs_table *table, gs_bytes data, const gs_entry *entry) {
    if (!data.data) {
        gs_release(context, table->bytes);
        *table = (gs_table){0};
        return true;
    }
    gs_bits bits = gs_bits_of(context, "a verbatim-rows unit", data);
    const uint32_t rows = (uint32_t)gs_read_ue(&bits) + 1;
    const uint32_t width = 4 * ((entry->two_scales ? 10 : 11) + gs_sh_coefficients(entry->sh_degree));
    return gs_read_table(&bits, rows, width, GSSEQ_FLOAT32, table);
}

bool gs_advance_side_data(gs_context *context, gs_side_data *side, const gs_frame_units *units, const gs_entry *entry,
                          bool drawing_only) {
    if (!advance_verbatim_rows(context, &side->verbatim_rows, units->verbatim_rows, entry) ||
        !gs_advance_zero_rotations(context, &side->zero_rotations, units->zero_rotations, units->codec_count))
        return false;
    return drawing_only || (gs_advance_layout(context, &side->layout, units->layout) &&
                            gs_advance_order(context, &side->order, units->row_order, units->count) &&
                            gs_advance_columns(context, &side->columns, units->extra_columns, units->count));
}

void gs_release_side_data(const gs_context *context, gs_side_data *side) {
    gs_release(context, side->verbatim_rows.bytes);
    gs_release(context, side->zero_rotations.flags);
    gs_release(context, side->layout.comments.bytes);
    gs_release(context, side->layout.other_elements.bytes);
    gs_release(context, side->order.places);
    gs_release_columns(context, &side->columns);
}
