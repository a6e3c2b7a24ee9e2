#include "bench/trial.h"

#include <math.h>
#include <stdlib.h>

#include "kernels/cpu/packed.h"
#include "kernels/reference.h"
#include "kernels/spec.h"

enum { CHECKED_POINTS = 3 };

/* Relative to the sum of the counts, or for a yield to its own count. */
static const double TOLERANCE = 1e-11;

static bool has_gradient(Task task) {
    return task == TASK_GRADIENT || task == TASK_BEESTON;
}

static size_t results_per_point(const Workload *workload, Task task) {
    if (task == TASK_CONTRACT) {
        return workload->matrix.bins;
    }
    return 1 + (has_gradient(task) ? workload->matrix.program.input_count : 0);
}

static size_t result_index(const Workload *workload, Task task, size_t point, size_t i) {
    return task == TASK_CONTRACT ? point * workload->matrix.bins + i
                                 : i * workload->points.stride + point;
}

static bool run_points(const Trial *trial, size_t first, size_t count, KernelError *error) {
    const Workload *workload = trial->workload;
    PointBatch points = {workload->points.inputs + first, workload->points.stride, count};
    double *results = trial->results + result_index(workload, trial->task, first, 0);
    if (trial->task == TASK_CONTRACT) {
        return trial->backend->contract(trial->matrix, points, results, trial->threads, error);
    }
    LikelihoodCall call = {points, NULL, results,
                           has_gradient(trial->task) ? results + points.stride : NULL};
    return trial->backend->likelihood(trial->matrix, trial->data, &call, trial->threads, error);
}

static bool run_trial(void *user, KernelError *error) {
    const Trial *trial = user;
    return run_points(trial, 0, trial->points, error);
}

static bool upload(Trial *trial, KernelError *error) {
    const Workload *workload = trial->workload;
    trial->results =
        aligned_doubles(workload->points.count * results_per_point(workload, trial->task));
    if (!trial->results) {
        return kernel_fail_memory(error);
    }
    trial->matrix = trial->backend->upload_matrix(trial->backend, &workload->matrix, error);
    if (!trial->matrix || trial->task == TASK_CONTRACT) {
        return trial->matrix != NULL;
    }
    DataSpec data = {LIKELIHOOD_POISSON, workload->counts, workload->weights};
    if (trial->task == TASK_GAUSSIAN || trial->task == TASK_BEESTON) {
        data.kind = trial->task == TASK_BEESTON ? LIKELIHOOD_POISSON_BEESTON : LIKELIHOOD_GAUSSIAN;
    }
    trial->data = trial->backend->upload_data(trial->matrix, &data, error);
    return trial->data != NULL;
}

static bool check_point(const char *who, const Trial *reference, size_t point,
                        const double *results, KernelError *error) {
    const Workload *workload = reference->workload;
    double total = 0;
    for (size_t b = 0; b < workload->matrix.bins; b++) {
        total += workload->counts[b];
    }
    for (size_t i = 0; i < results_per_point(workload, reference->task); i++) {
        size_t at = result_index(workload, reference->task, point, i);
        double size = reference->task == TASK_CONTRACT ? workload->counts[i] : total;
        if (!(fabs(results[at] - reference->results[at]) <= TOLERANCE * size)) {
            return kernel_fail(error,
                               "%s gave a wrong result in %s with %zu bins and %zu features: "
                               "%.17g where the reference has %.17g",
                               who, task_name(reference->task), workload->matrix.bins,
                               workload->matrix.feature_count, results[at], reference->results[at]);
        }
    }
    return true;
}

bool check_results(const char *who, const Workload *workload, Task task, size_t points,
                   const double *results, KernelError *error) {
    Backend *backend = reference_backend_open(error);
    Trial reference = {.backend = backend, .workload = workload, .task = task, .threads = 1};
    bool ok = backend && upload(&reference, error);
    for (size_t i = 0; ok && i < CHECKED_POINTS; i++) {
        size_t point = i * (points - 1) / (CHECKED_POINTS - 1);
        ok = run_points(&reference, point, 1, error) &&
             check_point(who, &reference, point, results, error);
    }
    trial_free(&reference);
    backend_close(backend);
    return ok;
}

bool trial_prepare(Trial *trial, KernelError *error) {
    trial->contender = (Contender){.run = run_trial,
                                   .user = trial,
                                   .wall_clock = trial->threads > 1 || trial->backend->on_device};
    return upload(trial, error) && run_trial(trial, error) &&
           check_results(trial->backend->name, trial->workload, trial->task, trial->points,
                         trial->results, error);
}

void trial_free(Trial *trial) {
    if (trial->backend) {
        trial->backend->free_data(trial->data);
        trial->backend->free_matrix(trial->matrix);
    }
    free(trial->results);
}

double trial_seconds_per_point(const Trial *trial) {
    return trial->contender.seconds / (double)trial->points;
}

double task_flops_per_point(const Workload *workload, Task task) {
    const MatrixSpec *matrix = &workload->matrix;
    size_t columns = matrix->feature_count + (task == TASK_BEESTON ? matrix->variance_count : 0);
    return 2.0 * (double)(matrix->bins * columns) * (has_gradient(task) ? 2 : 1);
}

const char *task_name(Task task) {
    static const char *const names[] = {"contract", "poisson", "gaussian", "poisson_gradient",
                                        "beeston_gradient"};
    return names[task];
}
