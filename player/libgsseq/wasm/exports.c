/* The exports and the one import of gsseq.wasm: the functions of gsseq.h, with numbers in place of structures.
 *
 * Call _initialize() once. Addresses are unsigned, so read those that come back as integers with `>>> 0`. Any call may
 * grow the memory, after which views of it must be made again.
 *
 * A function that can fail returns a gsseq_status, and error_message() then gives the address of a text that ends with
 * a zero byte. Results are doubles in one record, at the address record(); each function lists what it puts there.
 */
#include "gsseq.h"

#include <stdlib.h>
#include <string.h>

#define EXPORT(name) __attribute__((export_name(#name))) name
#define RECORD(...) memcpy(results, (double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}))
#define ADDRESS(pointer) ((double)(uintptr_t)(pointer))

/* As `decompress` in gsseq_host; it returns 1 or 0. */
__attribute__((import_module("env"), import_name("decompress"))) int
imported_decompress(uint8_t *out, size_t out_size, const uint8_t *in, size_t in_size);

/* An instance has one thread, so these two stand in for the arguments through which C would return results. */
static double results[12];
static gsseq_error error;

static void *host_allocate(void *opaque, size_t size) {
    (void)opaque;
    return malloc(size);
}

static void host_release(void *opaque, void *block) {
    (void)opaque;
    free(block);
}

static bool host_decompress(void *opaque, uint8_t *out, size_t out_size, const uint8_t *in, size_t in_size) {
    (void)opaque;
    return imported_decompress(out, out_size, in, in_size) != 0;
}

static gsseq_host host_of_level(int level) {
    return (gsseq_host){NULL, host_allocate, host_release, host_decompress, NULL, gsseq_level_limits(level)};
}

const double *EXPORT(record)(void) {
    return results;
}

const char *EXPORT(error_message)(void) {
    return error.message;
}

/* For the caller's bytes and arrays. It gives 0 if there is no room. */
void *EXPORT(allocate)(size_t size) {
    return malloc(size ? size : 1);
}

void EXPORT(release)(void *block) {
    free(block);
}

/* Record: stream. */
gsseq_status EXPORT(stream_open)(int level) {
    const gsseq_host host = host_of_level(level);
    gsseq_stream *stream = NULL;
    const gsseq_status status = gsseq_stream_open(&host, &stream, &error);
    RECORD(ADDRESS(stream));
    return status;
}

void EXPORT(stream_close)(gsseq_stream *stream) {
    gsseq_stream_close(stream);
}

/* Record: used. */
gsseq_status EXPORT(stream_read)(gsseq_stream *stream, const uint8_t *bytes, size_t size) {
    size_t used = 0;
    const gsseq_status status = gsseq_stream_read(stream, bytes, size, &used, &error);
    RECORD(used);
    return status;
}

gsseq_status EXPORT(stream_finish)(gsseq_stream *stream) {
    return gsseq_stream_finish(stream, &error);
}

/* Record: needed. */
gsseq_status EXPORT(stream_read_index)(gsseq_stream *stream, const uint8_t *tail, size_t size, double stream_size) {
    uint64_t needed = 0;
    const gsseq_status status = gsseq_stream_read_index(stream, tail, size, (uint64_t)stream_size, &needed, &error);
    RECORD((double)needed);
    return status;
}

/* Record: progress, fps_numerator, fps_denominator, keeps_order, indexed, gof_count, frame_count. */
void EXPORT(stream_describe)(const gsseq_stream *stream) {
    const gsseq_stream_info info = gsseq_stream_describe(stream);
    RECORD(info.progress, info.fps_numerator, info.fps_denominator, info.keeps_order, info.indexed, info.gof_count,
           (double)info.frame_count);
}

/* Record: offset, size, first_frame, frame_count. `number` must be below gof_count. */
void EXPORT(stream_gof)(const gsseq_stream *stream, size_t number) {
    const gsseq_gof_range gof = gsseq_stream_describe(stream).gofs[number];
    RECORD((double)gof.offset, (double)gof.size, (double)gof.first_frame, (double)gof.frame_count);
}

/* Record: the value's address or 0, its size. The key ends with a zero byte. */
void EXPORT(stream_metadata)(const gsseq_stream *stream, const char *key) {
    size_t size = 0;
    const char *value = gsseq_stream_metadata(stream, key, &size);
    RECORD(ADDRESS(value), size);
}

/* Record: gof, first_frame, frame_count, largest_count, sh_degree, slice_count. */
gsseq_status EXPORT(gof_open)(const uint8_t *bytes, size_t size, int level, uint32_t sh_bands, int drawing_only,
                              uint32_t part, uint32_t part_count) {
    const gsseq_host host = host_of_level(level);
    const gsseq_options options = {sh_bands, drawing_only != 0, part, part_count};
    gsseq_gof *gof = NULL;
    const gsseq_status status = gsseq_gof_open(&host, &options, bytes, size, &gof, &error);
    if (status == GSSEQ_OK) {
        const gsseq_gof_info info = gsseq_gof_describe(gof);
        RECORD(ADDRESS(gof), (double)info.first_frame, info.frame_count, info.largest_count, info.sh_degree,
               info.slice_count);
    }
    return status;
}

void EXPORT(gof_close)(gsseq_gof *gof) {
    gsseq_gof_close(gof);
}

/* Record: number, the name's address, count, sh_degree, scale_count, column_count, columns, and then of the layout:
 * padded_sh_degree, zero_normals, comments, comments_size, other_elements_size. */
gsseq_status EXPORT(gof_next)(gsseq_gof *gof) {
    gsseq_frame frame = {0};
    const gsseq_status status = gsseq_gof_next(gof, &frame, &error);
    RECORD((double)frame.number, ADDRESS(frame.name), frame.count, frame.sh_degree, frame.scale_count,
           frame.column_count, ADDRESS(frame.columns), frame.layout.padded_sh_degree, frame.layout.zero_normals,
           ADDRESS(frame.layout.comments), frame.layout.comments_size, frame.layout.other_elements_size);
    return status;
}

/* Record: the name's address, type, width, the values' address. `number` must be below column_count. */
void EXPORT(frame_column)(const gsseq_column *columns, size_t number) {
    const gsseq_column column = columns[number];
    RECORD(ADDRESS(column.name), column.type, column.width, ADDRESS(column.values));
}

gsseq_status EXPORT(gof_write_floats)(gsseq_gof *gof, float *positions, float *rotations, float *scales,
                                      float *opacities, float *sh_dc, float *sh_rest) {
    return gsseq_gof_write_floats(gof, &(gsseq_floats){positions, rotations, scales, opacities, sh_dc, sh_rest},
                                  &error);
}

gsseq_status EXPORT(gof_write_ext_splats)(gsseq_gof *gof, uint32_t *ext_a, uint32_t *ext_b, uint32_t *sh1,
                                          uint32_t *sh2, uint32_t *sh3a, uint32_t *sh3b) {
    return gsseq_gof_write_ext_splats(gof, &(gsseq_ext_splats){ext_a, ext_b, sh1, sh2, sh3a, sh3b}, &error);
}
