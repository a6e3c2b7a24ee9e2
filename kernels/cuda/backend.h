/* The CUDA back end's matrices and data, and the entries of its table that compute. */
#pragma once

#include "kernels/cuda/operand.h"

struct KernelMatrix {
    Gpu *gpu;
    size_t bins;
    Schedule schedule;
    Operand yields;
    Operand squares, variances; /* of width 0 if absent */
};

struct KernelData {
    Gpu *gpu;
    LikelihoodKind kind;
    const double *counts, *weights; /* on the device */
};

bool cuda_contract(const KernelMatrix *matrix, PointBatch points, double *yields, int threads,
                   KernelError *error);
bool cuda_contract_squares(const KernelMatrix *matrix, PointBatch points, double *sums, int threads,
                           KernelError *error);
bool cuda_likelihood(const KernelMatrix *matrix, const KernelData *data, const LikelihoodCall *call,
                     int threads, KernelError *error);
