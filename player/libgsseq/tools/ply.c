#include "ply.h"

#include <string.h>

enum { MOST_PROPERTIES = 3 + 3 + 75 + 1 + 3 + 4 };

typedef struct property {
    char name[32];
    const float *values; /* NULL for zeros */
    size_t offset, stride;
} property;

typedef struct property_list {
    property items[MOST_PROPERTIES];
    size_t count;
} property_list;

static void add(property_list *list, const char *name, const float *values, size_t offset, size_t stride) {
    property *added = &list->items[list->count++];
    *added = (property){"", values, offset, stride};
    (void)snprintf(added->name, sizeof added->name, "%s", name);
}

static void add_numbered(property_list *list, const char *prefix, size_t number, const float *values, size_t offset,
                         size_t stride) {
    char name[sizeof list->items[0].name];
    (void)snprintf(name, sizeof name, "%s_%zu", prefix, number);
    add(list, name, values, offset, stride);
}

static bool has_column(const gsseq_frame *frame, const char *name) {
    for (uint32_t i = 0; i < frame->column_count; i++)
        if (strcmp(frame->columns[i].name, name) == 0)
            return true;
    return false;
}

static void list_properties(const gsseq_frame *frame, const gsseq_floats *floats, property_list *list) {
    static const char *const AXES[] = {"x", "y", "z"}, *const NORMALS[] = {"nx", "ny", "nz"};
    const size_t degree = frame->sh_degree, padded = frame->layout.padded_sh_degree;
    const size_t rest = degree * (degree + 2), padded_rest = padded > degree ? padded * (padded + 2) : rest;
    const bool normals =
        frame->layout.zero_normals && !has_column(frame, "nx") && !has_column(frame, "ny") && !has_column(frame, "nz");
    list->count = 0;
    for (size_t k = 0; k < 3; k++)
        add(list, AXES[k], floats->positions, k, 3);
    for (size_t k = 0; k < 3 && normals; k++)
        add(list, NORMALS[k], NULL, 0, 0);
    for (size_t k = 0; k < 3; k++)
        add_numbered(list, "f_dc", k, floats->sh_dc, k, 3);
    for (size_t colour = 0; colour < 3; colour++)
        for (size_t k = 0; k < padded_rest; k++)
            add_numbered(list, "f_rest", colour * padded_rest + k, k < rest ? floats->sh_rest : NULL, 3 * k + colour,
                         3 * rest);
    add(list, "opacity", floats->opacities, 0, 1);
    for (size_t k = 0; k < frame->scale_count; k++)
        add_numbered(list, "scale", k, floats->scales, k, frame->scale_count);
    for (size_t k = 0; k < 4; k++)
        add_numbered(list, "rot", k, floats->rotations, k, 4);
}

bool has_clashing_column(const gsseq_frame *frame) {
    property_list list;
    list_properties(frame, &(gsseq_floats){0}, &list);
    for (size_t k = 0; k < list.count; k++)
        if (has_column(frame, list.items[k].name))
            return true;
    return false;
}

static void write_header(FILE *file, const gsseq_frame *frame, const property_list *list) {
    static const char *const TYPES[] = {"char", "uchar", "short", "ushort", "int", "uint", "float", "double"};
    (void)fputs("ply\nformat binary_little_endian 1.0\n", file);
    if (frame->layout.comments_size)
        (void)fwrite(frame->layout.comments, 1, frame->layout.comments_size, file);
    (void)fprintf(file, "element vertex %zu\n", (size_t)frame->count);
    for (size_t k = 0; k < list->count; k++)
        (void)fprintf(file, "property float %s\n", list->items[k].name);
    for (uint32_t i = 0; i < frame->column_count; i++)
        (void)fprintf(file, "property %s %s\n", TYPES[frame->columns[i].type], frame->columns[i].name);
    (void)fputs("end_header\n", file);
}

void write_ply(FILE *file, const gsseq_frame *frame, const gsseq_floats *floats) {
    property_list list;
    list_properties(frame, floats, &list);
    write_header(file, frame, &list);
    for (size_t row = 0; row < frame->count && !ferror(file); row++) {
        uint8_t bytes[MOST_PROPERTIES][4];
        for (size_t k = 0; k < list.count; k++) {
            const property *each = &list.items[k];
            uint32_t bits = 0;
            if (each->values)
                memcpy(&bits, &each->values[row * each->stride + each->offset], sizeof bits);
            for (int b = 0; b < 4; b++)
                bytes[k][b] = (uint8_t)(bits >> 8 * b);
        }
        (void)fwrite(bytes, 4, list.count, file);
        for (uint32_t i = 0; i < frame->column_count; i++)
            (void)fwrite(frame->columns[i].values + row * frame->columns[i].width, frame->columns[i].width, 1, file);
    }
}
