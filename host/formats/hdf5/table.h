/* Other people's tables in HDF5: a group with a dataset for each column, or one dataset of records.
 * A column holds numbers or truth values, one a row, a fixed count of them or a variable count. */
#pragma once

#include "formats/hdf5/hdf5.h"

enum { HDF5_TABLE_MAX_WIDTH = 4096 };

typedef struct Hdf5Table Hdf5Table;

/* A NULL path looks down from the root for as long as a group has one member. The file is borrowed.
 */
Hdf5Table *hdf5_table_open(Hdf5File *file, const char *path, Error *error);
void hdf5_table_free(Hdf5Table *table);
const char *const *hdf5_table_names(const Hdf5Table *table, size_t *count);

/* Asks for a column to be read, and gives its numbers a row: 0 if that varies. */
bool hdf5_table_select(Hdf5Table *table, size_t column, size_t *width, Error *error);
/* That of the selected columns, which must agree. */
size_t hdf5_table_row_count(const Hdf5Table *table);
bool hdf5_table_read(Hdf5Table *table, size_t first_row, size_t count, Error *error);

/* One of the two pointers is set. */
typedef struct {
    size_t count;
    const double *reals;
    const int64_t *integers;
} Hdf5Cell;

/* `row` counts from the first that was read last. */
Hdf5Cell hdf5_table_cell(const Hdf5Table *table, size_t column, size_t row);

static inline double hdf5_cell_value(Hdf5Cell cell, size_t index) {
    return cell.reals ? cell.reals[index] : (double)cell.integers[index];
}
