#include "formats/hdf5/table.h"

#include <stdlib.h>
#include <string.h>

#include "formats/hdf5/internal.h"

enum { MAX_DESCENT = 16, MAX_CHUNK_CACHE = 1 << 28 };

typedef struct {
    bool selected;
    hid_t dataset; /* its own, unless the table is one of records */
    hid_t type;    /* in memory, of one element of the dataset or record */
    bool is_integer;
    size_t width;
    size_t size, offset; /* of its bytes within a row */
} Column;

struct Hdf5Table {
    Hdf5File *file;
    Arena arena;
    const char *path;
    hid_t records; /* the one dataset, or negative for a group */
    const char **names;
    Column *columns;
    size_t column_count;
    size_t row_count, row_size;
    char *buffer;
    size_t capacity, rows_read;
    Arena sequences; /* what variable-length cells point to */
};

/* The default cache of 1 MB would inflate a larger chunk again for every piece of it. */
static hid_t open_dataset(const Hdf5Table *table, const char *path) {
    const hid_t dataset = H5Dopen2(table->file->id, path, H5P_DEFAULT);
    const hid_t creation = H5Dget_create_plist(dataset);
    const hid_t type = H5Dget_type(dataset);
    const hid_t space = H5Dget_space(dataset);
    hsize_t chunk[2] = {0, 1};
    hsize_t sizes[2] = {0, 1};
    size_t bytes = 0;
    if (H5Sget_simple_extent_ndims(space) <= 2 && H5Pget_chunk(creation, 2, chunk) > 0 &&
        H5Sget_simple_extent_dims(space, sizes, NULL) > 0) {
        bytes = saturating_product(saturating_product(chunk[0], sizes[1] + chunk[1] - 1),
                                   H5Tget_size(type));
    }
    hdf5_close(space);
    hdf5_close(type);
    hdf5_close(creation);
    if (bytes == 0 || bytes > MAX_CHUNK_CACHE) {
        return dataset;
    }
    hdf5_close(dataset);
    const hid_t access = H5Pcreate(H5P_DATASET_ACCESS);
    H5Pset_chunk_cache(access, H5D_CHUNK_CACHE_NSLOTS_DEFAULT, 2 * bytes, 1);
    const hid_t cached = H5Dopen2(table->file->id, path, access);
    hdf5_close(access);
    return cached;
}

/* The rank, with the sizes of one or two dimensions. */
static int dataset_sizes(hid_t dataset, hsize_t sizes[2]) {
    const hid_t space = H5Dget_space(dataset);
    const int rank = H5Sget_simple_extent_ndims(space);
    sizes[0] = sizes[1] = 1;
    if (rank == 1 || rank == 2) {
        H5Sget_simple_extent_dims(space, sizes, NULL);
    }
    hdf5_close(space);
    return rank;
}

/* ---- Finding the table ---- */

static bool list_members(Hdf5Table *table, Error *error) {
    hsize_t sizes[2];
    table->records = open_dataset(table, table->path);
    const hid_t type = H5Dget_type(table->records);
    const int count = H5Tget_class(type) == H5T_COMPOUND ? H5Tget_nmembers(type) : -1;
    bool ok = (count >= 0 && dataset_sizes(table->records, sizes) == 1) ||
              hdf5_fail(table->file, table->path, error,
                        "a table is a group of columns or a list of records, and this is neither");
    table->row_count = ok ? sizes[0] : 0;
    table->names = ok ? arena_allocate(&table->arena, (size_t)count, sizeof(char *), error) : NULL;
    for (ok = table->names != NULL; ok && table->column_count < (size_t)count;) {
        char *name = H5Tget_member_name(type, (unsigned)table->column_count);
        table->names[table->column_count] = arena_text(&table->arena, name ? name : "", error);
        ok = table->names[table->column_count++] != NULL;
        H5free_memory(name);
    }
    hdf5_close(type);
    return ok;
}

static const char *member_path(Hdf5Table *table, const char *name, Error *error) {
    const bool ends_in_slash = table->path[strlen(table->path) - 1] == '/';
    return arena_format(&table->arena, error, "%s%s%s", table->path, ends_in_slash ? "" : "/",
                        name);
}

