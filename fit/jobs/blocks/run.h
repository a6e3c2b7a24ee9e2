/* Computing the blocks of a scan or of toys, on all threads. */
#pragma once

#include "fit/jobs/inference.h"

typedef struct {
    Blocking blocking;
    const char *unit;
    size_t batch;       /* points a call of the model */
    double evaluations; /* for one item, roughly */
    bool descends;      /* and does not only evaluate */
    /* Runs on many threads, each with a solver of its own. */
    bool (*compute)(const void *user, Solver *solver, const Results *results, Error *error);
    const void *user;
} StudyPlan;

/* The description of a run on `grid`, with the best fit if one has been made. */
Study study_of(const Inference *inference, const Grid *grid);
/* Fails at once for an output that cannot be written. */
bool study_check_output(const char *path, Error *error);
/* Computes the context's shard, or what its checkpoint lacks. */
StudyWriter *study_run(Inference *inference, Study *study, const StudyPlan *plan, const char *path,
                       Error *error);
