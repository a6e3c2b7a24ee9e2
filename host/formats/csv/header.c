/* Finding the separator, the header and the decimal mark from the first rows. */
#include "formats/csv/internal.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SAMPLE_SIZE = 1 << 21, SAMPLE_ROWS = 64 };

typedef struct {
    const char *start;
    CsvRecord record;
    size_t numbers;      /* cells */
    size_t number_bytes; /* those cells and their separators */
    bool repeats;        /* two neighbouring cells are alike, as units are and names are not */
} SampleRow;

/* How well one separator explains the sample, from worst to best. */
typedef enum { FIT_NONE, FIT_NUMBERS_ALONE, FIT_ONE_NAMED_COLUMN, FIT_NAMED_COLUMNS } Fit;

typedef struct {
    char separator;
    bool has_lists;
    size_t row_count;
    SampleRow rows[SAMPLE_ROWS]; /* none is empty */
    size_t first;                /* the header, or else the first row of data */
    bool has_header;
    size_t width;
    Fit fit;
    size_t fitting_rows;
    size_t number_bytes;
} Reading;

/* NumPy writes its header as a comment. */
static const char *after_comment_mark(const char *text) {
    return text[0] == '#' && text[1] == ' ' ? text + 2 : text;
}

static bool is_list(CsvCell cell, char separator) {
    const CsvDialect dialect = {.separator = separator};
    CsvCell item;
    if (cell.length == 0 || cell.text[cell.length - 1] == ',') {
        return false;
    }
    bool numbers = csv_cell_next_item(dialect, &cell, &item) && csv_cell_is_number(item);
    while (numbers && csv_cell_next_item(dialect, &cell, &item)) {
        numbers = csv_cell_is_number(item);
    }
    return numbers;
}

/* The header ",0,1,2", which pandas writes for columns without names. */
static bool numbers_its_columns(const CsvCell *cells, size_t count) {
    bool numbered = count > 1 && count <= CSV_MAX_COLUMNS && cells[0].length == 0;
    for (size_t i = 1; numbered && i < count; i++) {
        char name[24];
        const size_t length = (size_t)snprintf(name, sizeof name, "%zu", i - 1);
        numbered = cells[i].length == length && memcmp(cells[i].text, name, length) == 0;
    }
    return numbered;
}

static void split_sample(const TextBlock *sample, const char *text, CsvCell *cells,
                         Reading *reading) {
    const char *end = sample->bytes + sample->length;
    while (text < end && reading->row_count < SAMPLE_ROWS) {
        SampleRow row = {.start = after_comment_mark(text)};
        row.record = csv_split(row.start, end, reading->separator, cells, CSV_MAX_COLUMNS);
        row.record.is_comment |= row.start != text;
        text = row.record.next;
        if (row.record.extent == 0 || (text > end && !sample->is_last)) {
            continue;
        }
        for (size_t i = 0; i < row.record.extent && i < CSV_MAX_COLUMNS; i++) {
            const bool is_number = csv_cell_is_number(cells[i]) ||
                                   (reading->has_lists && is_list(cells[i], reading->separator));
            row.numbers += is_number;
            row.number_bytes += is_number ? cells[i].length + 1 : 0;
            row.repeats |= i > 0 && cells[i].length > 0 && cells[i].length == cells[i - 1].length &&
                           memcmp(cells[i].text, cells[i - 1].text, cells[i].length) == 0;
        }
        if (reading->row_count == 0 && numbers_its_columns(cells, row.record.extent)) {
            row.numbers = 0;
        }
        /* Of a long run of comments only the last matters. */
        if (reading->row_count > 0 && reading->rows[reading->row_count - 1].record.is_comment &&
            row.record.is_comment) {
            reading->row_count--;
        }
        reading->rows[reading->row_count++] = row;
    }
}

