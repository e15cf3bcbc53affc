/* The state of one slice of `chain`, and the processes of H.4 to H.12 that work on it. */
#ifndef GS_CHAIN_SLICE_H
#define GS_CHAIN_SLICE_H

#include "../binary_coder.h"
#include "../contents.h"
#include "../kernels/kernels.h"
#include "arithmetic.h"

typedef enum gs_attribute { GS_SCALE, GS_OPACITY, GS_POSITION, GS_ROTATION, GS_COLOUR, GS_DETAIL } gs_attribute;
typedef enum gs_layer { GS_FIELD, GS_RESIDUAL, GS_CLASSES } gs_layer;

enum {
    GS_ATTRIBUTES = 6,
    GS_MOST_DETAIL = GS_MOST_COEFFICIENTS - 3,
    GS_HEAD_CHANNELS = 9,
    GS_MOST_ROWS = 1 << 24,
    /* A span's key and P-frame, and one B-frame for each time that 32 frames can be halved. */
    GS_SLOTS = 7,
    GS_KEY_SLOT = 0,
    GS_P_FRAME_SLOT = 1,
    /* One for each attribute of `field` and `residual`, and one for `classes`. */
    GS_MARK_SETS = 2 * GS_ATTRIBUTES + 1,
};

typedef struct gs_slice_header {
    uint32_t first_rows;
    float origin[3], unit;
    int32_t scale_origin, cell_shift, leaf_shift;
    int32_t class_steps[2], level_caps[4], width_weights[3], birth_exponents[GS_ATTRIBUTES];
    gs_colour_matrix *matrix;
} gs_slice_header;

/* The floors are held as their steps. */
typedef struct gs_predictor {
    int32_t neighbour_gains[GS_HEAD_CHANNELS * GS_HEAD_CHANNELS], own_gains[36];
    int32_t head_biases[GS_HEAD_CHANNELS], head_floors[GS_HEAD_CHANNELS], head_slopes[GS_HEAD_CHANNELS];
    int32_t detail_gains[GS_MOST_DETAIL], detail_biases[GS_MOST_DETAIL];
    int32_t detail_floors[GS_MOST_DETAIL], detail_slopes[GS_MOST_DETAIL];
} gs_predictor;

/* The sets of H.3. Those of births and `indices` are large, and so are made when they are first used. */
typedef struct gs_models {
    gs_integer_context slice_header[12], predictor_header[9], span_header[2], picture_header[2];
    gs_integer_context blend_header[GS_ATTRIBUTES][2], change_header[GS_ATTRIBUTES][2];
    gs_integer_context layer_header[2][GS_ATTRIBUTES][2];
    gs_model movers[8], alive_in_p[16], alive_in_b[16], marks[GS_MARK_SETS][176];
} gs_models;

typedef struct gs_birth_models {
    gs_integer_context tree[17], head[32 * GS_HEAD_CHANNELS], turn[64], detail[64];
    gs_model tree_bits[288];
} gs_birth_models;

typedef struct gs_picture {
    int32_t *values[GS_ATTRIBUTES]; /* row by row */
    uint8_t *alive;
    uint32_t alive_count, capacity;
} gs_picture;

typedef struct gs_traits {
    uint8_t geometry_class, colour_class, mover;
    uint8_t cell_depth; /* of a row that is being born */
} gs_traits;

/* Where a picture goes, and where its references are. A picture refers only to lower slots, and overwrites one that
 * nothing will refer to again; so the slots below it are the only earlier pictures that H.9 has to extend. */
typedef struct gs_picture_plan {
    int slot, earlier, later, third;
} gs_picture_plan;

typedef struct gs_packed_colour gs_packed_colour;

