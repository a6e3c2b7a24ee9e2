/* Prepares a feature program for features.cu. */
#pragma once

#include "kernels/cuda/runtime/gpu.h"

/* In a likelihood's `sums`, the slopes of the yields' columns start at row 1, and those of the
 * variances' at `first_variance`. After a failure the schedule must still be released. */
bool schedule_upload(Seat *seat, const MatrixSpec *spec, size_t first_variance,
                     size_t first_adjoint, Schedule *schedule, KernelError *error);
void schedule_release(Seat *seat, Schedule *schedule);
