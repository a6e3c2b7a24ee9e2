/* Random matrices, points and data for testing back ends. Needs only the C library. */
#pragma once

#include "kernels/kernels.h"

typedef struct {
    size_t bins, features, points;
    size_t inputs;     /* 0: the features are the inputs, and there are no steps */
    size_t variances;  /* columns */
    size_t categories; /* if above 1, each has its own bins and leaves most columns 0 */
    bool squares;
} Shape;

typedef enum {
    COUNTS_REAL,   /* all different, as in an Asimov set */
    COUNTS_WHOLE,  /* many repeats */
    COUNTS_SPARSE, /* mostly 0, 1 or 2 */
} CountStyle;

/* Every value of the program and, to begin with, every yield is positive. The arrays are the
 * problem's own, and a test may change them before it uploads them. */
typedef struct {
    Shape shape;
    MatrixSpec matrix;
    PointBatch points; /* the stride exceeds the count */
    FeatureStep *steps;
    uint32_t *features, *variance_features;
    double *yields, *squares, *variances;
    double *inputs, *counts, *weights, *toy_counts;
    uint64_t random;
} Problem;

/* These two end the program if memory is short. */
void *zeroed(size_t count, size_t size);
Problem problem_create(Shape shape, CountStyle style);
void problem_free(Problem *problem);

double problem_uniform(Problem *problem, double low, double high);
