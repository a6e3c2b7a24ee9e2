#include "base/names.h"

#include <string.h>

enum { COMPARED_LENGTH = 64, SHORT_LIST = 12 };

/* Not tolower, which follows the locale. */
static int folded(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool names_equal_ignoring_case(const char *a, const char *b) {
    for (; *a && folded(*a) == folded(*b); a++, b++) {
    }
    return *a == *b;
}

size_t name_find(const char *name, const char *const *known, size_t count) {
    size_t loose = NAME_NOT_FOUND;
    size_t loose_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (strcmp(name, known[i]) == 0) {
            return i;
        }
        if (names_equal_ignoring_case(name, known[i])) {
            loose = i;
            loose_count++;
        }
    }
    return loose_count == 1 ? loose : NAME_NOT_FOUND;
}

/* Levenshtein's distance, with a swap of neighbours counted as one edit. */
static size_t edit_distance(const char *a, const char *b) {
    const size_t rows = strnlen(a, COMPARED_LENGTH);
    const size_t columns = strnlen(b, COMPARED_LENGTH);
    unsigned char d[COMPARED_LENGTH + 1][COMPARED_LENGTH + 1];
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;
            if (i && j) {
                best = smaller(smaller(d[i - 1][j], d[i][j - 1]) + 1,
                               d[i - 1][j - 1] + (folded(a[i - 1]) != folded(b[j - 1])));
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                best = smaller(best, d[i - 2][j - 2] + 1u);
            }
            d[i][j] = (unsigned char)best;
        }
    }
    return d[rows][columns];
}

const char *name_nearest(const char *name, const char *const *known, size_t count) {
    const char *nearest = NULL;
    size_t least = 0;
    for (size_t i = 0; i < count; i++) {
        /* A forgotten prefix, such as "delta_", is one slip and not six. */
        const bool part = strlen(name) > 2 && strstr(known[i], name);
        const size_t distance = smaller(2 * edit_distance(name, known[i]), part ? 3 : SIZE_MAX);
        if (!nearest || distance < least) {
            nearest = known[i];
            least = distance;
        }
    }
    return nearest;
}

bool fail_unknown(Error *error, const char *what, const char *name, const char *const *known,
                  size_t count) {
    if (count == 0) {
        return fail_input(error, "unknown %s '%.200s'; there are none", what, name);
    }
    Text list = {0};
    for (size_t i = 0; count > 1 && count <= SHORT_LIST && i < count; i++) {
        text_format(&list, "%s%s%s", i ? ", " : " (known: ", known[i], i + 1 < count ? "" : ")");
    }
    fail_input(error, "unknown %s '%.200s'; did you mean '%s'?%s", what, name,
               name_nearest(name, known, count), text_string(&list));
    text_free(&list);
    return false;
}

const char *const *names_copy(Arena *arena, const char *const *names, size_t count, Error *error) {
    const char **copy = arena_allocate(arena, count, sizeof *copy, error);
    for (size_t i = 0; copy && i < count; i++) {
        if (!(copy[i] = arena_text(arena, names[i], error))) {
            return NULL;
        }
    }
    return copy;
}

bool name_list_add(NameList *list, Arena *arena, const char *name, size_t *index, Error *error) {
    size_t i = 0;
    while (i < list->count && strcmp(list->names[i], name) != 0) {
        i++;
    }
    if (index) {
        *index = i;
    }
    return i < list->count || ((name = arena_text(arena, name, error)) &&
                               arena_append(arena, &list->names, &list->count, &list->capacity,
                                            &name, sizeof name, error));
}

void text_add_names(Text *text, const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++) {
        text_format(text, "%s%s", i ? ", " : "", names[i]);
    }
}

size_t names_count(const char *const *names) {
    size_t count = 0;
    while (names[count]) {
        count++;
    }
    return count;
}
