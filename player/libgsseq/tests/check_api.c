/* Checks the promises of gsseq.h that no conformance stream can, on legal streams: check_api STREAM... */
#include "../tools/host.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check(condition, #condition, __LINE__)

enum { MOST_BYTES = 1 << 22, PARTS = 3, THREADS = 3 };

static const char *stream_path;

static void check(bool condition, const char *text, int line) {
    if (!condition) {
        (void)fprintf(stderr, "%s: line %d: %s\n", stream_path, line, text);
        exit(1);
    }
}

typedef struct share {
    size_t first, count;
    void (*task)(void *context, size_t i);
    void *context;
} share;

static void *run_share(void *argument) {
    const share *own = argument;
    for (size_t i = own->first; i < own->count; i += THREADS)
        own->task(own->context, i);
    return NULL;
}

static void run_on_threads(void *opaque, size_t count, void (*task)(void *context, size_t i), void *context) {
    (void)opaque;
    pthread_t threads[THREADS];
    share shares[THREADS];
    for (size_t k = 0; k < THREADS; k++) {
        shares[k] = (share){k, count, task, context};
        CHECK(pthread_create(&threads[k], NULL, run_share, &shares[k]) == 0);
    }
    for (size_t k = 0; k < THREADS; k++)
        CHECK(pthread_join(threads[k], NULL) == 0);
}

/* Hashes of a frame's rows, whose sums do and do not depend on their order. */
typedef struct digest {
    uint64_t count, in_order, in_any_order;
} digest;

static digest digest_of_next(gsseq_gof *gof, uint32_t hashed_degree) {
    gsseq_frame frame;
    CHECK(gsseq_gof_next(gof, &frame, NULL) == GSSEQ_OK);
    const size_t degree = frame.sh_degree < hashed_degree ? frame.sh_degree : hashed_degree;
    const size_t widths[] = {3, 4, frame.scale_count, 1, 3, 3UL * frame.sh_degree * (frame.sh_degree + 2)};
    float *a[6];
    for (size_t k = 0; k < 6; k++)
        a[k] = malloc(frame.count * widths[k] * sizeof(float) + 1);
    CHECK(gsseq_gof_write_floats(gof, &(gsseq_floats){a[0], a[1], a[2], a[3], a[4], a[5]}, NULL) == GSSEQ_OK);
    digest result = {frame.count, 0, 0};
    for (size_t row = 0; row < frame.count; row++) {
        uint64_t hash = 1;
        for (size_t k = 0; k < 6; k++)
            for (size_t b = 0; b < sizeof(float) * (k < 5 ? widths[k] : 3 * degree * (degree + 2)); b++)
                hash = (hash ^ ((const uint8_t *)&a[k][row * widths[k]])[b]) * 0x100000001B3U;
        result.in_order += hash * (row + 1);
        result.in_any_order += hash;
    }
    for (size_t k = 0; k < 6; k++)
        free(a[k]);
    return result;
}

static gsseq_gof *opened(const gsseq_host *host, gsseq_options options, const uint8_t *stream, gsseq_gof_range range) {
    gsseq_gof *gof = NULL;
    CHECK(gsseq_gof_open(host, &options, stream + range.offset, (size_t)range.size, &gof, NULL) == GSSEQ_OK);
    const gsseq_gof_info info = gsseq_gof_describe(gof);
    CHECK(info.first_frame == range.first_frame && info.frame_count == range.frame_count);
    CHECK(!options.sh_bands || info.sh_degree < options.sh_bands);
    return gof;
}

static void check_threads_and_parts(const gsseq_host *host, const uint8_t *stream, gsseq_gof_range range) {
    gsseq_host threaded_host = *host;
    threaded_host.run_tasks = run_on_threads;
    gsseq_gof *whole = opened(host, (gsseq_options){0}, stream, range), *parts[PARTS];
    gsseq_gof *threaded = opened(&threaded_host, (gsseq_options){0}, stream, range);
    for (uint32_t part = 0; part < PARTS; part++)
        parts[part] = opened(host, (gsseq_options){.part = part, .part_count = PARTS}, stream, range);
    for (uint64_t t = 0; t < range.frame_count; t++) {
        digest left = digest_of_next(whole, 4);
        CHECK(digest_of_next(threaded, 4).in_order == left.in_order);
        for (size_t part = 0; part < PARTS; part++) {
            const digest taken = digest_of_next(parts[part], 4);
            left.count -= taken.count;
            left.in_any_order -= taken.in_any_order;
        }
        CHECK(left.count == 0 && left.in_any_order == 0);
    }
    gsseq_frame frame;
    CHECK(gsseq_gof_next(whole, &frame, NULL) == GSSEQ_MISUSE);
    gsseq_gof_close(whole);
    gsseq_gof_close(threaded);
    for (size_t part = 0; part < PARTS; part++)
        gsseq_gof_close(parts[part]);
}

