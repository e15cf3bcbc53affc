/* libgsseq: a decoder for the Playback profile of the gsseq stream format. Clauses such as C.10 are those of spec/.
 *
 * The library has no global state and does no I/O. It has two objects, which know nothing of each other:
 *
 *   gsseq_stream  finds the GoFs of a stream, by reading it from the start or from its seek index;
 *   gsseq_gof     decodes the bytes of one GoF, frame by frame.
 *
 * Each object serves one thread at a time, and any number of them may work side by side. After a call has failed, an
 * object only repeats that failure, unless the call's description says otherwise.
 */
#ifndef GSSEQ_H
#define GSSEQ_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Errors ---- */

typedef enum gsseq_status {
    GSSEQ_OK = 0,
    GSSEQ_FAULTY = -1,        /* the bytes break a rule of the format */
    GSSEQ_UNSUPPORTED = -2,   /* another version, a codec outside the profile, or an unknown essential unit */
    GSSEQ_OVER_LIMIT = -3,    /* the stream needs more than gsseq_limits allows */
    GSSEQ_OUT_OF_MEMORY = -4, /* the allocator refused */
    GSSEQ_MISUSE = -5,        /* a wrong argument, or a call out of order */
    GSSEQ_NO_INDEX = -6,      /* there is no sound seek index, so read the stream straight through */
    GSSEQ_CUT_SHORT = -7,     /* faulty, because the bytes end too soon */
} gsseq_status;

/* A call that fails fills this in, unless it is given NULL. */
typedef struct gsseq_error {
    gsseq_status status;
    char message[160]; /* one line of ASCII, without a full stop */
} gsseq_error;

/* ---- What the caller provides ---- */

/* C.10. They are checked before anything is allocated for a GoF. */
typedef struct gsseq_limits {
    uint64_t frame_gaussians, gof_gaussians, gof_frames, memory;
} gsseq_limits;

/* The limits of level 1, 2 or 3. Any other level has limits that refuse every stream. */
gsseq_limits gsseq_level_limits(int level);

typedef struct gsseq_host {
    void *opaque; /* the first argument of each function below */

    /* As malloc and free. The size is never 0, and the block is never NULL. */
    void *(*allocate)(void *opaque, size_t size);
    void (*release)(void *opaque, void *block);

    /* True if the Zstandard frame `in` is sound, checksum included, and has filled `out` exactly. The library has
     * checked that `in` is one frame and no more. */
    bool (*decompress)(void *opaque, uint8_t *out, size_t out_size, const uint8_t *in, size_t in_size);

    /* May be NULL. Calls task(context, i) for each i below `count`, on any threads, and returns when all are done.
     * Each task is one slice's work, and may call `allocate` and `release`. */
    void (*run_tasks)(void *opaque, size_t count, void (*task)(void *context, size_t i), void *context);

    gsseq_limits limits;
} gsseq_host;

/* ---- Finding the GoFs ---- */

typedef struct gsseq_stream gsseq_stream;

typedef struct gsseq_gof_range {
    uint64_t offset, size; /* the bytes to give to gsseq_gof_open */
    uint64_t first_frame, frame_count;
} gsseq_gof_range;

typedef enum gsseq_progress {
    GSSEQ_AT_START = 0,
    GSSEQ_HAS_HEADER = 1, /* the frame rate is known */
    GSSEQ_IN_GOFS = 2,    /* so is all metadata that precedes the first GoF */
    GSSEQ_AT_END = 3,     /* the end unit has been read */
} gsseq_progress;

typedef struct gsseq_stream_info {
    gsseq_progress progress;
    uint32_t fps_numerator, fps_denominator;
    bool keeps_order;
    bool indexed;                /* `gofs` comes from the seek index, and so is complete */
    const gsseq_gof_range *gofs; /* otherwise, those that gsseq_stream_read has passed in full */
    size_t gof_count;
    uint64_t frame_count; /* of `gofs` */
} gsseq_stream_info;

/* The host is copied. */
gsseq_status gsseq_stream_open(const gsseq_host *host, gsseq_stream **stream, gsseq_error *error);
void gsseq_stream_close(gsseq_stream *stream);

/* Reads the whole units that `bytes` holds, and says how many bytes that was. Start at the stream's first byte; start
 * each later call with the bytes that were not used. The library keeps no pointer to them. The GoFs that were found
 * before a failure stay listed. */
gsseq_status gsseq_stream_read(gsseq_stream *stream, const uint8_t *bytes, size_t size, size_t *used,
                               gsseq_error *error);

/* Says that the stream has no more bytes. It fails if the stream was cut short. */
gsseq_status gsseq_stream_finish(gsseq_stream *stream, gsseq_error *error);

/* Lists all GoFs from `tail`, the last `tail_size` of the stream's `stream_size` bytes (C.9). Any tail of 22 bytes or
 * more will do: if `*needed` comes back above `tail_size`, nothing is listed yet, so call again with that many.
 * A failure leaves the object as it was. */
gsseq_status gsseq_stream_read_index(gsseq_stream *stream, const uint8_t *tail, size_t tail_size, uint64_t stream_size,
                                     uint64_t *needed, gsseq_error *error);

