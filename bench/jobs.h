/* Whole jobs with their files, on the CPU and on a GPU: a fixed scan, a profile and toys. */
#pragma once

#include "formats/formats.h"

enum { BENCH_JOB_COUNT = 3 };

typedef struct {
    const char *name;
    size_t items;
    double seconds[2]; /* by the wall clock, on the CPU and on the GPU; NaN if it did not run */
    /* Of the GPU's twice_nll from the CPU's: the largest, and how many are above 1e-6. */
    double largest_difference;
    size_t differing;
} JobTiming;

bool bench_jobs(bool quick, bool with_gpu, const Context *context,
                JobTiming timings[BENCH_JOB_COUNT], Error *error);