static bool find_columns(Hdf5Table *table, const char *path, Error *error) {
    table->path = arena_text(&table->arena, path && *path ? path : "/", error);
    for (int depth = 0; table->path; depth++) {
        if (!hdf5_exists(table->file, table->path)) {
            return hdf5_fail(table->file, table->path, error, "there is no such table");
        }
        if (!hdf5_is_group(table->file, table->path)) {
            table->column_count = 0;
            return list_members(table, error);
        }
        if (!hdf5_list(table->file, table->path, &table->arena, &table->names, &table->column_count,
                       error)) {
            return false;
        }
        if (table->column_count != 1 || depth == MAX_DESCENT) {
            return true;
        }
        table->path = member_path(table, table->names[0], error);
    }
    return false;
}

Hdf5Table *hdf5_table_open(Hdf5File *file, const char *path, Error *error) {
    Hdf5Table *table = allocate(1, sizeof *table, error);
    if (!table) {
        return NULL;
    }
    table->file = file;
    table->records = H5I_INVALID_HID;
    hdf5_enter();
    if (find_columns(table, path, error)) {
        table->columns = arena_allocate(&table->arena, table->column_count, sizeof(Column), error);
    }
    hdf5_leave();
    if (!table->columns) {
        hdf5_table_free(table);
        return NULL;
    }
    return table;
}

void hdf5_table_free(Hdf5Table *table) {
    if (!table) {
        return;
    }
    hdf5_enter();
    for (size_t i = 0; table->columns && i < table->column_count; i++) {
        if (table->columns[i].selected) {
            hdf5_close(table->columns[i].dataset);
            hdf5_close(table->columns[i].type);
        }
    }
    hdf5_close(table->records);
    hdf5_leave();
    free(table->buffer);
    arena_free(&table->sequences);
    arena_free(&table->arena);
    free(table);
}

const char *const *hdf5_table_names(const Hdf5Table *table, size_t *count) {
    *count = table->column_count;
    return table->names;
}

size_t hdf5_table_row_count(const Hdf5Table *table) {
    return table->row_count;
}

/* ---- Selecting columns ---- */

/* Sets the column's type, and its width for each element. h5py stores truth values as an enum. */
static bool choose_type(hid_t stored, Column *column) {
    const H5T_class_t outer = H5Tget_class(stored);
    const hid_t inner = outer == H5T_VLEN || outer == H5T_ARRAY ? H5Tget_super(stored) : -1;
    const H5T_class_t class = inner >= 0 ? H5Tget_class(inner) : outer;
    hdf5_close(inner);
    hsize_t width = 1;
    if ((class != H5T_INTEGER && class != H5T_FLOAT && class != H5T_ENUM) ||
        (outer == H5T_ARRAY &&
         (H5Tget_array_ndims(stored) != 1 || H5Tget_array_dims2(stored, &width) < 0))) {
        return false;
    }
    column->is_integer = class != H5T_FLOAT;
    const hid_t number = column->is_integer ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE;
    column->type = outer == H5T_VLEN    ? H5Tvlen_create(number)
                   : outer == H5T_ARRAY ? H5Tarray_create2(number, 1, &width)
                                        : H5Tcopy(number);
    column->width = outer == H5T_VLEN ? 0 : width;
    return column->type >= 0;
}

static bool describe_column(Hdf5Table *table, size_t index, Error *error) {
    Column *column = &table->columns[index];
    *column = (Column){.selected = true, .dataset = H5I_INVALID_HID, .type = H5I_INVALID_HID};
    const char *path = member_path(table, table->names[index], error);
    if (!path) {
        return false;
    }
    hsize_t sizes[2] = {table->row_count, 1};
    int rank = 1;
    if (table->records < 0) {
        column->dataset = open_dataset(table, path);
        rank = dataset_sizes(column->dataset, sizes);
    }
    const hid_t whole = H5Dget_type(table->records < 0 ? column->dataset : table->records);
    const hid_t member = table->records < 0 ? -1 : H5Tget_member_type(whole, (unsigned)index);
    const bool is_numeric = choose_type(table->records < 0 ? whole : member, column);
    hdf5_close(member);
    hdf5_close(whole);
    if (!is_numeric || rank < 1 || rank > 2 || (rank == 2 && column->width != 1) || sizes[1] == 0) {
        return hdf5_fail(table->file, path, error, "this is not a column of numbers");
    }
    column->width *= sizes[1];
    if (column->width > HDF5_TABLE_MAX_WIDTH) {
        return hdf5_fail(table->file, path, error, "a row has more than %d numbers",
                         HDF5_TABLE_MAX_WIDTH);
    }
    if (table->row_size > 0 && sizes[0] != table->row_count) {
        return hdf5_fail(table->file, path, error, "it has %llu rows, and other columns have %zu",
                         (unsigned long long)sizes[0], table->row_count);
    }
    table->row_count = sizes[0];
    column->size = column->width == 0 ? sizeof(hvl_t) : column->width * sizeof(double);
    column->offset = table->row_size;
    table->row_size += column->size;
    return true;
}

