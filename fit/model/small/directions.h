/* The few directions in which sampled yields move. Large products run in the kernels, so that no
 * bit depends on the number of threads. */
#pragma once

#include "base/vectors.h"
#include "fit/model/evaluation/pool.h"
#include "fit/model/small/small.h"

typedef struct {
    size_t rank, bins;
    double *projector; /* [rank][bins]: from yields to coordinates, whose errors are 1 */
    double *basis;     /* [bins][rank]: from coordinates to yields */
} Directions;

/* Of `bins` bins, whose yields are yields[sample * stride + bin]. What the directions leave of a
 * change as large as the first sample's yields is `accuracy` errors. A variance of 0 leaves its bin
 * out. */
bool directions_find(Directions *directions, const Model *model, const double *yields,
                     size_t sample_count, size_t stride, const double *variances, size_t bins,
                     double accuracy, Arena *arena, Error *error);

/* The columns of a panel in the coordinates, as [K][rank]. Its bins begin at `first` among those of
 * the directions. */
double *directions_project_panel(const Directions *directions, const Model *model,
                                 const Panel *panel, size_t first, Arena *arena, Error *error);

/* The first few, which are enough to find directions. */
SamplePoints samples_for_directions(const Model *model, SamplePoints samples);
/* yields[count][bins] at the samples. */
double *sample_yields(const Model *model, SamplePoints samples, Arena *arena, Error *error);

/* The transpose of left[rows][inner] times right[inner][columns]. */
double *multiply(const Model *model, const double *left, size_t rows, size_t inner,
                 const double *right, size_t columns, Arena *arena, Error *error);
/* NULL gives NULL. */
double *transposed(const double *matrix, size_t rows, size_t columns, Arena *arena, Error *error);

/* ---- linearise.c ---- */

/* Coordinates as a sum of terms, each times its template. */
typedef struct {
    size_t count;
    Term *terms;
    double *templates; /* [count][rank] */
} Expansion;

enum { LEAST_FEATURES = 128 }; /* fewer cost too little to shorten */

/* Replaces it by one of far fewer terms, if one fits at the samples. `graph`, a copy of the
 * model's, gets the new terms. */
bool expansion_shorten(Expansion *expansion, const Model *model, Graph *graph, size_t rank,
                       SamplePoints samples, Error *error);