typedef struct gs_slice {
    gs_context context; /* its own, since it may have a thread of its own */
    gs_slice_unit unit;
    uint32_t channels[GS_ATTRIBUTES];

    gs_decoder decoder, alive_decoder;
    gs_models *models;
    gs_birth_models *birth_models;
    gs_integer_context *indices[3]; /* for each layer */

    gs_slice_header header;
    gs_predictor predictor;
    bool has_predictor;

    uint32_t row_count, key_rows, capacity;
    uint32_t span_rows;   /* as announced */
    uint32_t births_left; /* in the span */
    uint32_t births;      /* of the picture whose header was read last */
    bool all_alive;
    uint64_t rows_given; /* the alive rows of all pictures so far */

    gs_picture pictures[GS_SLOTS];
    gs_traits *traits;
    gs_family *families;
    uint8_t *histories[GS_MARK_SETS];
    uint32_t *activity;
    uint8_t *recoloured; /* whether a key row's COLOUR or DETAIL has had a change in this span */
    gs_packed_colour *packed_colours;
    int16_t *node_levels[GS_ATTRIBUTES];
    bool has_node_levels[GS_ATTRIBUTES];

    void *scratch;
    uint64_t scratch_size;
} gs_slice;

GS_INLINE int32_t *gs_values(const gs_slice *slice, const gs_picture *picture, gs_attribute a, uint32_t row) {
    return picture->values[a] + (size_t)row * slice->channels[a];
}

/* storage.c */
void *gs_new_models(gs_slice *slice, size_t size);
bool gs_reserve_rows(gs_slice *slice, uint32_t rows);
bool gs_reserve_picture(gs_slice *slice, gs_picture *picture, uint32_t kept_rows, uint32_t rows);
/* Room for one more than the slice's rows, in a block that each call takes over from the one before. */
void *gs_scratch(gs_slice *slice, size_t row_size);
void gs_close_slice(gs_slice *slice);

/* headers.c: H.4 */
int64_t gs_peek_first_frame(gs_bytes payload);
int32_t gs_read_element(gs_slice *slice, gs_model *context, const char *name, int32_t low, int32_t high);
bool gs_read_slice_header(gs_slice *slice);
bool gs_read_predictor_header(gs_slice *slice);

/* slice.c: H.5. A slice must be closed even if it fails to open. */
bool gs_open_slice(gs_slice *slice, const gsseq_host *host, const gs_slice_unit *unit);
bool gs_start_span(gs_slice *slice, uint32_t largest_count);

/* parents.c: H.7, for the rows from `first` on. */
typedef enum gs_search { GS_FOR_FIRST_ROWS, GS_FOR_LATER_ROWS, GS_FOR_FIELDS } gs_search;
bool gs_find_parents(gs_slice *slice, const gs_picture *picture, uint32_t first, gs_search search);

/* cells.c: H.8's tree. It sets POSITION and cell_depth for the rows from `first` on. */
bool gs_read_cells(gs_slice *slice, gs_picture *picture, uint32_t first);

GS_INLINE int64_t gs_cell_size(int depth, int axis) {
    return (int64_t)1 << (31 - (depth + 2 - axis) / 3);
}

/* births.c: H.8 and H.9, for `slice->births` rows. */
bool gs_read_births(gs_slice *slice, int slot);

/* pictures.c: H.10. The header is read apart, so that the births of all slices are known before any has room. */
bool gs_read_picture_header(gs_slice *slice);
bool gs_read_picture(gs_slice *slice, gs_picture_plan plan);

/* fields.c: the field stage of H.10. */
bool gs_read_field(gs_slice *slice, gs_picture *picture, gs_attribute a, uint32_t node_count);

/* output.c: H.12. The geometry is of the next alive rows from `row` on, and gives the row at which to go on; the batch
 * is empty after the last. The colours are the first `sh_count` coefficients of as many `rows` as the batch has. */
uint32_t gs_output_geometry(const gs_slice *slice, const gs_picture *picture, uint32_t row, gs_batch *batch);
void gs_output_colours(const gs_slice *slice, const gs_picture *picture, const uint32_t *rows, uint32_t sh_count,
                       gs_batch *batch);

/* packed_colours.c: sh_dc and sh_words of a batch's rows. They only save time, so having no room is no error. */
bool gs_reserve_packed_colours(gs_slice *slice);
void gs_forget_packed_colours(gs_slice *slice);
void gs_output_packed_colours(gs_slice *slice, const gs_picture *picture, uint32_t sh_count, gs_batch *batch);

#endif
