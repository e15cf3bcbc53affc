#define _DEFAULT_SOURCE // NOLINT: the C library's own name

#include "host.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <zstd.h>

static void *allocate(void *opaque, size_t size) {
    (void)opaque;
#ifdef MADV_HUGEPAGE
    /* Pictures are large and are swept from end to end, so huge pages spare many faults. */
    const size_t huge_page = 1 << 21;
    void *block = NULL;
    if (size >= huge_page && posix_memalign(&block, huge_page, size) == 0) {
        (void)madvise(block, size, MADV_HUGEPAGE);
        return block;
    }
#endif
    return malloc(size);
}

static void release(void *opaque, void *block) {
    (void)opaque;
    free(block);
}

static bool decompress(void *opaque, uint8_t *out, size_t out_size, const uint8_t *in, size_t in_size) {
    (void)opaque;
    return ZSTD_decompress(out, out_size, in, in_size) == out_size;
}

gsseq_host standard_host(int level) {
    return (gsseq_host){NULL, allocate, release, decompress, NULL, gsseq_level_limits(level)};
}