bool hdf5_table_select(Hdf5Table *table, size_t column, size_t *width, Error *error) {
    hdf5_enter();
    const bool ok = table->columns[column].selected || describe_column(table, column, error);
    hdf5_leave();
    *width = table->columns[column].width;
    return ok;
}

/* ---- Reading ---- */

static void *allocate_sequence(size_t size, void *arena) {
    return arena_allocate(arena, size, 1, &(Error){.status = AMBOSS_OK});
}

static void leave_sequence(void *sequence, void *arena) {
    (void)sequence;
    (void)arena;
}

static bool read_rows(Hdf5Table *table, hid_t dataset, hid_t type, size_t first, void *bytes) {
    hsize_t sizes[2];
    const int rank = dataset_sizes(dataset, sizes);
    sizes[0] = table->rows_read;
    const hsize_t start[2] = {first, 0};
    const hid_t stored = H5Dget_space(dataset);
    const hid_t wanted = H5Screate_simple(rank, sizes, NULL);
    const hid_t transfer = H5Pcreate(H5P_DATASET_XFER);
    const bool ok = H5Pset_vlen_mem_manager(transfer, allocate_sequence, &table->sequences,
                                            leave_sequence, NULL) >= 0 &&
                    H5Sselect_hyperslab(stored, H5S_SELECT_SET, start, NULL, sizes, NULL) >= 0 &&
                    H5Dread(dataset, type, wanted, stored, transfer, bytes) >= 0;
    hdf5_close(transfer);
    hdf5_close(wanted);
    hdf5_close(stored);
    return ok;
}

static bool read_records(Hdf5Table *table, size_t first, Error *error) {
    const hid_t type = H5Tcreate(H5T_COMPOUND, table->row_size);
    bool ok = true;
    for (size_t i = 0; i < table->column_count; i++) {
        const Column *column = &table->columns[i];
        ok &= !column->selected ||
              H5Tinsert(type, table->names[i], column->offset, column->type) >= 0;
    }
    ok = ok && read_rows(table, table->records, type, first, table->buffer);
    hdf5_close(type);
    return ok || hdf5_unreadable(table->file, table->path, error);
}

static bool read_columns(Hdf5Table *table, size_t first, Error *error) {
    for (size_t i = 0; i < table->column_count; i++) {
        const Column *column = &table->columns[i];
        if (column->selected && !read_rows(table, column->dataset, column->type, first,
                                           table->buffer + column->offset * table->rows_read)) {
            return hdf5_unreadable(table->file, table->names[i], error);
        }
    }
    return true;
}

bool hdf5_table_read(Hdf5Table *table, size_t first_row, size_t count, Error *error) {
    arena_free(&table->sequences);
    const size_t size = saturating_product(count, table->row_size);
    if (size == 0 || !reserve(&table->buffer, &table->capacity, size, 1, error)) {
        return size == 0;
    }
    memset(table->buffer, 0, size);
    table->rows_read = count;
    hdf5_enter();
    const bool ok = (table->records >= 0 ? read_records : read_columns)(table, first_row, error);
    hdf5_leave();
    return ok;
}

Hdf5Cell hdf5_table_cell(const Hdf5Table *table, size_t column, size_t row) {
    const Column *layout = &table->columns[column];
    const void *numbers =
        table->buffer + (table->records >= 0
                             ? row * table->row_size + layout->offset
                             : layout->offset * table->rows_read + row * layout->size);
    size_t count = layout->width;
    if (count == 0) {
        const hvl_t *sequence = numbers;
        count = sequence->len;
        numbers = sequence->p;
    }
    return layout->is_integer ? (Hdf5Cell){count, NULL, numbers} : (Hdf5Cell){count, numbers, NULL};
}
