/* What the files that implement store.h share. */
#pragma once

#include "tensors/store/store.h"

/* By its exact name; NULL if there is none. */
Histogram *tensors_find_histogram(const Tensors *tensors, const char *name);
/* Makes room for one more. */
bool tensors_reserve_histogram(Tensors *tensors, Error *error);

/* ---- Fill records, which docs/file-format.md describes ---- */

/* Whether a list from a file has all that the functions below rely on. */
bool fills_are_complete(const json_t *fills);
/* Fails if the two lists may have put the same events into one block. */
bool fills_are_disjoint(const json_t *fills, const json_t *others, Error *error);
bool fill_has_histogram(const json_t *fill, const char *name);
/* Makes the fills of histogram `name` those of `copy` too or, if that is NULL, forgets `name`. */
bool fills_follow_histogram(json_t *fills, const char *name, const char *copy, Error *error);

static inline const char *member_text(const json_t *object, const char *key) {
    return json_string_value(json_object_get(object, key));
}

static inline json_int_t member_integer(const json_t *object, const char *key) {
    return json_integer_value(json_object_get(object, key));
}
