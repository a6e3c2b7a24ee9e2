/* A fit's errors, source by source (docs/fitting.md). */
#pragma once

#include "fit/jobs/jobs.h"

/* Each row has a number for each target, which is NaN where the fit gives it no error. */
typedef struct Breakdown {
    /* The request: parameters by their indices, which the derived results' continue. */
    size_t target_count;
    size_t *targets;

    size_t group_count;
    const char **groups;
    double **by_group;
    double *simulation; /* NULL if the model has no simulation errors */
    double *systematic, *data, *total;
} Breakdown;

bool breakdown_run(const FitResult *fit, Breakdown *table, Arena *arena, Error *error);
