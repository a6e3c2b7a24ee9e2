/* What fits, scans, toys and limits share: the model as they minimise it, and its fit to the data.
 */
#pragma once

#include "fit/jobs/jobs.h"
#include "fit/jobs/objective.h"
#include "fit/minimise/multistart.h"

enum { DESCENT_BATCH = 288, MOST_DEFAULT_STARTS = 64 };

typedef struct {
    const FitSetup *setup;
    const Model *model; /* from inference_fit on, with the fixed parameters folded in */
    Arena *arena;
    Progress progress;
    Model *specialised;
    Compressed *compressed; /* or NULL */
    StandIn *stand_in;      /* likewise */
    SamplePoints samples;   /* that it was made from */
    Solver *solver;

    /* After inference_fit. */
    Space space;
    Descents minima;
    Effort effort; /* after inference_prepare_searches */
} Inference;

void inference_open(Inference *inference, const FitSetup *setup, Arena *arena);
void inference_close(Inference *inference);

/* Folds every parameter that is not marked in `varied` into the model, at its start. Once only, and
 * in place of a fit. */
bool inference_hold_all_but(Inference *inference, const bool *varied, Error *error);
/* Makes the solver, or makes it again. */
bool inference_start_solver(Inference *inference, Error *error);
/* The global fit to the observed data. On success there is at least one minimum. */
bool inference_fit(Inference *inference, Error *error);
/* The descents that take some tens of milliseconds. */
size_t affordable_starts(size_t bins, size_t free_parameters);
/* Covers all that decides the result of a fit. */
uint64_t fit_setup_fingerprint(const FitSetup *setup);
FitStatus status_of_descent(const Descent *descent, const Space *space);

/* global_fit.c */
/* The search of inference_fit. */
bool inference_search(Inference *inference, Error *error);
/* After the fit, for many more searches, of the observed data or of toys. Makes a stand-in if one
 * pays, and so may replace the solver. */
bool inference_prepare_searches(Inference *inference, bool observed_data, Error *error);
/* How many steps on the stand-in cost as much as one without it. */
double inference_saving(const Inference *inference, bool observed_data);