/* These two also work after a failure. Their pointers last until the stream is next read, or closed. */
gsseq_stream_info gsseq_stream_describe(const gsseq_stream *stream);
/* The latest UTF-8 value of a key, or NULL. A zero byte follows it. `size` may be NULL. */
const char *gsseq_stream_metadata(const gsseq_stream *stream, const char *key, size_t *size);

/* ---- Decoding a GoF ---- */

typedef struct gsseq_gof gsseq_gof;

/* All zeros ask for the exact and whole frames. */
typedef struct gsseq_options {
    /* Leaves out the SH bands from this degree up, which saves time: 1 keeps only sh_dc. 0 keeps all. */
    uint32_t sh_bands;

    /* Skips the side data that no picture depends on: layouts, extra columns and the order of rows. */
    bool drawing_only;

    /* For workers that share no memory. With a `part_count` over 1, this object decodes only its share of each run's
     * slices, as if `drawing_only`. The parts from 0 to `part_count` - 1 together give every row once; some may give
     * none. A part cannot check that the slices add up to a frame's count. */
    uint32_t part, part_count;
} gsseq_options;

typedef struct gsseq_gof_info {
    uint64_t first_frame;
    uint32_t frame_count;
    uint32_t largest_count; /* of rows in a frame */
    uint32_t sh_degree;     /* the highest in a frame, after `sh_bands` */
    uint32_t slice_count;   /* the most that a run has, which is how many threads or parts can be busy */
} gsseq_gof_info;

/* The values of `column_type` in S.6. */
typedef enum gsseq_column_type {
    GSSEQ_INT8,
    GSSEQ_UINT8,
    GSSEQ_INT16,
    GSSEQ_UINT16,
    GSSEQ_INT32,
    GSSEQ_UINT32,
    GSSEQ_FLOAT32,
    GSSEQ_FLOAT64,
} gsseq_column_type;

typedef struct gsseq_column {
    const char *name;
    gsseq_column_type type;
    size_t width;          /* of a value, in bytes */
    const uint8_t *values; /* one for each row, little-endian */
} gsseq_column;

/* What a frame's PLY file held besides its rows (S.3). */
typedef struct gsseq_layout {
    uint32_t padded_sh_degree;
    bool zero_normals;
    const uint8_t *comments, *other_elements;
    size_t comments_size, other_elements_size;
} gsseq_layout;

/* Its pointers last until the next frame is decoded, or the GoF is closed. */
typedef struct gsseq_frame {
    uint64_t number;      /* within the stream */
    const char *name;     /* a relative path in UTF-8 that cannot leave a folder (C.6); it may repeat */
    uint32_t count;       /* of rows; with parts, this part's */
    uint32_t sh_degree;   /* after `sh_bands` */
    uint32_t scale_count; /* 3, or 2 for 2D Gaussians */
    uint32_t column_count;
    const gsseq_column *columns;
    gsseq_layout layout;
} gsseq_frame;

/* Checks the units, CRCs and limits of the GoF at the start of `bytes`, and ignores what follows it. The bytes must
 * stay in place until the GoF is closed. The host and options are copied; `options` may be NULL. */
gsseq_status gsseq_gof_open(const gsseq_host *host, const gsseq_options *options, const uint8_t *bytes, size_t size,
                            gsseq_gof **gof, gsseq_error *error);
void gsseq_gof_close(gsseq_gof *gof);

gsseq_gof_info gsseq_gof_describe(const gsseq_gof *gof);

/* Decodes the next frame; call it `frame_count` times. The rows stay in the codec's own form until one of the functions
 * below writes them out, so a frame that is passed over on the way to another costs less. */
gsseq_status gsseq_gof_next(gsseq_gof *gof, gsseq_frame *frame, gsseq_error *error);

/* Arrays of `count` rows, with the attributes of spec/README.md. */
typedef struct gsseq_floats {
    float *positions; /* 3 in a row */
    float *rotations; /* 4: w, x, y, z */
    float *scales;    /* `scale_count` */
    float *opacities; /* 1 */
    float *sh_dc;     /* 3 */
    float *sh_rest;   /* 3 * ((sh_degree + 1)^2 - 1), the colour running fastest; may be NULL at degree 0 */
} gsseq_floats;

/* Writes the frame that was decoded last, with exactly the bits that the specification gives. */
gsseq_status gsseq_gof_write_floats(gsseq_gof *gof, const gsseq_floats *out, gsseq_error *error);

/* The arrays of ExtSplats in the renderer Spark 2.4. Each has four words for each of `count` rows. */
typedef struct gsseq_ext_splats {
    uint32_t *ext_a, *ext_b; /* extArrays[0] and extArrays[1] */
    /* Those of `extra`. NULL leaves one out; one beyond the frame's degree is filled with zeros. */
    uint32_t *sh1, *sh2, *sh3a, *sh3b;
} gsseq_ext_splats;

/* Writes the frame that was decoded last, ready to draw. A row that cannot be drawn, because it has a NaN, an infinite
 * position or a zero quaternion, gets an opacity of 0. SH of degree 4 is left out. */
gsseq_status gsseq_gof_write_ext_splats(gsseq_gof *gof, const gsseq_ext_splats *out, gsseq_error *error);

#ifdef __cplusplus
}
#endif

#endif
