/* One kernel of one back end on a workload: checked, then ready to be timed. */
#pragma once

#include "bench/stopwatch.h"
#include "bench/workload.h"

typedef enum {
    TASK_CONTRACT,
    TASK_POISSON,
    TASK_GAUSSIAN,
    TASK_GRADIENT, /* Poisson */
    TASK_BEESTON   /* with the gradient */
} Task;

typedef struct {
    Contender contender;
    const Backend *backend;
    const Workload *workload;
    Task task;
    int threads;
    size_t points; /* the first so many of the workload's */
    KernelMatrix *matrix;
    KernelData *data;
    double *results; /* yields[point][bin], or deviances and then the gradient */
} Trial;

/* The caller sets `backend` to `points` and zeroes the rest. Fails unless the results match the
 * reference's. `trial` must be freed either way. */
bool trial_prepare(Trial *trial, KernelError *error);
void trial_free(Trial *trial);

double trial_seconds_per_point(const Trial *trial);
/* Of the matrix products alone. */
double task_flops_per_point(const Workload *workload, Task task);
const char *task_name(Task task);

/* Compares a few of the points' results, laid out as in a trial, with the reference's. */
bool check_results(const char *who, const Workload *workload, Task task, size_t points,
                   const double *results, KernelError *error);
