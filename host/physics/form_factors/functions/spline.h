/* Cubic splines with not-a-knot ends, which reproduce any cubic, through many columns at once. */
#pragma once

#include "base/memory.h"

typedef struct {
    size_t rows, columns;
    const double *x; /* increasing; at least two */
    const double *y; /* [rows][columns] */
    double *second;  /* the second derivatives, likewise */
} Spline;

/* Fills in `second`. */
bool spline_prepare(Spline *spline, Arena *arena, Error *error);

/* How to interpolate at one x. Beyond the ends, the outermost pieces continue. */
typedef struct {
    size_t row;
    double y[2], second[2];
} SplineWeights;

SplineWeights spline_weights(const Spline *spline, double x);

static inline double spline_value(const Spline *spline, const SplineWeights *at, size_t column) {
    const size_t low = at->row * spline->columns + column, high = low + spline->columns;
    return at->y[0] * spline->y[low] + at->y[1] * spline->y[high] +
           at->second[0] * spline->second[low] + at->second[1] * spline->second[high];
}

/* The cubic through the four nearest of `values`, which stand at x = 0, 1 ... count - 1. Beyond the
 * ends it keeps their values. */
double cubic_through(const double *values, size_t count, double x);
