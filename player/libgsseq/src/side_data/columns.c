/* S.6 */
#include "side_data.h"

#include <string.h>

enum { MOST_COLUMNS = 4096 };

/* The column of that name among the first `count`, or NULL; and where its place belongs in `by_name`. */
static gs_column *find_column(const gs_columns *columns, uint32_t count, const char *name, uint32_t *rank) {
    *rank = 0;
    while (*rank < count) {
        const uint32_t middle = (*rank + count) / 2;
        gs_column *column = &columns->list[columns->by_name[middle]];
        const int order = strcmp(name, column->name);
        if (order == 0)
            return column;
        if (order < 0)
            count = middle;
        else
            *rank = middle + 1;
    }
    return NULL;
}

static bool is_column_name(const char *name, size_t size) {
    for (size_t i = 0; i < size; i++)
        if (name[i] < 0x21 || name[i] > 0x7E)
            return false;
    return size > 0;
}

/* Adds a column, which takes over the table of its namesake in the frame before. */
static bool read_column(gs_bits *bits, gs_columns *columns, const gs_columns *previous) {
    gs_column column = {0};
    const size_t size = gs_read_short_string(bits, "column_name length", column.name, sizeof column.name - 1);
    column.type = (gsseq_column_type)gs_read_u(bits, 3);
    uint32_t rank = 0;
    if (!is_column_name(column.name, size) || find_column(columns, columns->count, column.name, &rank))
        return GS_FAULT(bits->context, "a column_name is malformed or repeated");
    memmove(&columns->by_name[rank + 1], &columns->by_name[rank], (columns->count - rank) * sizeof(uint16_t));
    columns->by_name[rank] = (uint16_t)columns->count;
    gs_column *namesake = find_column(previous, previous->count, column.name, &rank);
    if (namesake) {
        column.table = namesake->table;
        namesake->table.bytes = NULL;
    }
    columns->list[columns->count++] = column;
    return gs_ok(bits->context);
}

static bool read_names(gs_bits *bits, gs_columns *columns) {
    gs_context *context = bits->context;
    gs_columns previous = *columns;
    const uint64_t count = gs_read_ue_up_to(bits, "column_count", MOST_COLUMNS);
    columns->count = 0;
    columns->list = gs_allocate(context, count * sizeof(gs_column));
    columns->views = gs_allocate(context, count * sizeof(gsseq_column));
    columns->by_name = gs_allocate(context, count * sizeof(uint16_t));
    while (columns->count < count && gs_ok(context))
        read_column(bits, columns, &previous);
    gs_release_columns(context, &previous);
    return gs_ok(context);
}

bool gs_advance_columns(gs_context *context, gs_columns *columns, gs_bytes data, uint32_t count) {
    if (!data.data)
        return columns->count == 0 || columns->list[0].table.rows == count ||
               GS_FAULT(context, "a frame inherits extra columns of another length");
    gs_bits bits = gs_bits_of(context, "an extra-columns unit", data);
    if (gs_read_flag(&bits) && !read_names(&bits, columns))
        return false;
    uint64_t size = 0;
    for (uint32_t i = 0; i < columns->count; i++)
        size += (uint64_t)count * gs_size_of_type(columns->list[i].type);
    if (!gs_check_limit(context, "memory", size, context->host->limits.memory))
        return false;
    for (uint32_t i = 0; i < columns->count; i++) {
        gs_column *column = &columns->list[i];
        if (!gs_read_table(&bits, count, gs_size_of_type(column->type), column->type, &column->table))
            return false;
        columns->views[i] = (gsseq_column){column->name, column->type, column->table.width, column->table.bytes};
    }
    return gs_ok(context);
}

void gs_release_columns(const gs_context *context, gs_columns *columns) {
    for (uint32_t i = 0; i < columns->count; i++)
        gs_release(context, columns->list[i].table.bytes);
    gs_release(context, columns->list);
    gs_release(context, columns->views);
    gs_release(context, columns->by_name);
}
