/* The bytes of a file or of standard input, with gzip or zstd undone. The content tells which. */
#pragma once

#include <stddef.h>

#include "base/error.h"

typedef struct Decompressor Decompressor;

/* "-" is standard input. `name` is for messages, and is borrowed. */
Decompressor *decompressor_open(const char *path, const char *name, Error *error);
void decompressor_free(Decompressor *input);
/* Gives fewer than `size` bytes only at the end. A compressed file that is cut short fails. */
bool decompressor_read(Decompressor *input, char *bytes, size_t size, size_t *length, Error *error);
/* How much of the file has been read, from 0 to 1; negative for a pipe. */
double decompressor_fraction(const Decompressor *input);
