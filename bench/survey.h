/* What `amboss bench` measures: sweeps that each vary one thing about the paper's likelihood. */
#pragma once

#include "bench/baseline.h"
#include "bench/trial.h"

enum { MOST_BACKENDS = 3, MOST_SURVEY_CASES = 32 };

typedef struct {
    const char *sweep; /* "points", "bins", "features", "task" or "threads" */
    Task task;
    WorkloadShape shape; /* with 0 points, each back end gets as many as suit it */
    int threads;
} SurveyCase;

/* Returns how many there are. A quick survey has only small ones. */
size_t survey_cases(bool quick, int most_threads, SurveyCase cases[MOST_SURVEY_CASES]);

typedef struct {
    Backend *backends[MOST_BACKENDS];
    size_t backend_count;
    int rounds;
    bool quick;
    /* Both take turns with every case, and keep their best. */
    Baseline baseline;
    Peak peak;
} Survey;

typedef struct {
    size_t points; /* a call; 0 if the case does not concern the back end */
    double seconds_per_point;
    double flops_per_point;
} Measurement;

/* Checks the case on each back end, then times them side by side. */
bool survey_measure(Survey *survey, const SurveyCase *which, Measurement results[MOST_BACKENDS],
                    KernelError *error);
