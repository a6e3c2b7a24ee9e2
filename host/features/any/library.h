/* Where the form factors that are chosen for a FACTOR_ANY find their options. */
#pragma once

#include "formats/formats.h"

/* A parametrisation that the caller supplies through the C interface. */
typedef struct {
    const char *transition;
    const char *name;
    size_t directions;
    amboss_form_factor_callback callback;
    void *user;
} UserFormFactors;

/* A card's option groups and callbacks. Its groups are merged over those of `outer`. */
typedef struct FormFactorLibrary {
    const Node *card; /* may be NULL */
    const UserFormFactors *user_models;
    size_t user_model_count;
    const struct FormFactorLibrary *outer; /* or NULL */
} FormFactorLibrary;

FormFactorLibrary *library_copy(Arena *arena, const FormFactorLibrary *library, Error *error);
