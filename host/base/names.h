/* Lists of names, and looking up what users type. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/text.h"

#define NAME_NOT_FOUND ((size_t)-1)

/* Distinct names in the order of their coming, copied to an arena. Start from {0}. */
typedef struct {
    const char **names;
    size_t count, capacity;
} NameList;

/* Adds a name that is new. `index`, which may be NULL, receives its place in either case. */
bool name_list_add(NameList *list, Arena *arena, const char *name, size_t *index, Error *error);

/* Of a list that is ended by NULL. */
size_t names_count(const char *const *names);
/* With commas between them. */
void text_add_names(Text *text, const char *const *names, size_t count);
const char *const *names_copy(Arena *arena, const char *const *names, size_t count, Error *error);
bool names_equal_ignoring_case(const char *a, const char *b);

/* The index of the exact match, else of the only match that ignores case, else NAME_NOT_FOUND. */
size_t name_find(const char *name, const char *const *known, size_t count);

/* The known name that is fewest edits away; NULL if there are none. */
const char *name_nearest(const char *name, const char *const *known, size_t count);

/* "unknown WHAT 'NAME'; did you mean 'NEAREST'?", with the whole list if it is short. */
bool fail_unknown(Error *error, const char *what, const char *name, const char *const *known,
                  size_t count);
