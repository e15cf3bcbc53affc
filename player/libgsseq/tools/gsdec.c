/* gsdec-native: decodes a stream into PLY files, holding one GoF's bytes at a time. */
#define _POSIX_C_SOURCE 200809L // NOLINT: the C library's own name

#include "host.h"
#include "ply.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BAD_DATA = 1, BAD_USAGE = 2, CHUNK_SIZE = 1 << 20, MOST_PATH_BYTES = 8192 };

static const char USAGE[] = "usage: gsdec-native [--level 1|2|3] STREAM [OUT]\n"
                            "Writes each frame as a PLY file into the folder OUT, where it replaces no file.\n"
                            "Without OUT, it decodes and writes nothing.\n";

typedef struct program {
    const char *stream_path, *folder;
    gsseq_host host;
    gsseq_error error;
    float *values;
    size_t value_capacity;
    bool has_warned;
} program;

static bool complain(const char *path, const char *cause) {
    (void)fprintf(stderr, "gsdec-native: %s: %s\n", path, cause);
    return false;
}

static bool succeeded(const program *run, gsseq_status status) {
    return status == GSSEQ_OK || complain(run->stream_path, run->error.message);
}

static bool make_parent_folders(char *path) {
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = 0;
        if (mkdir(path, 0777) != 0 && errno != EEXIST)
            return complain(path, strerror(errno));
        *slash = '/';
    }
    return true;
}

/* The file gets its name only once it is whole. */
static bool save_frame(program *run, const gsseq_frame *frame, const gsseq_floats *floats) {
    char path[MOST_PATH_BYTES], staging[MOST_PATH_BYTES];
    if (snprintf(path, sizeof path, "%s/%s", run->folder, frame->name) >= MOST_PATH_BYTES ||
        snprintf(staging, sizeof staging, "%s/.gsdec-%ld.part", run->folder, (long)getpid()) >= MOST_PATH_BYTES)
        return complain(run->folder, strerror(ENAMETOOLONG));
    if (has_clashing_column(frame))
        return complain(path, "an extra column has the name of a usual PLY property");
    if (frame->layout.other_elements_size && !run->has_warned) {
        complain(run->stream_path, "PLY elements other than vertex are left out; gsdec writes them");
        run->has_warned = true;
    }
    struct stat existing;
    if (lstat(path, &existing) == 0)
        return complain(path, strerror(EEXIST));
    if (!make_parent_folders(path))
        return false;
    FILE *file = fopen(staging, "wbx");
    if (!file)
        return complain(path, strerror(errno));
    write_ply(file, frame, floats);
    const bool is_written = !ferror(file);
    if (fclose(file) == 0 && is_written && rename(staging, path) == 0)
        return true;
    complain(path, strerror(errno));
    (void)remove(staging);
    return false;
}

static bool decode_frame(program *run, gsseq_gof *gof) {
    gsseq_frame frame;
    if (!succeeded(run, gsseq_gof_next(gof, &frame, &run->error)))
        return false;
    const size_t count = frame.count, needed = count * (14 + 3 * frame.sh_degree * (frame.sh_degree + 2));
    if (needed >= run->value_capacity) {
        free(run->values);
        run->value_capacity = needed + needed / 4 + 1;
        run->values = calloc(run->value_capacity, sizeof(float));
        if (!run->values)
            return complain(run->stream_path, strerror(ENOMEM));
    }
    float *v = run->values;
    const gsseq_floats floats = {v, v + 3 * count, v + 7 * count, v + 10 * count, v + 11 * count, v + 14 * count};
    return succeeded(run, gsseq_gof_write_floats(gof, &floats, &run->error)) &&
           (!run->folder || save_frame(run, &frame, &floats));
}

static bool decode_gof(program *run, const uint8_t *bytes, size_t size) {
    gsseq_gof *gof = NULL;
    bool ok = succeeded(run, gsseq_gof_open(&run->host, NULL, bytes, size, &gof, &run->error));
    for (uint32_t t = 0; ok && t < gsseq_gof_describe(gof).frame_count; t++)
        ok = decode_frame(run, gof);
    gsseq_gof_close(gof);
    return ok;
}

/* The bytes from the end of the last decoded GoF on. The library has read the first `used`. */
typedef struct window {
    uint8_t *bytes;
    uint64_t offset;
    size_t size, used, gofs_decoded;
} window;

/* The GoFs before a fault are decoded before it is reported. */
static bool decode_window(program *run, gsseq_stream *stream, window *at) {
    size_t used = 0, done = 0;
    const gsseq_status status =
        gsseq_stream_read(stream, at->bytes + at->used, at->size - at->used, &used, &run->error);
    for (const gsseq_stream_info info = gsseq_stream_describe(stream); at->gofs_decoded < info.gof_count;) {
        const gsseq_gof_range gof = info.gofs[at->gofs_decoded++];
        const size_t start = (size_t)(gof.offset - at->offset);
        done = start + (size_t)gof.size;
        if (!decode_gof(run, at->bytes + start, done - start))
            return false;
    }
    memmove(at->bytes, at->bytes + done, at->size - done);
    *at = (window){at->bytes, at->offset + done, at->size - done, at->used + used - done, at->gofs_decoded};
    return succeeded(run, status);
}

static bool read_more(const program *run, FILE *file, window *at) {
    uint8_t *larger = realloc(at->bytes, at->size + CHUNK_SIZE);
    if (!larger)
        return complain(run->stream_path, strerror(ENOMEM));
    at->bytes = larger;
    at->size += fread(at->bytes + at->size, 1, CHUNK_SIZE, file);
    return !ferror(file) || complain(run->stream_path, strerror(errno));
}

static bool decode_stream(program *run) {
    FILE *file = fopen(run->stream_path, "rb");
    if (!file)
        return complain(run->stream_path, strerror(errno));
    gsseq_stream *stream = NULL;
    window at = {0};
    bool ok = succeeded(run, gsseq_stream_open(&run->host, &stream, &run->error));
    while (ok && !feof(file))
        ok = read_more(run, file, &at) && decode_window(run, stream, &at);
    ok = ok && succeeded(run, gsseq_stream_finish(stream, &run->error));
    gsseq_stream_close(stream);
    free(at.bytes);
    free(run->values);
    (void)fclose(file);
    return ok;
}

int main(int argc, char **argv) {
    if (argc == 2 && (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0))
        return fputs(USAGE, stdout) == EOF;
    int level = 2;
    if (argc > 2 && strcmp(argv[1], "--level") == 0) {
        level = strlen(argv[2]) == 1 ? argv[2][0] - '0' : 0;
        argc -= 2;
        argv += 2;
    }
    if (level < 1 || level > 3 || argc < 2 || argc > 3 || argv[1][0] == '-' ||
        (argc == 3 && (argv[2][0] == '-' || !argv[2][0]))) {
        (void)fputs(USAGE, stderr);
        return BAD_USAGE;
    }
    program run = {.stream_path = argv[1], .folder = argv[2], .host = standard_host(level)};
    return decode_stream(&run) ? 0 : BAD_DATA;
}
