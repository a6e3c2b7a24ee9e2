/* Allocation that checks its arithmetic and reports failure. All memory comes zeroed. */
#pragma once

#include <stddef.h>

#include "base/error.h"

/* Release with free(). A count of 0 still gives a pointer. */
void *allocate(size_t count, size_t size, Error *error);

/* Makes room for `needed` items in the array whose pointer is at `array`, doubling as it goes. */
bool reserve(void *array, size_t *capacity, size_t needed, size_t size, Error *error);

/* a * b, or SIZE_MAX if that overflows, so that a limit check refuses it. */
size_t saturating_product(size_t a, size_t b);

/* Owns many allocations and releases them together. Start from {0}. */
typedef struct {
    struct ArenaBlock *blocks;
} Arena;

void *arena_allocate(Arena *arena, size_t count, size_t size, Error *error);
void *arena_copy(Arena *arena, const void *items, size_t count, size_t size, Error *error);
/* As reserve(), for an array that lives in the arena. */
bool arena_reserve(Arena *arena, void *array, size_t *capacity, size_t needed, size_t size,
                   Error *error);
/* Adds one item at the end of such an array. */
bool arena_append(Arena *arena, void *array, size_t *count, size_t *capacity, const void *item,
                  size_t size, Error *error);
char *arena_text(Arena *arena, const char *text, Error *error);
char *arena_format(Arena *arena, Error *error, const char *format, ...) PRINTF_LIKE(3);
void arena_free(Arena *arena);
