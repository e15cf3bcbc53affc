/* C.11. Decompressors differ in what they let pass around a frame, so the frame's outline is checked here. */
#include "side_data.h"

enum { MOST_BLOCK_BYTES = 1 << 17, RLE_BLOCK = 1, COMPRESSED_BLOCK = 2 };
static const uint64_t MAGIC_NUMBER = 0xFD2FB528;

/* Gives 0 past the end, but still moves on. */
static uint64_t take_little_endian(gs_bytes bytes, uint64_t *at, unsigned size) {
    uint64_t value = 0;
    for (unsigned i = 0; i < size; i++, ++*at)
        value |= (uint64_t)(*at < bytes.size ? bytes.data[*at] : 0) << 8 * i;
    return value;
}

/* RFC 8878, 3.1.1: whether this is one frame without a dictionary, whose blocks could make `size` bytes. */
static bool is_one_frame(gs_bytes bytes, uint64_t size) {
    uint64_t at = 0;
    if (take_little_endian(bytes, &at, 4) != MAGIC_NUMBER)
        return false;
    const unsigned descriptor = (unsigned)take_little_endian(bytes, &at, 1), single_segment = (descriptor >> 5) & 1;
    at += !single_segment;
    if (take_little_endian(bytes, &at, (1U << (descriptor & 3)) / 2) != 0)
        return false;
    const unsigned size_bytes = descriptor >> 6 ? 1U << (descriptor >> 6) : single_segment;
    if (size_bytes && take_little_endian(bytes, &at, size_bytes) + (size_bytes == 2 ? 256 : 0) != size)
        return false;
    uint64_t most = 0, block = 0;
    while (!(block & 1) && at < bytes.size) {
        block = take_little_endian(bytes, &at, 3);
        const uint64_t type = (block >> 1) & 3;
        at += type == RLE_BLOCK ? 1 : block >> 3;
        most += type == COMPRESSED_BLOCK ? MOST_BLOCK_BYTES : block >> 3;
    }
    const uint64_t checksum_bytes = descriptor & 4;
    return (block & 1) && at + checksum_bytes == bytes.size && size <= most;
}

uint8_t *gs_read_compressed(gs_bits *bits, uint64_t size) {
    gs_context *context = bits->context;
    size_t frame_size = 0;
    uint8_t *frame = gs_read_string(bits, &frame_size);
    uint8_t *contents = frame && is_one_frame((gs_bytes){frame, frame_size}, size) ? gs_allocate(context, size) : NULL;
    if (!contents || !context->host->decompress(context->host->opaque, contents, (size_t)size, frame, frame_size)) {
        gs_set_error(context, GSSEQ_FAULTY, "%s has zstd data that is unsound or of the wrong size", bits->subject);
        gs_release(context, contents);
        contents = NULL;
    }
    gs_release(context, frame);
    return contents;
}
