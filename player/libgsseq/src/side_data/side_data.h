/* Side data (S). Each part holds that of the frame before, which the next frame's unit replaces or changes. */
#ifndef GS_SIDE_DATA_H
#define GS_SIDE_DATA_H

#include "../batch.h"
#include "../contents.h"

/* S.2. It is absent if `bytes` is NULL. */
typedef struct gs_table {
    uint8_t *bytes;
    uint32_t rows, width;
} gs_table;

typedef struct gs_block {
    uint8_t *bytes;
    size_t size;
} gs_block;

typedef struct gs_layout {
    uint32_t padded_sh_degree;
    bool zero_normals;
    gs_block comments, other_elements;
} gs_layout;

/* S.5. Every row stays where it is if `places` is NULL. */
typedef struct gs_order {
    uint32_t *places;
    uint32_t count;
} gs_order;

/* S.8. No row is flagged if `flags` is NULL. */
typedef struct gs_zero_rotations {
    uint8_t *flags;
    uint32_t count;
} gs_zero_rotations;

typedef struct gs_column {
    char name[256];
    gsseq_column_type type;
    gs_table table;
} gs_column;

typedef struct gs_columns {
    gs_column *list;
    gsseq_column *views;
    uint16_t *by_name; /* places in `list` */
    uint32_t count;
} gs_columns;

typedef struct gs_side_data {
    gs_table verbatim_rows;
    gs_zero_rotations zero_rotations;
    gs_layout layout;
    gs_order order;
    gs_columns columns;
} gs_side_data;

/* side_data.c. `side` starts as zeros. */
bool gs_advance_side_data(gs_context *context, gs_side_data *side, const gs_frame_units *units, const gs_entry *entry,
                          bool drawing_only);
void gs_release_side_data(const gs_context *context, gs_side_data *side);

/* compressed.c: a `string` that holds zstd data (C.11) of `size` bytes, which it gives in a new block. */
uint8_t *gs_read_compressed(gs_bits *bits, uint64_t size);

/* tables.c. `table` is S.2's `previous`, and becomes the result. */
uint32_t gs_size_of_type(gsseq_column_type type);
bool gs_read_table(gs_bits *bits, uint32_t rows, uint32_t width, gsseq_column_type type, gs_table *table);

/* Each of these has its own file. `data` is the unit's frame_data, whose address is NULL if there is no unit. */
bool gs_advance_layout(gs_context *context, gs_layout *layout, gs_bytes data);
bool gs_advance_order(gs_context *context, gs_order *order, gs_bytes data, uint32_t count);
bool gs_advance_zero_rotations(gs_context *context, gs_zero_rotations *zeros, gs_bytes data, uint32_t count);
bool gs_advance_columns(gs_context *context, gs_columns *columns, gs_bytes data, uint32_t count);
void gs_release_columns(const gs_context *context, gs_columns *columns);

/* axes.c: S.8 and S.7, for the row `i` of a batch. */
void gs_drop_rotation(gs_batch *batch, size_t i);
void gs_drop_smallest_scale(gs_batch *batch, size_t i);

#endif
