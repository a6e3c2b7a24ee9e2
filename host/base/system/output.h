/* Files that appear whole or not at all: written under a temporary name, then renamed. */
#pragma once

#include <stddef.h>

#include "base/error.h"

typedef struct Output Output;

/* For bytes. "-", /dev/stdout, devices and pipes are written directly. */
Output *output_open(const char *path, Error *error);
bool output_write(Output *output, const void *bytes, size_t length, Error *error);

/* For a library that opens output_temporary_path() itself, and closes it before the commit. */
Output *output_reserve(const char *path, Error *error);
const char *output_temporary_path(const Output *output);

/* Flushes to the disk and gives the file its name. */
bool output_commit(Output *output, Error *error);
/* Without a commit, removes the temporary file. */
void output_free(Output *output);

bool output_save(const char *path, const void *bytes, size_t length, Error *error);

/* Whether `output` is the regular file `input` or, for a pattern, one that it matches. "-" stands
 * for standard output and standard input. */
bool output_is_input(const char *output, const char *input, bool is_pattern);
bool output_check_spares(const char *output, const char *input, bool is_pattern, Error *error);
