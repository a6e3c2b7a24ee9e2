/* Typed values from nodes, with their place in every message. */
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/names.h"
#include "base/number/number.h"
#include "formats/yaml/document.h"

bool node_fail_within(const Node *node, Error *error) {
    if (error->status == AMBOSS_NO_MEMORY) {
        return false;
    }
    if (node->key[0]) {
        fail_within(error, "%.100s", node->key);
    }
    if (error->status == AMBOSS_BAD_INPUT || error->status == AMBOSS_BAD_CALL) {
        error->status = node->source ? AMBOSS_BAD_INPUT : AMBOSS_BAD_CALL;
    }
    if (node->source) {
        return fail_within(error, "%s:%d", node->source, node->line);
    }
    return node->key[0] ? false : fail_within(error, "options");
}

bool node_fail(const Node *node, Error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char message[sizeof error->message];
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    fail_input(error, "%s", message);
    return node_fail_within(node, error);
}

static bool fail_expected(const Node *node, const char *expected, Error *error) {
    if (node->kind == NODE_SCALAR) {
        return node_fail(node, error, "expected %s, but found '%.100s'", expected, node->text);
    }
    return node_fail(node, error, "expected %s, but found %s", expected,
                     node->kind == NODE_MAP    ? "a map"
                     : node->kind == NODE_LIST ? "a list"
                                               : "nothing");
}

const Node *node_find(const Node *map, const char *key) {
    const Node *found = NULL;
    for (size_t i = 0; map && map->kind == NODE_MAP && i < map->count; i++) {
        const Node *item = map->items[i];
        if (names_equal_ignoring_case(item->key, key) && (!found || !strcmp(item->key, key))) {
            found = item;
        }
    }
    return found && found->kind != NODE_NULL ? found : NULL;
}

const Node *node_require(const Node *map, const char *key, Error *error) {
    const Node *found = node_find(map, key);
    if (!found && node_check_map(map, error)) {
        node_fail(map, error, "'%s' is missing", key);
    }
    return found;
}

bool node_check_map(const Node *node, Error *error) {
    return !node || node->kind == NODE_MAP || node->kind == NODE_NULL ||
           fail_expected(node, "a map of keys and values", error);
}

bool node_fail_unknown_key(const Node *entry, const char *const *known, size_t count,
                           Error *error) {
    if (entry->kind == NODE_NULL && strchr(entry->key, ')')) {
        fail_input(error, "unknown key '%.100s'; inside { }, quote an expression that has commas",
                   entry->key);
    } else if (entry->kind == NODE_NULL && number_parse(entry->key, &(double){0})) {
        fail_input(error, "unknown key '%.100s'; write numbers with a decimal point, and no commas",
                   entry->key);
    } else if (entry->kind == NODE_NULL && strchr(entry->key, ':')) {
        fail_input(error, "unknown key '%.100s'; a colon needs a space after it", entry->key);
    } else {
        fail_unknown(error, "key", entry->key, known, count);
    }
    Node place = *entry;
    place.key = "";
    return node_fail_within(&place, error);
}

bool node_check_keys(const Node *node, const char *const *known, Error *error) {
    if (!node_check_map(node, error)) {
        return false;
    }
    const size_t count = names_count(known);
    for (size_t i = 0; node && i < node->count; i++) {
        const Node *entry = node->items[i];
        const size_t index = name_find(entry->key, known, count);
        if (index == NAME_NOT_FOUND) {
            return node_fail_unknown_key(entry, known, count, error);
        }
        for (size_t j = 0; j < i; j++) {
            if (names_equal_ignoring_case(node->items[j]->key, entry->key) &&
                name_find(node->items[j]->key, known, count) == index) {
                return node_fail(entry, error, "given twice, also as '%s'", node->items[j]->key);
            }
        }
    }
    return true;
}

size_t node_count_given(const Node *map) {
    size_t count = 0;
    for (size_t i = 0; map && i < map->count; i++) {
        count += map->items[i]->kind != NODE_NULL;
    }
    return count;
}

size_t node_item_count(const Node *node) {
    return !node || node->kind == NODE_NULL ? 0 : node->kind == NODE_LIST ? node->count : 1;
}

const Node *node_item(const Node *node, size_t index) {
    return node->kind == NODE_LIST ? node->items[index] : node;
}

