/* Made-up histograms with the structure of real ones: Hermitian forms in ten complex couplings, of
 * which five never interfere with the other five, times a quadratic form in some variations. */
#pragma once

#include "features/features.h"

enum { COUPLINGS = OPERATOR_COUNT, COUPLINGS_A_BLOCK = BLOCK_OPERATORS, MOST_VARIATIONS = 32 };

typedef struct {
    size_t bins;
    bool one_coupling; /* the first coupling is 1, the second varies, the rest are 0 */
    size_t variations; /* at most MOST_VARIATIONS */
    size_t points;
    bool whole_counts; /* otherwise an Asimov set, where no two counts are equal */
    bool variances;
} WorkloadShape;

/* 4 or 50, times (variations + 1) (variations + 2) / 2. */
size_t workload_features(const WorkloadShape *shape);

typedef struct {
    Arena arena;
    WorkloadShape shape;
    MatrixSpec matrix;
    PointBatch points;
    double *counts, *weights; /* [bins] */
    /* Without variations, a yield is the sum over both blocks of |sum amplitude * coupling|^2. */
    double complex *amplitudes; /* [bins][COUPLINGS] */
} Workload;

/* `workload` must be freed even after a failure. */
bool workload_create(Workload *workload, WorkloadShape shape, KernelError *error);
void workload_free(Workload *workload);

void workload_couplings(const Workload *workload, size_t point, double complex *couplings);
