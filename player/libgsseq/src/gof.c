/* gsseq_gof */
#include "completion.h"

struct gsseq_gof {
    gsseq_host host;
    gs_context context;
    gsseq_options options;
    gs_contents contents;
    gs_chain chain;
    gs_side_data side;

    uint32_t frames_decoded;
    gs_bits entries;
    gs_entry entry; /* of the frame that was decoded last */
};

static bool open_gof(gsseq_gof *gof, gs_bytes bytes) {
    gsseq_options *options = &gof->options;
    options->part_count = (uint32_t)gs_max(options->part_count, 1);
    options->drawing_only |= options->part_count > 1;
    if (options->part >= options->part_count)
        return GS_FAIL(&gof->context, GSSEQ_MISUSE, "part is not below part_count");
    if (!gs_read_contents(&gof->context, bytes, &gof->contents))
        return false;
    gof->entries = gof->contents.header.entries;
    /* Zero rotations are flagged by a row's number in the whole frame, which no part knows. So the first part takes
     * every slice, and the others none. */
    if (gof->contents.has_zero_rotations && options->part_count > 1)
        return gs_open_chain(&gof->chain, &gof->context, &gof->contents, options->part, 1);
    return gs_open_chain(&gof->chain, &gof->context, &gof->contents, options->part, options->part_count);
}

gsseq_status gsseq_gof_open(const gsseq_host *host, const gsseq_options *options, const uint8_t *bytes, size_t size,
                            gsseq_gof **gof, gsseq_error *error) {
    gs_context context = {.host = host};
    gsseq_gof *opened = gs_check_host(&context) ? gs_allocate_zeros(&context, sizeof *opened) : NULL;
    if (opened) {
        opened->host = *host;
        opened->context.host = &opened->host;
        opened->options = options ? *options : (gsseq_options){0};
        if (!open_gof(opened, (gs_bytes){bytes, size})) {
            context.error = opened->context.error;
            gsseq_gof_close(opened);
            opened = NULL;
        }
    }
    *gof = opened;
    return gs_report(&context, error);
}

void gsseq_gof_close(gsseq_gof *gof) {
    if (!gof)
        return;
    gs_release_side_data(&gof->context, &gof->side);
    gs_close_chain(&gof->chain);
    gs_release_contents(&gof->context, &gof->contents);
    gs_release(&gof->context, gof);
}

static uint32_t kept_degree(const gsseq_gof *gof, uint32_t sh_degree) {
    return gof->options.sh_bands ? (uint32_t)gs_min(sh_degree, gof->options.sh_bands - 1) : sh_degree;
}

static uint32_t verbatim_count(const gsseq_gof *gof) {
    return gof->options.part == 0 ? gof->side.verbatim_rows.rows : 0;
}

static uint32_t row_count(const gsseq_gof *gof) {
    return gs_rows_in_slices(&gof->chain, gof->chain.slice_count) + verbatim_count(gof);
}

gsseq_gof_info gsseq_gof_describe(const gsseq_gof *gof) {
    const gs_gof_header *header = &gof->contents.header;
    return (gsseq_gof_info){header->first_frame, header->frame_count, header->largest_count,
                            kept_degree(gof, header->sh_degree), gof->chain.most_slices};
}

static gsseq_frame describe_frame(const gsseq_gof *gof, uint64_t number) {
    const gs_layout *layout = &gof->side.layout;
    return (gsseq_frame){
        .number = number,
        .name = gof->entry.name,
        .count = row_count(gof),
        .sh_degree = kept_degree(gof, gof->entry.sh_degree),
        .scale_count = gof->entry.two_scales ? 2 : 3,
        .column_count = gof->side.columns.count,
        .columns = gof->side.columns.views,
        .layout = {layout->padded_sh_degree, layout->zero_normals, layout->comments.bytes, layout->other_elements.bytes,
                   layout->comments.size, layout->other_elements.size},
    };
}

gsseq_status gsseq_gof_next(gsseq_gof *gof, gsseq_frame *frame, gsseq_error *error) {
    gs_context *context = &gof->context;
    const uint32_t t = gof->frames_decoded;
    if (t == gof->contents.header.frame_count)
        gs_set_error(context, GSSEQ_MISUSE, "the GoF has no more frames");
    if (!gs_ok(context))
        return gs_report(context, error);

    const uint64_t number = gof->contents.header.first_frame + t;
    if (gs_read_next_entry(&gof->entries, &gof->entry) &&
        gs_advance_side_data(context, &gof->side, &gof->contents.frames[t], &gof->entry, gof->options.drawing_only) &&
        gs_decode_chain_frame(&gof->chain, t)) {
        gof->frames_decoded++;
        *frame = describe_frame(gof, number);
    }
    gs_locate_error(context, "frame", number);
    return gs_report(context, error);
}

static gsseq_status write_frame(gsseq_gof *gof, gs_batch_writer *write, const void *out, bool has_arrays,
                                uint32_t most_degree, gsseq_error *error) {
    if (gof->frames_decoded == 0)
        gs_set_error(&gof->context, GSSEQ_MISUSE, "no frame has been decoded");
    if (gs_ok(&gof->context) && !has_arrays && row_count(gof))
        gs_set_error(&gof->context, GSSEQ_MISUSE, "an array is missing");
    if (gs_ok(&gof->context)) {
        const uint32_t sh_degree = (uint32_t)gs_min(kept_degree(gof, gof->entry.sh_degree), most_degree);
        gs_complete_frame(&(gs_completion){&gof->chain, &gof->side, verbatim_count(gof), gof->entry.two_scales ? 2 : 3,
                                           gs_sh_coefficients(sh_degree), write, out});
    }
    return gs_report(&gof->context, error);
}

gsseq_status gsseq_gof_write_floats(gsseq_gof *gof, const gsseq_floats *out, gsseq_error *error) {
    const bool has_arrays = out->positions && out->rotations && out->scales && out->opacities && out->sh_dc &&
                            (out->sh_rest || kept_degree(gof, gof->entry.sh_degree) == 0);
    return write_frame(gof, gs_write_floats, out, has_arrays, GS_MOST_SH_DEGREE, error);
}

gsseq_status gsseq_gof_write_ext_splats(gsseq_gof *gof, const gsseq_ext_splats *out, gsseq_error *error) {
    const uint32_t most_degree = out->sh3a || out->sh3b ? 3 : out->sh2 ? 2 : out->sh1 ? 1 : 0;
    return write_frame(gof, gs_write_ext_splats, out, out->ext_a && out->ext_b, most_degree, error);
}
