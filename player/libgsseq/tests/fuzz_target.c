/* libFuzzer's target: takes any bytes through every function of the library. A hash of the bytes chooses the options,
 * where the stream is split, and whether an allocation fails. */
#include "../src/units.h"
#include "../tools/host.h"
#include "fuzz.h"

#include <stdlib.h>
#include <string.h>

typedef struct allocations {
    size_t live, until_failure;
} allocations;

static void *counted_allocate(void *opaque, size_t size) {
    allocations *counts = opaque;
    if (--counts->until_failure == 0)
        return NULL;
    counts->live++;
    return fuzz_allocate(size);
}

static void counted_release(void *opaque, void *block) {
    ((allocations *)opaque)->live--;
    fuzz_release(block);
}

static void require(bool condition) {
    if (!condition)
        abort();
}

static bool succeeded(gsseq_status status, const gsseq_error *error) {
    require(status != GSSEQ_MISUSE);
    require(status == GSSEQ_OK || (error->status == status && error->message[0] && !strchr(error->message, '\n')));
    return status == GSSEQ_OK;
}

static void read_all(const uint8_t *bytes, size_t size) {
    volatile uint8_t ends = size ? bytes[0] ^ bytes[size - 1] : 0;
    (void)ends;
}

/* Each array is a block of exactly the promised size. */
static void write_frame(gsseq_gof *gof, const gsseq_frame *frame, bool as_floats) {
    const size_t float_widths[] = {3, 4, frame->scale_count, 1, 3, 3UL * frame->sh_degree * (frame->sh_degree + 2)};
    void *a[6];
    for (size_t k = 0; k < 6; k++)
        a[k] = fuzz_allocate(4 * (size_t)frame->count * (as_floats ? float_widths[k] : 4));
    const gsseq_floats floats = {a[0], a[1], a[2], a[3], a[4], a[5]};
    const gsseq_ext_splats splats = {a[0], a[1], a[2], a[3], a[4], a[5]};
    require((as_floats ? gsseq_gof_write_floats(gof, &floats, NULL) : gsseq_gof_write_ext_splats(gof, &splats, NULL)) ==
            GSSEQ_OK);
    for (size_t k = 0; k < 6; k++)
        fuzz_release(a[k]);
}

static void decode_gof(const gsseq_host *host, const uint8_t *bytes, size_t size, uint32_t dice) {
    const gsseq_options unusual = {(dice >> 4) % 6, (dice >> 7) & 1, (dice >> 8) & (dice >> 9) & 1,
                                   1 + ((dice >> 9) & 1)};
    gsseq_gof *gof = NULL;
    gsseq_error error;
    gsseq_frame frame;
    if (!succeeded(gsseq_gof_open(host, dice & 3 ? NULL : &unusual, bytes, size, &gof, &error), &error))
        return;
    const gsseq_gof_info info = gsseq_gof_describe(gof);
    for (uint32_t t = 0; t < info.frame_count && succeeded(gsseq_gof_next(gof, &frame, &error), &error); t++) {
        require(frame.count <= info.largest_count && frame.sh_degree <= info.sh_degree && frame.name[0] != '/');
        read_all(frame.layout.comments, frame.layout.comments_size);
        read_all(frame.layout.other_elements, frame.layout.other_elements_size);
        for (uint32_t i = 0; i < frame.column_count; i++)
            read_all(frame.columns[i].values, frame.columns[i].width * frame.count);
        write_frame(gof, &frame, (dice >> 2) & 1);
    }
    gsseq_gof_close(gof);
}

static void find_gofs(gsseq_stream *stream, const uint8_t *data, size_t size, uint32_t dice) {
    gsseq_error error;
    const size_t split = (dice >> 16) % (size + 1);
    size_t used = 0;
    uint64_t needed = 0;
    if (succeeded(gsseq_stream_read(stream, data, split, &used, &error), &error) && (dice & 0x1C00) == 0 &&
        succeeded(gsseq_stream_read_index(stream, data + split, size - split, size, &needed, &error), &error) &&
        needed > size - split) {
        require(needed <= size);
        succeeded(gsseq_stream_read_index(stream, data + size - needed, (size_t)needed, size, &needed, &error), &error);
    }
    succeeded(gsseq_stream_read(stream, data + used, size - used, &used, &error), &error);
    succeeded(gsseq_stream_finish(stream, &error), &error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const uint32_t dice = gs_crc32((gs_bytes){data + size / 8, size - size / 8}) * 2654435761U + (uint32_t)size;
    allocations counts = {0, (dice & 0xE000) == 0 ? 1 + (dice >> 20) % 40 : SIZE_MAX};
    gsseq_host host = standard_host(1);
    host.opaque = &counts;
    host.allocate = counted_allocate;
    host.release = counted_release;
    /* Small enough to be quick, and large enough for two list blocks, two batches and the longest span. */
    host.limits = (gsseq_limits){.frame_gaussians = 100, .gof_gaussians = 400, .gof_frames = 40, .memory = 1 << 16};

    gsseq_stream *stream = NULL;
    if (gsseq_stream_open(&host, &stream, NULL) == GSSEQ_OK) {
        find_gofs(stream, data, size, dice);
        size_t value_size = 0;
        const char *value = gsseq_stream_metadata(stream, "quality", &value_size);
        require(!value || value[value_size] == 0);
        const gsseq_stream_info info = gsseq_stream_describe(stream);
        for (size_t i = 0; i < info.gof_count; i++) {
            require(info.gofs[i].offset + info.gofs[i].size <= size);
            decode_gof(&host, data + info.gofs[i].offset, (size_t)info.gofs[i].size, dice);
        }
    }
    gsseq_stream_close(stream);
    require(counts.live == 0);
    return 0;
}
