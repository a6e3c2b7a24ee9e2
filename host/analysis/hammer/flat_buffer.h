/* Reading a FlatBuffer without its schema. Nothing is read outside the bytes: a read that would
 * be gives 0 or nothing, and marks the buffer as damaged. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const unsigned char *bytes;
    size_t length;
    bool damaged;
    /* Parts may be pointed to many times, so what may be read in all is limited. */
    uint64_t budget;
} FlatBuffer;

/* A table, or the raw value of a union. At 0 it is absent, and so are all its slots. */
typedef struct {
    FlatBuffer *buffer;
    size_t at;
} FlatTable;

/* A vector, or the bytes of a string. */
typedef struct {
    FlatBuffer *buffer;
    size_t at, count, item_size;
} FlatVector;

FlatBuffer flat_open(const void *bytes, size_t length);
FlatTable flat_root(FlatBuffer *buffer);

/* A slot's unsigned number of `size` bytes, or its double. */
uint64_t flat_unsigned(FlatTable table, size_t slot, size_t size);
double flat_double(FlatTable table, size_t slot);
FlatTable flat_table(FlatTable table, size_t slot);
FlatVector flat_vector(FlatTable table, size_t slot, size_t item_size);
/* A vector of tables or of strings. */
FlatVector flat_list(FlatTable table, size_t slot);
/* It lies in the buffer; "" if it is absent. */
const char *flat_string(FlatTable table, size_t slot);

/* The value of a union, as `count` raw items. */
FlatVector flat_raw(FlatTable value, size_t count, size_t item_size);

uint64_t flat_unsigned_at(FlatVector vector, size_t index);
/* `index` counts doubles, of which an item may have several. */
double flat_double_at(FlatVector vector, size_t index);
FlatTable flat_table_at(FlatVector list, size_t index);
const char *flat_string_at(FlatVector list, size_t index);
