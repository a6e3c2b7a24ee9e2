#include <glob.h>
#include <string.h>
#include <unistd.h>

#include "base/system/path.h"
#include "events/sources/source.h"

typedef struct {
    const char **items;
    size_t count, capacity;
} PathList;

static bool add_path(PathList *list, const char *file, const char *object, Arena *arena,
                     Error *error) {
    const char *copy =
        object ? arena_format(arena, error, "%s:%s", file, object) : arena_text(arena, file, error);
    if (!copy ||
        !arena_reserve(arena, &list->items, &list->capacity, list->count + 1, sizeof copy, error)) {
        return false;
    }
    list->items[list->count++] = copy;
    return true;
}

static int compare_paths(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Sorted here and not by glob, whose order depends on the locale. */
static bool add_matches(PathList *list, const char *pattern, Arena *arena, Error *error) {
    glob_t matches = {0};
    const PathParts parts = path_parts(pattern);
    int status = glob(pattern, GLOB_NOSORT, NULL, &matches);
    const char *object = status == GLOB_NOMATCH ? parts.object : NULL;
    if (object) {
        status = glob(parts.file, GLOB_NOSORT, NULL, &matches);
    }
    const size_t first = list->count;
    bool ok = status == 0 || (status == GLOB_NOSPACE
                                  ? fail_memory(error)
                                  : fail_input(error, "%s: no file matches this pattern", pattern));
    for (size_t i = 0; ok && i < matches.gl_pathc; i++) {
        ok = add_path(list, matches.gl_pathv[i], object, arena, error);
    }
    globfree(&matches);
    if (ok) {
        qsort(list->items + first, list->count - first, sizeof(char *), compare_paths);
    }
    return ok;
}

bool paths_expand(const char *const *patterns, size_t pattern_count, Arena *arena,
                  const char ***paths, size_t *count, Error *error) {
    PathList list = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < pattern_count; i++) {
        const char *pattern = patterns[i];
        if (strcmp(pattern, "-") == 0 || access(path_parts(pattern).file, R_OK) == 0) {
            ok = add_path(&list, pattern, NULL, arena, error);
        } else {
            ok = strpbrk(pattern, "*?[") ? add_matches(&list, pattern, arena, error)
                                         : fail_system(error, pattern, "open it");
        }
    }
    *paths = list.items;
    *count = list.count;
    return ok;
}
