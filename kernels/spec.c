#include "kernels/spec.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

/* Far beyond any memory, yet with room to pad and to count in bytes. */
static const double MAX_ENTRIES = (double)(SIZE_MAX / 1024);

bool kernel_fail(KernelError *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->out_of_memory = false;
    return false;
}

bool kernel_fail_memory(KernelError *error) {
    kernel_fail(error, "out of memory");
    error->out_of_memory = true;
    return false;
}

static bool check_program(const FeatureProgram *program, KernelError *error) {
    if ((double)program->input_count + (double)program->step_count >= UINT32_MAX) {
        return kernel_fail(error, "the feature program has too many values");
    }
    if (program->step_count > 0 && !program->steps) {
        return kernel_fail(error, "the feature program lacks its steps");
    }
    for (size_t s = 0; s < program->step_count; s++) {
        const FeatureStep *step = &program->steps[s];
        size_t known = 1 + program->input_count + s;
        if (step->a >= known || step->b >= known || step->c >= known || step->d >= known) {
            return kernel_fail(error, "feature step %zu uses a value that does not precede it", s);
        }
    }
    return true;
}

static bool check_columns(const MatrixSpec *spec, const char *what, size_t count,
                          const uint32_t *features, const double *entries, KernelError *error) {
    if (count > 0 && (!features || (!entries && spec->bins > 0))) {
        return kernel_fail(error, "the matrix lacks its %s", what);
    }
    for (size_t k = 0; k < count; k++) {
        if (features[k] >= program_value_count(&spec->program)) {
            return kernel_fail(error, "column %zu of the %s names a value beyond the program's", k,
                               what);
        }
    }
    return true;
}

bool check_matrix_spec(const MatrixSpec *spec, KernelError *error) {
    double features = (double)spec->feature_count;
    double columns = features + (double)spec->variance_count +
                     (spec->squares ? features * (features + 1) / 2 : 0);
    double rows = (double)spec->bins;
    if (columns >= UINT32_MAX || (rows + 1) * (columns + 1) > MAX_ENTRIES) {
        return kernel_fail(error, "a matrix of %.0f bins and %.0f columns is too large", rows,
                           columns);
    }
    return check_program(&spec->program, error) &&
           check_columns(spec, "yields", spec->feature_count, spec->features, spec->yields,
                         error) &&
           check_columns(spec, "variances", spec->variance_count, spec->variance_features,
                         spec->variances, error);
}

bool check_data_spec(const DataSpec *spec, size_t bins, KernelError *error) {
    bool gaussian = spec->kind == LIKELIHOOD_GAUSSIAN, weighted = kind_has_weights(spec->kind);
    if ((size_t)spec->kind >= LIKELIHOOD_KIND_COUNT) {
        return kernel_fail(error, "unknown kind of likelihood %d", (int)spec->kind);
    }
    if (bins > 0 && (!spec->counts || (weighted && !spec->weights))) {
        return kernel_fail(error, "the data lack their %s", spec->counts ? "weights" : "counts");
    }
    for (size_t b = 0; b < bins; b++) {
        if (!isfinite(spec->counts[b]) || (!gaussian && spec->counts[b] < 0)) {
            return kernel_fail(error, "bin %zu has the impossible count %g", b, spec->counts[b]);
        }
        if (weighted && !(isfinite(spec->weights[b]) && spec->weights[b] >= 0)) {
            return kernel_fail(error, "bin %zu has the impossible weight %g", b, spec->weights[b]);
        }
    }
    return true;
}

bool check_point_batch(PointBatch points, size_t input_count, KernelError *error) {
    if (points.count > 0 && input_count > 0 && !points.inputs) {
        return kernel_fail(error, "the points lack their inputs");
    }
    if (input_count > 1 && points.stride < points.count) {
        return kernel_fail(error, "%zu points do not fit a stride of %zu", points.count,
                           points.stride);
    }
    return true;
}

bool check_has_squares(bool has_squares, KernelError *error) {
    return has_squares || kernel_fail(error, "the matrix has no sums of squared weights");
}
