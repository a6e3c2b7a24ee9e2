/* Functions of a few variables as objectives, for testing the minimiser without a model. */
#pragma once

#include "support/support.h"

#include "fit/minimise/search.h"

#include <complex.h>

enum { MAX_VARIABLES = 12 };

/* Written in complex arithmetic, so that an imaginary step gives its exact gradient. */
typedef double complex (*Formula)(const double complex *x);

typedef struct {
    Formula formula;
    size_t count;
    Dimension dimensions[MAX_VARIABLES];
    double start[MAX_VARIABLES];
    Solver *solver;
    Space space;
    Descents minima;
    Arena arena;
    Error error;
} Analytic;

/* `bounds` is NULL, or a low and a high for each variable. */
void analytic_open(Analytic *problem, Formula formula, size_t count, const double *start,
                   const double *bounds);
/* Returns the lowest minimum. */
Descent *analytic_search(Analytic *problem, size_t starts);
void analytic_close(Analytic *problem);
