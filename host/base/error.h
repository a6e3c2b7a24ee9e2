/* A function that can fail takes an Error last, and returns false or NULL after filling it in. */
#pragma once

#include <stdbool.h>

#include "amboss.h"
#include "kernels/kernels.h"

typedef amboss_error Error;

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* All return false, so that `return fail(...)` ends a function. */
bool fail(Error *error, amboss_status status, const char *format, ...) PRINTF_LIKE(3);
bool fail_input(Error *error, const char *format, ...) PRINTF_LIKE(2);
bool fail_memory(Error *error);
bool fail_kernel(Error *error, const KernelError *cause);
/* "PATH: cannot ACTION: " and the reason in errno. */
bool fail_system(Error *error, const char *path, const char *action);
/* Puts a place and ": " before the message of a failure that has already been described. */
bool fail_within(Error *error, const char *format, ...) PRINTF_LIKE(2);