static void check_fewer_bands(const gsseq_host *host, const uint8_t *stream, gsseq_gof_range range, uint32_t bands) {
    gsseq_gof *all = opened(host, (gsseq_options){0}, stream, range);
    gsseq_gof *fewer = opened(host, (gsseq_options){.sh_bands = bands}, stream, range);
    for (uint64_t t = 0; t < range.frame_count; t++)
        CHECK(digest_of_next(all, bands - 1).in_order == digest_of_next(fewer, 4).in_order);
    gsseq_gof_close(all);
    gsseq_gof_close(fewer);
}

static void *allocate_within_allowance(void *opaque, size_t size) {
    return --*(int *)opaque < 0 ? NULL : malloc(size);
}

/* The object itself is the one allocation that may precede the check. */
static void check_limits_come_first(gsseq_host host, const uint8_t *stream, gsseq_gof_range range) {
    int allowance = 1;
    host.opaque = &allowance;
    host.allocate = allocate_within_allowance;
    host.limits.gof_frames = range.frame_count - 1;
    gsseq_gof *gof = NULL;
    gsseq_error error;
    CHECK(gsseq_gof_open(&host, NULL, stream + range.offset, (size_t)range.size, &gof, &error) == GSSEQ_OVER_LIMIT);
    CHECK(!gof && strstr(error.message, "gof_frames"));
}

static gsseq_stream *read_byte_by_byte(const gsseq_host *host, const uint8_t *bytes, size_t size) {
    gsseq_stream *stream = NULL;
    CHECK(gsseq_stream_open(host, &stream, NULL) == GSSEQ_OK);
    for (size_t start = 0, end = 0, used = 0; end <= size; end++, start += used) {
        CHECK(gsseq_stream_read(stream, bytes + start, end - start, &used, NULL) == GSSEQ_OK);
        CHECK((gsseq_stream_describe(stream).progress == GSSEQ_AT_END) == (end == size));
    }
    CHECK(gsseq_stream_finish(stream, NULL) == GSSEQ_OK);
    return stream;
}

/* Gives false if there is no index. */
static bool check_index(const gsseq_host *host, const uint8_t *bytes, size_t size, gsseq_stream_info straight) {
    gsseq_stream *stream = NULL;
    CHECK(gsseq_stream_open(host, &stream, NULL) == GSSEQ_OK);
    gsseq_status status = GSSEQ_OK;
    for (uint64_t given = 0, needed = 1; needed > given && status == GSSEQ_OK;) {
        given = needed;
        status = gsseq_stream_read_index(stream, bytes + size - given, (size_t)given, size, &needed, NULL);
    }
    const gsseq_stream_info info = gsseq_stream_describe(stream);
    CHECK(status == (info.indexed ? GSSEQ_OK : GSSEQ_NO_INDEX));
    CHECK(info.gof_count == (info.indexed ? straight.gof_count : 0));
    for (size_t i = 0; i < info.gof_count; i++) {
        const gsseq_gof_range found = info.gofs[i], expected = straight.gofs[i];
        CHECK(found.offset == expected.offset && found.size >= expected.size && found.offset + found.size <= size);
        CHECK(found.first_frame == expected.first_frame && found.frame_count == expected.frame_count);
    }
    CHECK(gsseq_stream_finish(stream, NULL) == GSSEQ_CUT_SHORT);
    gsseq_stream_close(stream);
    return info.indexed;
}

int main(int argc, char **argv) {
    static uint8_t bytes[MOST_BYTES];
    const gsseq_host host = standard_host(2);
    int indexed = 0;
    for (int i = 1; i < argc; i++) {
        stream_path = argv[i];
        FILE *file = fopen(stream_path, "rb");
        CHECK(file != NULL);
        const size_t size = fread(bytes, 1, sizeof bytes, file);
        (void)fclose(file);
        gsseq_stream *stream = read_byte_by_byte(&host, bytes, size);
        const gsseq_stream_info info = gsseq_stream_describe(stream);
        indexed += check_index(&host, bytes, size, info);
        for (size_t n = 0; n < info.gof_count; n++) {
            check_threads_and_parts(&host, bytes, info.gofs[n]);
            check_limits_come_first(host, bytes, info.gofs[n]);
            for (uint32_t bands = 1; bands <= 3; bands++)
                check_fewer_bands(&host, bytes, info.gofs[n], bands);
        }
        gsseq_stream_close(stream);
    }
    CHECK(2 * indexed > argc - 1);
    return 0;
}
