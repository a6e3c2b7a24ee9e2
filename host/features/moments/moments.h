/* The second moments of a set of bins. A bin's is S = sum t t^T over the tensors of its events, and
 * gives the sum of their squared weights at features x, as x^T S x. How S is held is known to this
 * folder alone. */
#pragma once

#include "features/layout.h"
#include "formats/hdf5/hdf5.h"

typedef struct SecondMoments SecondMoments;

/* ---- Adding. Bins are numbered from 0, and come into being as they are named. ---- */

SecondMoments *moments_create(const Layout *layout, Error *error);
void moments_free(SecondMoments *moments);

/* An event whose weight is `weight` times `tensor`. */
bool moments_add_event(SecondMoments *moments, size_t bin, double weight, const double *tensor,
                       Error *error);
/* After this, moments_merge cannot fail for that bin. */
bool moments_reserve(SecondMoments *moments, size_t bin, Error *error);
/* Adds a bin of `other`. `map` leads from its layout to this one, or is NULL if they are equal. */
bool moments_merge(SecondMoments *moments, size_t bin, const SecondMoments *other, size_t other_bin,
                   const SubspaceMap *map, Error *error);

/* Sets live[k] for each feature that some event has. */
void moments_mark_features(const SecondMoments *moments, bool *live);

/* ---- Sums. They live in an arena, borrow from what they sum, and know only the listed features,
 * which the functions below call columns. ---- */

SecondMoments *moments_sum_create(Arena *arena, const Layout *layout, size_t bin_count,
                                  const uint32_t *columns, size_t column_count, Error *error);
bool moments_sum_include(SecondMoments *sum, size_t bin, const SecondMoments *part, size_t part_bin,
                         Arena *arena, Error *error);
/* Of a plain template, whose one feature is 1. */
const SecondMoments *moments_of_variances(Arena *arena, const double *variances, Error *error);

/* How many numbers a bin has. */
size_t moments_bin_size(const SecondMoments *moments);
/* x^T S x, from x[columns]. */
double moments_evaluate(const SecondMoments *sum, size_t bin, const double *x);
/* As MatrixSpec.squares wants them. */
const double *moments_triangles(const SecondMoments *sum, Arena *arena, Error *error);
/* Continues a hash with every number. */
uint64_t moments_hash(uint64_t hash, const SecondMoments *sum, size_t bin_count);

/* ---- Files. `group` is the path of a block. ---- */

bool moments_write(const SecondMoments *sum, Hdf5File *file, const char *group, Error *error);
/* Adds the file's `count` bins, which are bins[count] here and have the listed features. */
bool moments_read(SecondMoments *moments, Hdf5File *file, const char *group, const uint32_t *bins,
                  size_t count, const uint32_t *columns, size_t column_count, Error *error);

/* ---- In the terms of a fit ---- */

typedef struct {
    size_t feature;
    double multiplier;
} Share;

/* Column f is the sum of multiplier * y[r] over the shares that name f. Those of y[r] are
 * shares[offsets[r]] to shares[offsets[r + 1] - 1]. */
typedef struct {
    size_t count;
    const size_t *offsets;
    const Share *shares;
} Substitution;

typedef struct {
    uint32_t a, b;
} Pair;

/* x^T S x as a sum over some products y[a] y[b]. */
typedef struct {
    size_t pair_count;
    const Pair *pairs;
    const SecondMoments *sum;
    Substitution substitution;
    double *scratch;
} VarianceForm;

bool variance_form_create(VarianceForm *form, const SecondMoments *sum, Substitution substitution,
                          Arena *arena, Error *error);
/* Adds `scale` times the coefficient of pair k in that bin to row[places[k]]. */
void variance_form_add(const VarianceForm *form, size_t bin, double scale, const size_t *places,
                       double *row);
