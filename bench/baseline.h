/* The method of arXiv:2002.00020, without any of its program's overheads: for each point and bin,
 * contract a complex 11 x 11 tensor and call log. It runs on the paper's 288 bins. */
#pragma once

#include "bench/stopwatch.h"
#include "bench/workload.h"

enum { BASELINE_BINS = 288, BASELINE_POINTS = 8 };

typedef struct {
    Contender contender;
    Workload workload;
    double complex *tensors; /* [bins][11][11] */
    double deviance[BASELINE_POINTS];
} Baseline;

/* Fails unless it gives the reference's deviances. `baseline` must be freed either way. */
bool baseline_prepare(Baseline *baseline, KernelError *error);
void baseline_free(Baseline *baseline);

double baseline_seconds_per_point(const Baseline *baseline);