/* Titles are the minority, and come first. */
static size_t usual_extent(const Reading *reading) {
    size_t usual = 0;
    size_t most = 0;
    for (size_t i = 0; i < reading->row_count; i++) {
        size_t votes = 0;
        for (size_t k = 0; k < reading->row_count; k++) {
            votes += !reading->rows[k].record.is_comment &&
                     reading->rows[k].record.extent == reading->rows[i].record.extent;
        }
        if (votes >= most) {
            most = votes;
            usual = reading->rows[i].record.extent;
        }
    }
    return usual;
}

/* The header is the last row of words, as wide as the data, before the first numbers; or the first
 * such row if there are no numbers. A narrower row before it is a title. */
static void locate_header(Reading *reading) {
    const SampleRow *rows = reading->rows;
    const size_t usual = usual_extent(reading);
    size_t data = 0;
    while (data < reading->row_count && (rows[data].numbers == 0 || rows[data].record.is_comment ||
                                         rows[data].record.extent < usual)) {
        data++;
    }
    const bool has_numbers = data < reading->row_count;
    reading->first = has_numbers ? data : 0;
    for (size_t i = 0; i < data; i++) {
        const CsvRecord *record = &rows[i].record;
        const bool is_wide = record->is_comment ? record->extent == usual : record->extent >= usual;
        const CsvRecord *rival = &rows[reading->first].record;
        const bool is_padded = record->extent < record->count && record->extent < rival->extent;
        const bool supersedes =
            !reading->has_header || rival->is_comment ||
            (has_numbers && !record->is_comment && !is_padded && !rows[i].repeats);
        if (is_wide && rows[i].numbers == 0 && supersedes) {
            reading->first = i;
            reading->has_header = true;
        }
    }
}

static void judge(Reading *reading) {
    const SampleRow *rows = reading->rows;
    reading->width = rows[reading->first].record.extent;
    size_t total = 0;
    size_t fitting = 0;
    size_t numeric = 0;
    for (size_t i = reading->first + reading->has_header; i < reading->row_count; i++) {
        const CsvRecord *record = &rows[i].record;
        total += !record->is_comment;
        fitting += record->count >= reading->width && record->extent <= reading->width;
        numeric += rows[i].numbers > 0;
        reading->number_bytes += rows[i].number_bytes;
    }
    reading->fitting_rows = fitting;
    if (!reading->has_header) {
        reading->fit = numeric > 0 ? FIT_NUMBERS_ALONE : FIT_NONE;
    } else if (reading->width > 1) {
        reading->fit = 2 * fitting >= total && (numeric > 0 || reading->separator != ' ')
                           ? FIT_NAMED_COLUMNS
                           : FIT_NONE;
    } else {
        reading->fit = 2 * numeric >= total ? FIT_ONE_NAMED_COLUMN : FIT_NONE;
    }
}

/* Excel reads and writes a first line such as "sep=;". */
static char declared_separator(const char **text) {
    const char *line = *text + (**text == '"');
    if (strncmp(line, "sep=", 4) != 0 || !line[4] || !strchr(",;\t| ", line[4])) {
        return 0;
    }
    const char *line_end = strchr(line, '\n');
    *text = line_end ? line_end + 1 : *text;
    return line[4];
}

/* A title over bare numbers looks like a header, but explains far fewer of them. */
static bool explains_far_more(const Reading *a, const Reading *b) {
    return a->number_bytes > 2 * b->number_bytes && a->fitting_rows >= b->fitting_rows;
}

static bool is_better(const Reading *a, const Reading *b) {
    if (explains_far_more(a, b) || explains_far_more(b, a)) {
        return a->number_bytes > b->number_bytes;
    }
    if (a->fit != b->fit) {
        return a->fit > b->fit;
    }
    return a->fitting_rows != b->fitting_rows ? a->fitting_rows > b->fitting_rows
                                              : a->number_bytes > b->number_bytes;
}

