/* S.3 */
#include "side_data.h"

#include <string.h>

enum { MOST_COMMENT_BYTES = 1 << 24 };

/* The line ends with a line feed, which stops the comparison in time. */
static bool starts_with_word(const uint8_t *line, const char *word) {
    for (; *word; word++, line++)
        if ((*line >= 'A' && *line <= 'Z' ? *line + 32 : *line) != *word)
            return false;
    return *line < 0x21 || *line > 0x7E;
}

static bool are_comments(gs_block block) {
    for (size_t start = 0; start < block.size;) {
        const uint8_t *line = block.bytes + start, *end = memchr(line, '\n', block.size - start);
        if (!end || memchr(line, '\r', (size_t)(end - line)) ||
            !(starts_with_word(line, "comment") || starts_with_word(line, "obj_info")))
            return false;
        start += (size_t)(end - line) + 1;
    }
    return true;
}

static void replace_block(gs_bits *bits, gs_block *block, uint64_t size) {
    gs_context *context = bits->context;
    gs_release(context, block->bytes);
    gs_check_limit(context, "memory", size, context->host->limits.memory);
    block->bytes = gs_read_compressed(bits, size);
    block->size = block->bytes ? (size_t)size : 0;
}

bool gs_advance_layout(gs_context *context, gs_layout *layout, gs_bytes data) {
    if (!data.data)
        return true;
    gs_bits bits = gs_bits_of(context, "a layout unit", data);
    layout->padded_sh_degree = (uint32_t)gs_read_u(&bits, 3);
    layout->zero_normals = gs_read_flag(&bits);
    if (layout->padded_sh_degree > GS_MOST_SH_DEGREE)
        return GS_FAULT(context, "padded_sh_degree is above 4");
    if (gs_read_flag(&bits)) {
        replace_block(&bits, &layout->comments, gs_read_ue_up_to(&bits, "size of comments", MOST_COMMENT_BYTES));
        if (!are_comments(layout->comments))
            return GS_FAULT(context, "a layout has a line that is no comment");
    }
    if (gs_read_flag(&bits))
        replace_block(&bits, &layout->other_elements, gs_read_ue(&bits));
    return gs_ok(context);
}
