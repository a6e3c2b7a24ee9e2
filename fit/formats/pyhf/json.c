/* The members of a workspace's objects, checked. */
#include <string.h>

#include "fit/formats/pyhf/workspace.h"

json_t *member_find(json_t *object, const char *key) {
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(object, name, value) {
        if (names_equal_ignoring_case(name, key)) {
            return json_is_null(value) ? NULL : value;
        }
    }
    return NULL;
}

bool members_check(json_t *object, const char *const *known, Error *error) {
    if (!json_is_object(object)) {
        return fail_input(error, "expected an object with the key '%s'", known[0]);
    }
    const size_t count = names_count(known);
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(object, name, value) {
        if (name_find(name, known, count) == NAME_NOT_FOUND) {
            return fail_unknown(error, "key", name, known, count);
        }
        if (!json_is_null(value) && member_find(object, name) != value) {
            return fail_input(error, "the key '%s' is given twice", name);
        }
    }
    return true;
}

json_t *member_list(json_t *object, const char *key, Error *error) {
    json_t *list = member_find(object, key);
    if (json_array_size(list) == 0) {
        fail_input(error, "'%s' must be a list that is not empty", key);
        return NULL;
    }
    return list;
}

const char *member_text(WorkspaceReader *reader, json_t *object, const char *key) {
    const char *text = json_string_value(member_find(object, key));
    if (!text) {
        fail_input(reader->error, "'%s' must be given, as text", key);
        return NULL;
    }
    return arena_text(reader->arena, text, reader->error);
}

double *member_numbers(WorkspaceReader *reader, json_t *object, const char *key, size_t count) {
    Array array = {0};
    if (!array_of_json(member_find(object, key), reader->arena, &array, reader->error) ||
        !array_check_count(array, count, reader->error)) {
        fail_within(reader->error, "%s", key);
        return NULL;
    }
    return array.values;
}

json_t *item_find(json_t *list, const char *name, size_t end) {
    for (size_t i = 0; i < end && i < json_array_size(list); i++) {
        const char *text = json_string_value(member_find(json_array_get(list, i), "name"));
        if (text && strcmp(text, name) == 0) {
            return json_array_get(list, i);
        }
    }
    return NULL;
}

const char *item_read_name(WorkspaceReader *reader, json_t *list, size_t index,
                           const char *const *keys, const char *what) {
    json_t *item = json_array_get(list, index);
    const char *name =
        members_check(item, keys, reader->error) ? member_text(reader, item, "name") : NULL;
    if (!name) {
        fail_within(reader->error, "%s %zu", what, index + 1);
    } else if (item_find(list, name, index)) {
        fail_input(reader->error, "there is more than one %s named '%s'", what, name);
        return NULL;
    }
    return name;
}
