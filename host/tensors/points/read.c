/* Points files: a column of names, if wanted, and columns of numbers. */
#include <inttypes.h>
#include <string.h>

#include "formats/csv/csv.h"
#include "tensors/points/internal.h"

#define POINTS_MAX_FILE_BYTES ((size_t)4 << 30)

/* A first column without a header is the index that pandas and R write. */
static bool holds_names(const CsvHeader *header, size_t column) {
    const char *name = header->names[column];
    return names_equal_ignoring_case(name, "point") || (column == 0 && !*name);
}

static bool read_names(Points *points, const CsvFile *file, size_t column, Error *error) {
    points->names = arena_allocate(&points->arena, points->count, sizeof *points->names, error);
    bool ok = points->names != NULL;
    for (size_t p = 0; ok && p < points->count; p++) {
        points->names[p] = csv_file_cell(file, p, column).length
                               ? csv_file_text(file, p, column, &points->arena, error)
                               : points->numbers + p * points->number_width;
        ok = points->names[p] != NULL;
    }
    return ok;
}

static double *new_column(Points *points, const CsvFile *file, size_t index,
                          const PointColumn *column, Error *error) {
    if (points_find_column(points, column)) {
        fail_input(error, "another column also gives the %s part of %s",
                   column->imaginary ? "imaginary" : "real", column->name);
        csv_fail_within(&file->header, file->header.header_line, index, error);
        return NULL;
    }
    return points_column_values(points, column, error);
}

/* A bare coefficient's cells may be complex. */
static bool read_numbers(Points *points, const CsvFile *file, size_t index, Arena *arena,
                         Error *error) {
    PointColumn column;
    if (!point_column_parse(points, file->header.names[index], arena, &column, error)) {
        return csv_fail_within(&file->header, file->header.header_line, index, error);
    }
    double *values = new_column(points, file, index, &column, error), *imaginary = NULL;
    bool ok = values != NULL;
    const bool maybe_complex = column.bare && column.family != NAME_NOT_FOUND;
    column.imaginary = true;
    for (size_t p = 0; ok && p < points->count; p++) {
        double complex value = 0;
        if (!maybe_complex) {
            ok = csv_file_real(file, p, index, &values[p], error);
            continue;
        }
        ok = csv_file_complex(file, p, index, &value, error) &&
             (imaginary || cimag(value) == 0 ||
              (imaginary = new_column(points, file, index, &column, error)));
        values[p] = creal(value);
        if (imaginary) {
            imaginary[p] = cimag(value);
        }
    }
    return ok;
}

/* Spreadsheets may save one after the last. */
static bool is_blank_column(const CsvFile *file, size_t column) {
    bool blank = !*file->header.names[column];
    for (size_t row = 0; blank && row < file->row_count; row++) {
        blank = csv_file_cell(file, row, column).length == 0;
    }
    return blank;
}

/* A column with an unknown name is a misspelling if a cell starts like a number. */
static bool holds_remarks(const Points *points, const CsvFile *file, size_t column, Arena *arena) {
    Error ignored;
    PointColumn parsed;
    bool remarks =
        !strchr(file->header.names[column], ':') &&
        !point_column_parse(points, file->header.names[column], arena, &parsed, &ignored);
    for (size_t row = 0; remarks && row < file->row_count; row++) {
        const char *text = csv_file_text(file, row, column, arena, &ignored);
        double complex value;
        remarks = text && (!*text || !strchr("0123456789+-.([", *text)) &&
                  !csv_file_complex(file, row, column, &value, &ignored);
    }
    return remarks;
}

static bool read_column(Points *points, const CsvFile *file, size_t column, Arena *arena,
                        Error *error) {
    if (is_blank_column(file, column)) {
        return true;
    }
    if (holds_names(&file->header, column)) {
        return read_names(points, file, column, error);
    }
    if (holds_remarks(points, file, column, arena)) {
        return column > 0 || read_names(points, file, column, error);
    }
    return read_numbers(points, file, column, arena, error);
}

static bool check_table(const CsvFile *file, const char *path, Error *error) {
    if (!file->header.has_header) {
        return fail_input(error, "%s: needs a header that names its columns, such as point,S_qLlL",
                          path);
    }
    return (file->row_count > 0 || fail_input(error, "%s: has no points under its header", path)) &&
           (file->row_count <= POINTS_MAX_COUNT ||
            fail_input(error, "%s: has more than %d points", path, POINTS_MAX_COUNT));
}

Points *points_read(const char *path, const char *family, Error *error) {
    Arena arena = {0};
    CsvFile file;
    Points *points = NULL;
    bool total = false;
    if (csv_read_file(path, POINTS_MAX_FILE_BYTES, &arena, &file, error) &&
        check_table(&file, path, error)) {
        total = csv_ends_in_a_total(&file);
        file.row_count -= total;
        points = points_create(file.row_count, family, error);
    }
    bool ok = points && (points->source = arena_text(&points->arena, path, error));
    if (ok) {
        points->total_line = total ? file.lines[file.row_count] : 0;
    }
    for (size_t c = 0; ok && c < file.header.column_count; c++) {
        ok = read_column(points, &file, c, &arena, error);
    }
    arena_free(&arena);
    if (!ok) {
        points_free(points);
        return NULL;
    }
    return points;
}

void points_warn(const Points *points, const Context *context) {
    if (points && points->total_line) {
        context_warn(context,
                     "%s:%" PRIu64 ": the row 'total' holds the sums of those above, and is "
                     "left out; if it is a point, give it another name",
                     points->source, points->total_line);
    }
}