bool node_text(const Node *node, const char **value, Error *error) {
    if (node && node->kind != NODE_SCALAR) {
        return fail_expected(node, "text", error);
    }
    *value = node ? node->text : *value;
    return true;
}

bool node_boolean(const Node *node, bool *value, Error *error) {
    static const char *const WORDS[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    if (!node) {
        return true;
    }
    const size_t index = name_find(node->text, WORDS, COUNT_OF(WORDS));
    if (index == NAME_NOT_FOUND) {
        return fail_expected(node, "true or false", error);
    }
    *value = index % 2 == 1;
    return true;
}

static bool fail_number(const Node *node, Error *error) {
    return fail_expected(
        node, strchr(node->text, ',') ? "a number with a decimal point" : "a number", error);
}

bool node_bound(const Node *node, double *value, Error *error) {
    if (!node) {
        return true;
    }
    const char *digits = node->text + (node->text[0] == '-' || node->text[0] == '+');
    double number = node->text[0] == '-' ? -INFINITY : INFINITY;
    if (!names_equal_ignoring_case(digits, ".inf") &&
        (!number_parse(node->text, &number) || isnan(number))) {
        return fail_number(node, error);
    }
    *value = number;
    return true;
}

bool node_real(const Node *node, double *value, Error *error) {
    return !node || (node_bound(node, value, error) &&
                     (isfinite(*value) || fail_expected(node, "a finite number", error)));
}

bool node_integer(const Node *node, int64_t low, int64_t high, int64_t *value, Error *error) {
    if (!node) {
        return true;
    }
    /* Through a double, so that 1e6 is a whole number; which is exact up to 2^53. */
    double number = 0;
    if (!number_parse(node->text, &number) || number != floor(number)) {
        return fail_expected(node, "a whole number", error);
    }
    const int64_t exact = (INT64_C(1) << 53) - 1;
    low = low < -exact ? -exact : low;
    high = high > exact ? exact : high;
    if (number < (double)low || number > (double)high) {
        return node_fail(node, error, "%.100s is outside the limits, %" PRId64 " to %" PRId64,
                         node->text, low, high);
    }
    *value = (int64_t)number;
    return true;
}

bool node_complex(const Node *node, double complex *value, Error *error) {
    if (!node) {
        return true;
    }
    if (node->kind == NODE_LIST && node->count == 2) {
        double re = 0, im = 0;
        if (!node_real(node->items[0], &re, error) || !node_real(node->items[1], &im, error)) {
            return false;
        }
        *value = re + I * im;
        return true;
    }
    return (number_parse_complex(node->text, value) && isfinite(creal(*value)) &&
            isfinite(cimag(*value))) ||
           fail_expected(node, "a complex number, such as 0.25+0.5i or [0.25, 0.5]", error);
}

bool node_reals(const Node *node, Arena *arena, double **values, size_t *count, Error *error) {
    if (!node) {
        return true;
    }
    *count = node_item_count(node);
    *values = arena_allocate(arena, *count, sizeof **values, error);
    for (size_t i = 0; *values && i < *count; i++) {
        if (!node_real(node_item(node, i), &(*values)[i], error)) {
            return false;
        }
    }
    return *values != NULL;
}

bool node_choice(const Node *node, const char *const *choices, size_t *index, Error *error) {
    const char *text = NULL;
    if (!node || !node_text(node, &text, error)) {
        return !node;
    }
    const size_t count = names_count(choices);
    const size_t found = name_find(text, choices, count);
    if (found == NAME_NOT_FOUND) {
        fail_unknown(error, "value", text, choices, count);
        return node_fail_within(node, error);
    }
    *index = found;
    return true;
}

bool node_path(const Node *node, Arena *arena, const char **path, Error *error) {
    const char *text = "";
    if (!node || !node_text(node, &text, error)) {
        return !node;
    }
    const bool as_given = text[0] == '/' || strcmp(text, "-") == 0;
    const char *home = strncmp(text, "~/", 2) == 0 ? getenv("HOME") : NULL;
    const char *start = home ? home : as_given ? "" : node->directory;
    *path = arena_format(arena, error, "%s%s", start, text + (home != NULL));
    return *path != NULL;
}
