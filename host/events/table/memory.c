/* Tables whose columns are the caller's arrays: all at once, or a tree reader's, batch by batch. */
#include <string.h>

#include "base/system/path.h"
#include "events/sources/in_memory.h"
#include "events/table/map.h"

enum { CHUNK_ROWS = 500 };

typedef struct {
    Reader reader;
    const TableMap *map;
    const MemoryColumn **columns; /* in the map's order */
    size_t row_count, rows_taken;
} ColumnsReader;

/* A column without offsets is an array of one item a row. */
static bool copy_array(const MemoryColumn *column, size_t from, size_t array, EventChunk *chunk,
                       Error *error) {
    for (size_t i = 0, row = from; i < chunk->size; i++, row++) {
        const size_t first = column->offsets ? (size_t)column->offsets[row] : row;
        const size_t count = column->offsets ? (size_t)column->offsets[row + 1] - first : 1;
        double *items = table_add_items(&chunk->rows, array, i, count, error);
        if (!items) {
            return false;
        }
        if (count > 0) {
            memcpy(items, column->values + first, count * sizeof *items);
        }
    }
    return true;
}

/* The chunk's first row is row `from` of the columns. */
static bool copy_rows(const ColumnsReader *reader, size_t from, EventChunk *chunk, Error *error) {
    const TableMap *map = reader->map;
    const MemoryColumn *const *arrays = reader->columns + map->scalars.count;
    const MemoryColumn *const *keys = arrays + map->arrays.count;
    bool ok = table_rows_reset(&chunk->rows, map, chunk->size, chunk->first, error);
    for (size_t i = 0; ok && i < map->scalars.count; i++) {
        memcpy(table_scalars(&chunk->rows, i), reader->columns[i]->values + from,
               chunk->size * sizeof(double));
    }
    for (size_t i = 0; ok && i < map->arrays.count; i++) {
        ok = copy_array(arrays[i], from, i, chunk, error);
    }
    for (size_t row = 0; map->keys.count > 0 && row < chunk->size; row++) {
        for (size_t i = 0; i < map->keys.count; i++) {
            text_add_key(&chunk->keys, keys[i]->values[from + row]);
        }
        text_append(&chunk->keys, "", 1);
    }
    return ok;
}

static bool find_columns(ColumnsReader *reader, const Events *events, size_t rows, Error *error) {
    const TableMap *map = reader->map;
    for (size_t i = 0; i < table_column_count(map); i++) {
        const MemoryColumn *column =
            events_find_column(events, table_column_name(map, i), rows, error);
        const bool is_array = table_column_is_array(map, i);
        if (!column || (column->offsets && !is_array && !fail_not_scalar(column->name, error))) {
            return false;
        }
        reader->columns[i] = column;
    }
    return true;
}

static double fraction(const Reader *base) {
    const ColumnsReader *reader = (const ColumnsReader *)base;
    return fraction_of(reader->rows_taken, reader->row_count);
}

/* ---- All at once ---- */

static bool decode(EventChunk *chunk, Error *error) {
    const ColumnsReader *reader = chunk->context;
    return copy_rows(reader, chunk->first, chunk, error) &&
           table_make_events(reader->map, chunk, error);
}

static bool take(Reader *base, EventChunk *chunk, bool *taken, Error *error) {
    (void)error;
    ColumnsReader *reader = (ColumnsReader *)base;
    chunk->decode = decode;
    chunk->context = reader;
    chunk->origin = MEMORY_ORIGIN;
    *taken = chunk_take_range(chunk, &reader->rows_taken, reader->row_count, CHUNK_ROWS);
    return true;
}

Reader *columns_reader_open(const Events *events, const TableMap *map, Arena *arena, Error *error) {
    ColumnsReader reader = {
        .reader = {take, fraction, NULL}, .map = map, .row_count = events->columns[0].rows};
    reader.columns = arena_allocate(arena, table_column_count(map), sizeof(void *), error);
    return reader.columns && find_columns(&reader, events, reader.row_count, error)
               ? arena_copy(arena, &reader, 1, sizeof reader, error)
               : NULL;
}

/* ---- Batch by batch. The next batch replaces this one, so rows are copied as they are taken. ----
 */

typedef struct {
    ColumnsReader table;
    const Context *context;
    const char *path;
    const char **names;
    Events *batch;
    size_t batch_first, batch_end;
} TreeReader;

static bool read_batch(TreeReader *reader, Error *error) {
    const Context *context = reader->context;
    const TableMap *map = reader->table.map;
    const size_t first = reader->batch_end;
    uint64_t row_count = 0;
    const PathParts parts = path_parts(reader->path);
    events_clear(reader->batch);
    if (context->tree_reader(context->tree_user, parts.file,
                             parts.object ? parts.object : map->path, reader->names,
                             table_column_count(map), first, reader->batch, &row_count) != 0) {
        return fail(error, AMBOSS_INTERRUPTED, "%s: the tree reader asked to stop", reader->path);
    }
    const size_t rows = reader->batch->column_count > 0 ? reader->batch->columns[0].rows : 0;
    if (first + rows > row_count || (rows == 0 && first < row_count)) {
        return fail_input(error, "%s: the tree reader gave %zu rows from row %zu of %llu",
                          reader->path, rows, first, (unsigned long long)row_count);
    }
    reader->table.row_count = (size_t)row_count;
    reader->batch_first = first;
    reader->batch_end = first + rows;
    return find_columns(&reader->table, reader->batch, rows, error) ||
           fail_within(error, "%s", reader->path);
}

static bool decode_copied(EventChunk *chunk, Error *error) {
    return table_make_events(chunk->context, chunk, error);
}

static bool take_from_tree(Reader *base, EventChunk *chunk, bool *taken, Error *error) {
    TreeReader *reader = (TreeReader *)base;
    ColumnsReader *table = &reader->table;
    if (table->rows_taken == reader->batch_end && reader->batch_end < table->row_count &&
        !read_batch(reader, error)) {
        return false;
    }
    chunk->decode = decode_copied;
    chunk->context = table->map;
    chunk->origin = reader->path;
    *taken = chunk_take_range(chunk, &table->rows_taken, reader->batch_end, CHUNK_ROWS);
    return !*taken || copy_rows(table, chunk->first - reader->batch_first, chunk, error);
}

static void release_tree(Reader *base) {
    events_free(((TreeReader *)base)->batch);
}

Reader *tree_reader_open(const char *path, const TableMap *map, const Context *context,
                         Arena *arena, Error *error) {
    const size_t count = table_column_count(map);
    TreeReader reader = {.table = {.reader = {take_from_tree, fraction, release_tree},
                                   .map = map,
                                   .columns = arena_allocate(arena, count, sizeof(void *), error)},
                         .context = context,
                         .path = path,
                         .names = arena_allocate(arena, count, sizeof(char *), error),
                         .batch = events_create(NULL, 0, error)};
    for (size_t i = 0; reader.names && i < count; i++) {
        reader.names[i] = table_column_name(map, i);
    }
    Reader *opened =
        reader.table.columns && reader.names && reader.batch && read_batch(&reader, error)
            ? arena_copy(arena, &reader, 1, sizeof reader, error)
            : NULL;
    if (!opened) {
        events_free(reader.batch);
    }
    return opened;
}
