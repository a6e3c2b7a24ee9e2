/* A contraction under way, for contract.c and csv.c. */
#pragma once

#include "tensors/contract/contract.h"
#include "tensors/histograms/packed.h"

typedef struct {
    const ContractRequest *request;
    const Histogram *histogram;
    size_t batch;     /* the most points a call */
    bool has_squares; /* they were asked for, and the histogram has them */
    const PackedHistogram *packed;

    PointSpace space; /* the tensors', with their library */
    Arena arena;
    double *inputs;
} Contraction;

/* Free it in any case. */
bool contraction_start(Contraction *job, const ContractRequest *request, bool squares,
                       Error *error);
/* Fails for the first point that the tensors cannot be contracted with. */
bool contraction_check_points(Contraction *job, Error *error);
/* sum_w[count][bins] and sum_w2[count][bins]; either may be NULL. */
bool contraction_run(Contraction *job, size_t first, size_t count, double *sum_w, double *sum_w2,
                     Error *error);
void contraction_free(Contraction *job);
