/* A histogram at many points, through the kernels. */
#pragma once

#include "tensors/points/points.h"
#include "tensors/store/store.h"

typedef struct {
    const Tensors *tensors;
    const char *histogram;
    BlockKey filter; /* as the user typed it */
    const Points *points;
    const Context *context;
} ContractRequest;

/* sum_w[points][bins], sum_w2[points][bins] and counts[bins]; any may be NULL. */
bool contract_to_arrays(const ContractRequest *request, size_t bins, double *sum_w, double *sum_w2,
                        uint64_t *counts, Error *error);
bool contract_to_csv(const ContractRequest *request, const char *path, Error *error);
