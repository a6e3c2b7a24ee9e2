/* Copying, comparing and storing factors, for this layer alone. */
#pragma once

#include "features/layout.h"

bool factor_copy(Arena *arena, const Factor *factor, Factor *copy, Error *error);
bool factors_equal(const Factor *a, const Factor *b);
/* Whether z starts with the constant 1. */
bool factor_has_constant(const Factor *factor);
/* The length of z. */
size_t factor_size(const Factor *factor);
/* The inverse of factor_term. */
size_t factor_feature(const Factor *factor, FactorTerm term);
/* A feature, from values that are 1 and then the real and imaginary part of each z in turn. */
FeatureStep factor_step(const Factor *factor, size_t feature);
/* As factor_coordinates, for a displacement within the subspace. */
bool factor_displacement(const Factor *factor, const double complex *displacement,
                         double complex *coordinates);

json_t *json_of_factor(const Factor *factor);
bool factor_of_json(Arena *arena, const json_t *data, Factor *factor, Error *error);

bool name_lists_equal(const char *const *a, const char *const *b, size_t count);

/* A complex number is [re, im]. */
json_t *json_of_complex_numbers(const double complex *values, size_t count);
/* These refuse anything but a list of the right length or, for names, within the limit. */
bool complex_numbers_of_json(const json_t *list, size_t count, double complex *values,
                             Error *error);
const char *const *names_of_json(Arena *arena, const json_t *list, size_t *count, Error *error);