static void choose_reading(const TextBlock *sample, CsvCell *cells, Reading *best) {
    const char *text = sample->bytes;
    const char declared[] = {declared_separator(&text), '\0'};
    for (const char *separator = declared[0] ? declared : ",;\t| \n"; *separator; separator++) {
        Reading reading = {.separator = *separator, .has_lists = best->has_lists};
        split_sample(sample, text, cells, &reading);
        if (reading.row_count == 0) {
            continue;
        }
        locate_header(&reading);
        judge(&reading);
        if (best->row_count == 0 || is_better(&reading, best)) {
            *best = reading;
        }
    }
}

/* The mark that the sample's numbers prove, or 0 if they prove neither or both. */
static char find_decimal_mark(const TextBlock *sample, const Reading *reading, CsvCell *cells) {
    enum { ENOUGH_CELLS = 20000 };
    const char *end = sample->bytes + sample->length;
    const SampleRow *first = &reading->rows[reading->first];
    bool point = false;
    bool comma = false;
    size_t seen = 0;
    for (const char *text = reading->has_header ? first->record.next : first->start;
         text < end && seen < ENOUGH_CELLS; seen += reading->width) {
        const CsvRecord record = csv_split(text, end, reading->separator, cells, reading->width);
        for (size_t i = 0; !record.is_comment && i < record.count && i < reading->width; i++) {
            const char mark = csv_cell_decimal_mark(cells[i]);
            point |= mark == '.';
            comma |= mark == ',';
        }
        text = record.next;
    }
    return point == comma ? 0 : point ? '.' : ',';
}

static bool describe(Stream *stream, const TextBlock *sample, bool has_lists, CsvCell *cells,
                     Arena *arena, CsvHeader *header, Error *error) {
    if (memchr(sample->bytes, '\0', sample->length < 1024 ? sample->length : 1024)) {
        return fail_input(error, "%s: this is not a text file", header->source);
    }
    Reading reading = {.has_lists = has_lists};
    choose_reading(sample, cells, &reading);
    if (reading.row_count == 0 || reading.width > CSV_MAX_COLUMNS) {
        return reading.row_count == 0 && sample->is_last
                   ? fail_input(error, "%s: the file is empty", header->source)
                   : fail_input(error, "%s: the header has over %d columns or %d MB",
                                header->source, CSV_MAX_COLUMNS, SAMPLE_SIZE >> 20);
    }
    const SampleRow *first = &reading.rows[reading.first];
    const size_t offset = (size_t)(first->start - sample->bytes);
    header->dialect = (CsvDialect){reading.separator, find_decimal_mark(sample, &reading, cells)};
    header->has_header = reading.has_header;
    header->header_line = sample->first_line + count_lines(sample->bytes, offset);
    header->column_count = reading.width;
    header->names = arena_allocate(arena, reading.width, sizeof(char *), error);
    csv_split(first->start, sample->bytes + sample->length, reading.separator, cells,
              reading.width);
    bool ok = header->names != NULL;
    for (size_t i = 0; ok && i < reading.width; i++) {
        header->names[i] = reading.has_header ? csv_cell_copy(cells[i], arena, error) : "";
        ok = header->names[i] || fail_within(error, "%s", header->source);
    }
    const size_t data = reading.has_header ? (size_t)(first->record.next - sample->bytes) : offset;
    stream_skip(stream, data < sample->length ? data : sample->length);
    return ok;
}

bool csv_read_header(Stream *stream, bool has_lists, Arena *arena, CsvHeader *header,
                     Error *error) {
    *header = (CsvHeader){.source = arena_text(arena, stream_name(stream), error)};
    TextBlock sample = {0};
    const bool peeked = header->source && stream_peek(stream, SAMPLE_SIZE, &sample, error);
    const size_t room = sample.length < CSV_MAX_COLUMNS ? sample.length + 1 : CSV_MAX_COLUMNS;
    CsvCell *cells = peeked ? allocate(room, sizeof *cells, error) : NULL;
    const bool ok = cells && describe(stream, &sample, has_lists, cells, arena, header, error);
    free(cells);
    text_block_free(&sample);
    return ok;
}
