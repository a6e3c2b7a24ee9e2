/* Tables in CSV files. */
#include <string.h>

#include "events/table/map.h"
#include "formats/csv/csv.h"

enum { CHUNK_BYTES = 1 << 18, SCRATCH_CELLS = CHUNK_SCRATCH_BUFFERS - 1 };

typedef struct {
    Reader reader;
    Stream *stream;
    const TableMap *map;
    CsvHeader header;
    size_t *positions; /* in the file, of each of the map's columns */
    size_t rows_taken;
} CsvReader;

static bool read_array(CsvDialect dialect, CsvCell list, TableRows *rows, size_t array,
                       Error *error) {
    for (CsvCell item; csv_cell_next_item(dialect, &list, &item);) {
        double *value = table_add_items(rows, array, rows->count, 1, error);
        if (!value || !csv_cell_real(dialect, item, value, error)) {
            return false;
        }
    }
    return true;
}

/* Keys stay text, so that 64-bit numbers and leading zeros survive. Only a decimal comma or a
 * grouping of thousands is undone. */
static bool add_key(CsvDialect dialect, CsvCell cell, Text *keys, Error *error) {
    double value = 0;
    if (memchr(cell.text, ',', cell.length) &&
        csv_cell_real(dialect, cell, &value, &(Error){.status = AMBOSS_OK})) {
        text_add_key(keys, value);
        return true;
    }
    Text text = {0};
    const bool ok = text_add_csv_cell(&text, cell, error);
    text_add(keys, ",");
    text_add_csv_name(keys, text_string(&text));
    text_free(&text);
    return ok;
}

static bool read_row(const CsvReader *csv, const CsvCell *cells, uint64_t line, EventChunk *chunk,
                     Error *error) {
    const TableMap *map = csv->map;
    const CsvDialect dialect = csv->header.dialect;
    TableRows *rows = &chunk->rows;
    for (size_t i = 0; i < table_column_count(map); i++) {
        const CsvCell cell = cells[csv->positions[i]];
        const size_t array = i - map->scalars.count;
        const bool ok =
            i < map->scalars.count
                ? csv_cell_real(dialect, cell, &table_scalars(rows, i)[rows->count], error)
            : array < map->arrays.count ? read_array(dialect, cell, rows, array, error)
                                        : add_key(dialect, cell, &chunk->keys, error);
        if (!ok) {
            return csv_fail_within(&csv->header, line, csv->positions[i], error);
        }
    }
    if (map->keys.count > 0) {
        text_append(&chunk->keys, "", 1);
    }
    ((uint64_t *)rows->places.items)[rows->count++] = line;
    return true;
}

static bool decode(EventChunk *chunk, Error *error) {
    const CsvReader *csv = chunk->context;
    const TextBlock *block = &chunk->block;
    Buffer *cells = &chunk->scratch[SCRATCH_CELLS];
    /* A row takes a line, and a byte for each column. */
    const size_t lines = count_lines(block->bytes, block->length) + 1;
    const size_t most = block->length / csv->header.column_count + 1;
    if (!buffer_reserve(cells, csv->header.column_count, sizeof(CsvCell), error) ||
        !table_rows_reset(&chunk->rows, csv->map, lines < most ? lines : most, 0, error)) {
        return false;
    }
    chunk->rows.count = 0;
    CsvCursor cursor = csv_cursor(block);
    for (bool found = true; found;) {
        if (!csv_next_row(&csv->header, &cursor, cells->items, &found, error) ||
            (found && !read_row(csv, cells->items, cursor.line, chunk, error))) {
            return false;
        }
    }
    return table_make_events(csv->map, chunk, error);
}

static bool take(Reader *reader, EventChunk *chunk, bool *taken, Error *error) {
    CsvReader *csv = (CsvReader *)reader;
    if (!csv_take(csv->stream, &csv->header, CHUNK_BYTES, &chunk->block, error)) {
        return false;
    }
    *taken = chunk->block.length > 0;
    chunk->decode = decode;
    chunk->context = csv;
    chunk->origin = csv->header.source;
    chunk->first = csv->rows_taken;
    size_t rows = 0;
    const bool ok =
        csv->map->has_number || csv_count_rows(&csv->header, &chunk->block, &rows, error);
    csv->rows_taken += rows;
    return ok;
}

static double fraction(const Reader *reader) {
    return stream_fraction(((const CsvReader *)reader)->stream);
}

Reader *csv_reader_open(Stream *stream, const TableMap *map, Arena *arena, Error *error) {
    CsvReader csv = {.reader = {take, fraction, NULL}, .stream = stream, .map = map};
    const CsvHeader *header = &csv.header;
    csv.positions = arena_allocate(arena, table_column_count(map), sizeof(size_t), error);
    if (!csv.positions ||
        !csv_read_header(stream, map->arrays.count > 0, arena, &csv.header, error)) {
        return NULL;
    }
    for (size_t i = 0; i < table_column_count(map); i++) {
        if (!(header->has_header || fail_input(error, "no row names the columns")) ||
            !find_column(table_column_name(map, i), header->names, header->column_count,
                         &csv.positions[i], error)) {
            fail_within(error, "%s:%llu", header->source, (unsigned long long)header->header_line);
            return NULL;
        }
    }
    return arena_copy(arena, &csv, 1, sizeof csv, error);
}
