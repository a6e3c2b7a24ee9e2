#include "base/memory.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* One block an allocation: the sanitizers then see each one's bounds. */
struct ArenaBlock {
    struct ArenaBlock *next;
    max_align_t bytes[];
};

size_t saturating_product(size_t a, size_t b) {
    return b != 0 && a > SIZE_MAX / b ? SIZE_MAX : a * b;
}

void *allocate(size_t count, size_t size, Error *error) {
    const size_t bytes = saturating_product(count, size);
    void *memory = bytes < PTRDIFF_MAX ? calloc(1, bytes ? bytes : 1) : NULL;
    if (!memory) {
        fail_memory(error);
    }
    return memory;
}

static size_t grown_capacity(size_t capacity, size_t needed) {
    const size_t doubled = capacity < 4 ? 8 : saturating_product(capacity, 2);
    return doubled > needed ? doubled : needed;
}

bool reserve(void *array, size_t *capacity, size_t needed, size_t size, Error *error) {
    if (needed <= *capacity) {
        return true;
    }
    const size_t grown = grown_capacity(*capacity, needed);
    char *items;
    memcpy(&items, array, sizeof items);
    char *moved =
        saturating_product(grown, size) < PTRDIFF_MAX ? realloc(items, grown * size) : NULL;
    if (!moved) {
        return fail_memory(error);
    }
    memset(moved + *capacity * size, 0, (grown - *capacity) * size);
    memcpy(array, &moved, sizeof moved);
    *capacity = grown;
    return true;
}

void *arena_allocate(Arena *arena, size_t count, size_t size, Error *error) {
    const size_t bytes = saturating_product(count, size);
    struct ArenaBlock *block =
        allocate(1, bytes < PTRDIFF_MAX ? sizeof *block + bytes : SIZE_MAX, error);
    if (!block) {
        return NULL;
    }
    block->next = arena->blocks;
    arena->blocks = block;
    return block->bytes;
}

void *arena_copy(Arena *arena, const void *items, size_t count, size_t size, Error *error) {
    void *copy = arena_allocate(arena, count, size, error);
    return copy && count ? memcpy(copy, items, count * size) : copy;
}

bool arena_reserve(Arena *arena, void *array, size_t *capacity, size_t needed, size_t size,
                   Error *error) {
    if (needed <= *capacity) {
        return true;
    }
    const size_t grown = grown_capacity(*capacity, needed);
    void *moved = arena_allocate(arena, grown, size, error);
    if (!moved) {
        return false;
    }
    if (*capacity) {
        const void *items;
        memcpy(&items, array, sizeof items);
        memcpy(moved, items, *capacity * size);
    }
    memcpy(array, &moved, sizeof moved);
    *capacity = grown;
    return true;
}

bool arena_append(Arena *arena, void *array, size_t *count, size_t *capacity, const void *item,
                  size_t size, Error *error) {
    if (!arena_reserve(arena, array, capacity, *count + 1, size, error)) {
        return false;
    }
    char *items;
    memcpy(&items, array, sizeof items);
    memcpy(items + (*count)++ * size, item, size);
    return true;
}

char *arena_text(Arena *arena, const char *text, Error *error) {
    return arena_copy(arena, text, strlen(text) + 1, 1, error);
}

char *arena_format(Arena *arena, Error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *text = arena_allocate(arena, length < 0 ? SIZE_MAX : (size_t)length + 1, 1, error);
    if (text) {
        va_start(arguments, format);
        vsnprintf(text, (size_t)length + 1, format, arguments);
        va_end(arguments);
    }
    return text;
}

void arena_free(Arena *arena) {
    /* The arena may live inside one of its own blocks. */
    struct ArenaBlock *block = arena->blocks;
    arena->blocks = NULL;
    while (block) {
        struct ArenaBlock *next = block->next;
        free(block);
        block = next;
    }
}
