/* How an engine uses libgsseq. It decodes a stream that is in memory, and prints each frame's first Gaussian. */
#include <gsseq.h>

#include <stdio.h>
#include <stdlib.h>
#include <zstd.h>

static void *allocate(void *engine, size_t size) {
    (void)engine;
    return malloc(size);
}

static void release(void *engine, void *block) {
    (void)engine;
    free(block);
}

static bool decompress(void *engine, uint8_t *out, size_t out_size, const uint8_t *in, size_t in_size) {
    (void)engine;
    return ZSTD_decompress(out, out_size, in, in_size) == out_size;
}

static bool play_gof(const gsseq_host *host, const uint8_t *bytes, size_t size, gsseq_error *error) {
    const gsseq_options options = {.sh_bands = 1, .drawing_only = true};
    gsseq_gof *gof = NULL;
    if (gsseq_gof_open(host, &options, bytes, size, &gof, error) != GSSEQ_OK)
        return false;

    const gsseq_gof_info info = gsseq_gof_describe(gof);
    const size_t n = info.largest_count;
    float *v = calloc(14 * n + 1, sizeof(float));
    if (!v)
        abort();
    const gsseq_floats out = {v, v + 3 * n, v + 7 * n, v + 10 * n, v + 11 * n, NULL};
    bool ok = true;
    for (uint32_t t = 0; ok && t < info.frame_count; t++) {
        gsseq_frame frame;
        ok = gsseq_gof_next(gof, &frame, error) == GSSEQ_OK && gsseq_gof_write_floats(gof, &out, error) == GSSEQ_OK;
        if (ok && frame.count)
            printf("%s %.9g %.9g %.9g\n", frame.name, out.positions[0], out.positions[1], out.positions[2]);
    }
    free(v);
    gsseq_gof_close(gof);
    return ok;
}

static bool play(const uint8_t *bytes, size_t size, gsseq_error *error) {
    const gsseq_host host = {NULL, allocate, release, decompress, NULL, gsseq_level_limits(1)};
    gsseq_stream *stream = NULL;
    size_t used = 0;
    bool ok = gsseq_stream_open(&host, &stream, error) == GSSEQ_OK &&
              gsseq_stream_read(stream, bytes, size, &used, error) == GSSEQ_OK &&
              gsseq_stream_finish(stream, error) == GSSEQ_OK;
    for (size_t i = 0; ok && i < gsseq_stream_describe(stream).gof_count; i++) {
        const gsseq_gof_range gof = gsseq_stream_describe(stream).gofs[i];
        ok = play_gof(&host, bytes + gof.offset, (size_t)gof.size, error);
    }
    gsseq_stream_close(stream);
    return ok;
}

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    const long size = file && fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
    uint8_t *bytes = size >= 0 && fseek(file, 0, SEEK_SET) == 0 ? malloc((size_t)size + 1) : NULL;
    gsseq_error error = {GSSEQ_MISUSE, "give the path of a stream that can be read"};
    const bool ok = bytes && play(bytes, fread(bytes, 1, (size_t)size, file), &error);
    if (!ok)
        (void)fprintf(stderr, "%s\n", error.message);
    if (file)
        (void)fclose(file);
    free(bytes);
    return !ok;
}
