#include "formats/json/patch.h"

#include <stdlib.h>
#include <string.h>

#include "base/base.h"
#include "formats/json/report.h"

/* A key of an object, or an index of a list, that may be vacant. */
typedef struct {
    json_t *parent;
    const char *key;
    size_t index;
} Place;

static void unescape(char *token) {
    char *to = token;
    for (const char *from = token; *from; from++) {
        bool escaped = from[0] == '~' && (from[1] == '0' || from[1] == '1');
        *to++ = !escaped ? *from : *++from == '0' ? '~' : '/';
    }
    *to = '\0';
}

/* `holder` is {"": document}, so that the whole document has a place too. */
static bool find_place(json_t *holder, const char *pointer, Arena *arena, Place *place,
                       Error *error) {
    char *path = arena_format(arena, error, "/%s", pointer);
    if (!path) {
        return false;
    }
    char *last = strrchr(path, '/');
    *last++ = '\0';
    unescape(last);
    *place = (Place){(json_t *)json_at_pointer(holder, path), last, 0};
    if ((*pointer && *pointer != '/') ||
        !(json_is_object(place->parent) || json_is_array(place->parent))) {
        return fail_input(error, "there is nothing at '%s'", pointer);
    }
    if (json_is_object(place->parent)) {
        return true;
    }
    size_t size = json_array_size(place->parent);
    bool numbered = *last && !last[strspn(last, "0123456789")];
    place->index = numbered ? strtoull(last, NULL, 10) : strcmp(last, "-") == 0 ? size : SIZE_MAX;
    return place->index <= size ||
           fail_input(error, "'%s' is no place in a list of %zu items", pointer, size);
}

static json_t *find_value(json_t *holder, const char *pointer, Arena *arena, Place *place,
                          Error *error) {
    if (!find_place(holder, pointer, arena, place, error)) {
        return NULL;
    }
    json_t *value = json_is_array(place->parent) ? json_array_get(place->parent, place->index)
                                                 : json_object_get(place->parent, place->key);
    if (!value) {
        fail_input(error, "there is nothing at '%s'", pointer);
    }
    return value;
}

static void vacate(Place place) {
    if (json_is_array(place.parent)) {
        json_array_remove(place.parent, place.index);
    } else {
        json_object_del(place.parent, place.key);
    }
}

/* Takes over `value`. */
static bool insert(json_t *holder, const char *pointer, json_t *value, Arena *arena, Error *error) {
    Place place;
    if (!find_place(holder, pointer, arena, &place, error)) {
        json_decref(value);
        return false;
    }
    int failed = json_is_array(place.parent)
                     ? json_array_insert_new(place.parent, place.index, value)
                     : json_object_set_new(place.parent, place.key, value);
    return !failed || fail_memory(error);
}

/* Copies can double a document at each step. */
static size_t count_values(json_t *value) {
    size_t count = 1;
    for (size_t i = 0; i < json_array_size(value); i++) {
        count += count_values(json_array_get(value, i));
    }
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at)) {
        count += count_values(json_object_iter_value(at));
    }
    return count;
}

enum { ADD, REPLACE, TEST, REMOVE, MOVE, COPY, OPERATION_COUNT };
enum { MAX_COPIED = 1 << 22, MAX_POINTER = 1000 };

static bool apply(json_t *holder, const json_t *operation, size_t *copied, Arena *arena,
                  Error *error) {
    static const char *const NAMES[] = {"add", "replace", "test", "remove", "move", "copy"};
    const char *name = json_string_value(json_object_get(operation, "op"));
    const char *path = json_string_value(json_object_get(operation, "path"));
    if (!name || !path || strlen(path) > MAX_POINTER) {
        return fail_input(error, "it needs an 'op', and a 'path' of up to %d bytes", MAX_POINTER);
    }
    size_t kind = name_find(name, NAMES, OPERATION_COUNT);
    if (kind == NAME_NOT_FOUND) {
        return fail_unknown(error, "op", name, NAMES, OPERATION_COUNT);
    }
    const json_t *given = json_object_get(operation, "value");
    const char *from = kind >= MOVE ? json_string_value(json_object_get(operation, "from")) : path;
    if (!from || (kind <= TEST && !given)) {
        return fail_input(error, "'%s' needs a '%s'", name, from ? "value" : "from");
    }
    Place place = {0};
    json_t *present = kind == ADD ? NULL : find_value(holder, from, arena, &place, error);
    if (kind != ADD && !present) {
        return false;
    }
    if (kind == TEST) {
        return json_equal(present, given) || fail_input(error, "the test of '%s' fails", path);
    }
    *copied += kind == COPY ? count_values(present) : 0;
    if (*copied > MAX_COPIED) {
        return fail_input(error, "a patch may copy at most %d values", MAX_COPIED);
    }
    json_t *value = kind == REMOVE ? NULL : json_deep_copy(kind >= MOVE ? present : given);
    if (kind != ADD && kind != COPY) {
        vacate(place);
    }
    return kind == REMOVE || insert(holder, path, value, arena, error);
}

bool json_patch_apply(json_t **document, const json_t *operations, Error *error) {
    if (!json_is_array(operations)) {
        return fail_input(error, "a patch is a list of operations");
    }
    json_t *holder = json_with(json_object(), "", *document);
    Arena arena = {0};
    size_t copied = 0;
    bool ok = holder || fail_memory(error);
    for (size_t i = 0; ok && i < json_array_size(operations); i++) {
        ok = apply(holder, json_array_get(operations, i), &copied, &arena, error) ||
             fail_within(error, "operation %zu", i + 1);
    }
    *document = json_incref(json_object_get(holder, ""));
    json_decref(holder);
    arena_free(&arena);
    return ok;
}
