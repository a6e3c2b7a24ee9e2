#include "bench/baseline.h"

#include <math.h>
#include <stdlib.h>

#include "bench/trial.h"
#include "kernels/spec.h"

/* The first two coefficients multiply the same operator. */
enum { COEFFICIENTS = COUPLINGS + 1, TENSOR_SIZE = COEFFICIENTS * COEFFICIENTS };

static double contract_bin(const double complex *tensor, const double complex *c) {
    double yield = 0;
    for (size_t i = 0; i < COEFFICIENTS; i++) {
        double complex row = 0;
        for (size_t j = 0; j < COEFFICIENTS; j++) {
            row += tensor[i * COEFFICIENTS + j] * c[j];
        }
        yield += creal(conj(c[i]) * row);
    }
    return yield;
}

static bool run_baseline(void *user, KernelError *error) {
    (void)error;
    Baseline *baseline = user;
    for (size_t p = 0; p < BASELINE_POINTS; p++) {
        double complex coefficients[COEFFICIENTS] = {1};
        workload_couplings(&baseline->workload, p, coefficients + 1);
        coefficients[1] -= 1;
        double sum = 0;
        for (size_t b = 0; b < BASELINE_BINS; b++) {
            double yield = contract_bin(baseline->tensors + b * TENSOR_SIZE, coefficients);
            double count = baseline->workload.counts[b];
            sum += yield - count + count * log(count / yield);
        }
        baseline->deviance[p] = 2 * sum;
    }
    return true;
}

bool baseline_prepare(Baseline *baseline, KernelError *error) {
    *baseline = (Baseline){.contender = {.run = run_baseline, .user = baseline}};
    WorkloadShape shape = {.bins = BASELINE_BINS, .points = BASELINE_POINTS};
    if (!workload_create(&baseline->workload, shape, error)) {
        return false;
    }
    baseline->tensors = calloc(BASELINE_BINS * TENSOR_SIZE, sizeof *baseline->tensors);
    if (!baseline->tensors) {
        return kernel_fail_memory(error);
    }
    for (size_t at = 0; at < BASELINE_BINS * TENSOR_SIZE; at++) {
        const double complex *a = baseline->workload.amplitudes + at / TENSOR_SIZE * COUPLINGS;
        size_t row = at % TENSOR_SIZE / COEFFICIENTS, column = at % COEFFICIENTS;
        size_t i = row ? row - 1 : 0, j = column ? column - 1 : 0;
        if (i / COUPLINGS_A_BLOCK == j / COUPLINGS_A_BLOCK) {
            baseline->tensors[at] = conj(a[i]) * a[j];
        }
    }
    return run_baseline(baseline, error) &&
           check_results("the baseline", &baseline->workload, TASK_POISSON, BASELINE_POINTS,
                         baseline->deviance, error);
}

void baseline_free(Baseline *baseline) {
    workload_free(&baseline->workload);
    free(baseline->tensors);
}

double baseline_seconds_per_point(const Baseline *baseline) {
    return baseline->contender.seconds / BASELINE_POINTS;
}
