/* What fits, scans, toys and limits share: the model as they minimise it, and its fit to the data.
 */
#pragma once

#include "fit/jobs/jobs.h"
#include "fit/jobs/objective.h"

enum { DESCENT_BATCH = 288 };

typedef struct {
    const FitSetup *setup;
    const Model *model; /* from inference_fit on, with the fixed parameters folded in */
    Arena *arena;
    Progress progress;
    Model *specialised;
    Solver *solver;

    /* After inference_fit. */
    Space space;
    Descents minima;
} Inference;

void inference_open(Inference *inference, const FitSetup *setup, Arena *arena);
void inference_close(Inference *inference);

/* Folds every parameter that is not marked in `varied` into the model, at its start. Once only, and
 * in place of a fit. */
bool inference_hold_all_but(Inference *inference, const bool *varied, Error *error);
/* Makes the solver, for a job of about that many evaluations. */
bool inference_start_solver(Inference *inference, double evaluations, Error *error);
/* The global fit to the observed data. On success there is at least one minimum. */
bool inference_fit(Inference *inference, Error *error);
/* The random starts at an anchor of a scan, or in a toy. */
size_t inference_point_starts(const Inference *inference);
/* Covers all that decides the result of a fit. */
uint64_t fit_setup_fingerprint(const FitSetup *setup);
FitStatus status_of_descent(const Descent *descent, const Space *space);
