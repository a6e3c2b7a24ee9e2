/* What every back end checks, and how it reports a failure. */
#pragma once

#include "kernels/kernels.h"

/* Both return false. */
bool kernel_fail(KernelError *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool kernel_fail_memory(KernelError *error);

/* The constant, the inputs and the steps. */
static inline size_t program_value_count(const FeatureProgram *program) {
    return 1 + program->input_count + program->step_count;
}

/* Every index is in range, and the size in bytes of every array fits a size_t. Any count may be 0,
 * and an array without entries may be NULL. */
bool check_matrix_spec(const MatrixSpec *spec, KernelError *error);
/* A matrix without variances has 0 for each bin. */
bool check_data_spec(const DataSpec *spec, size_t bins, KernelError *error);
bool check_point_batch(PointBatch points, size_t input_count, KernelError *error);
/* For contract_squares. */
bool check_has_squares(bool has_squares, KernelError *error);
