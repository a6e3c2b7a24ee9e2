/* What spreadsheets and pandas put around a table's numbers. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/names.h"
#include "formats/csv/internal.h"

/* Text, an empty cell, or the sum of the numbers above it as a spreadsheet rounds it. */
static bool fits_a_total(const CsvFile *file, size_t column) {
    const size_t last = file->row_count - 1;
    Error ignored;
    double complex total, value, sum = 0;
    double size = 0;
    if (!csv_file_complex(file, last, column, &total, &ignored)) {
        return true;
    }
    for (size_t row = 0; row < last && csv_file_complex(file, row, column, &value, &ignored);
         row++) {
        sum += value;
        size += cabs(value);
    }
    return cabs(total - sum) <= 1e-3 * size;
}

bool csv_ends_in_a_total(const CsvFile *file) {
    static const char WORD[] = "total";
    if (file->row_count < 3) {
        return false;
    }
    const CsvCell first = csv_file_cell(file, file->row_count - 1, 0);
    bool total = first.length == strlen(WORD) && strncasecmp(first.text, WORD, first.length) == 0;
    for (size_t c = 1; total && c < file->header.column_count; c++) {
        total = fits_a_total(file, c);
    }
    return total;
}

bool csv_column_is_text(const CsvFile *file, size_t column) {
    for (size_t row = 0; row < file->row_count; row++) {
        if (csv_cell_is_number(csv_file_cell(file, row, column))) {
            return false;
        }
    }
    return true;
}

size_t csv_index_column(const CsvFile *file) {
    static const char *const NAMES[] = {"", "bin", "index"};
    const CsvHeader *header = &file->header;
    for (size_t c = 0; header->has_header && header->column_count > 1 && c < header->column_count;
         c++) {
        if (name_find(header->names[c], NAMES, COUNT_OF(NAMES)) != NAME_NOT_FOUND &&
            (c == 0 || *header->names[c])) {
            return c;
        }
    }
    return NAME_NOT_FOUND;
}

static bool read_index(const CsvFile *file, size_t row, size_t column, double *index) {
    return csv_file_real(file, row, column, index, &(Error){0}) && *index == floor(*index);
}

size_t *csv_row_order(const CsvFile *file, Arena *arena, Error *error) {
    const size_t column = csv_index_column(file), count = file->row_count;
    size_t *order = arena_allocate(arena, count, sizeof *order, error);
    double lowest = INFINITY, index = 0, before = -INFINITY;
    bool numbered = column != NAME_NOT_FOUND, rising = true;
    for (size_t row = 0; order && row < count; row++) {
        numbered = numbered && read_index(file, row, column, &index);
        rising &= index >= before;
        before = index;
        lowest = fmin(lowest, index);
        order[row] = row;
    }
    if (!order || !numbered || rising) {
        return order;
    }
    memset(order, 0xff, count * sizeof *order);
    for (size_t row = 0; row < count && read_index(file, row, column, &index); row++) {
        if (index - lowest >= (double)count || order[(size_t)(index - lowest)] != SIZE_MAX) {
            fail_input(error, "the rows are out of order, and do not number each bin once");
            csv_fail_within(&file->header, file->lines[row], column, error);
            return NULL;
        }
        order[(size_t)(index - lowest)] = row;
    }
    return order;
}

/* Such as 1.520, which is 1520 to a German spreadsheet. */
static bool may_group_thousands(CsvCell cell) {
    return cell.length > 4 && cell.text[cell.length - 4] == '.' && csv_cell_is_number(cell) &&
           csv_cell_decimal_mark(cell) == 0;
}

bool csv_check_thousands(const CsvFile *file, size_t column, Error *error) {
    const CsvDialect dialect = file->header.dialect;
    const bool settled =
        dialect.decimal_mark || (dialect.separator == ',' && file->header.column_count > 1);
    size_t suspect = SIZE_MAX;
    bool has_whole = false, has_padded = false;
    for (size_t row = 0; !settled && row < file->row_count; row++) {
        const CsvCell cell = csv_file_cell(file, row, column);
        const bool grouped = may_group_thousands(cell);
        suspect = grouped && suspect == SIZE_MAX ? row : suspect;
        has_padded |= grouped && cell.text[cell.length - 1] == '0';
        has_whole |= !grouped;
        if (!grouped && cell.length > 4) {
            return true;
        }
    }
    /* No program that means decimals writes 1.520 beside 980. */
    if (suspect == SIZE_MAX || (dialect.separator != ';' && !(has_whole && has_padded))) {
        return true;
    }
    const CsvCell cell = csv_file_cell(file, suspect, column);
    fail_input(error,
               "'%.*s' is ambiguous: the '.' may mark decimals or thousands; write the file with "
               "commas between the columns, and no grouping",
               (int)cell.length, cell.text);
    return csv_fail_within(&file->header, file->lines[suspect], column, error);
}
