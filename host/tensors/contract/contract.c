#include <math.h>
#include <string.h>

#include "tensors/contract/contraction.h"

/* Doubles in one batch's inputs or results. */
enum { BATCH_VALUES = 1 << 20, DEVICE_BATCH_VALUES = 1 << 24 };

static bool warn_of_idle_points(Contraction *job, Error *error) {
    const size_t count = job->packed->sum_count;
    const Layout **layouts = arena_allocate(&job->arena, count, sizeof *layouts, error);
    for (size_t s = 0; layouts && s < count; s++) {
        layouts[s] = job->packed->sums[s].layout;
    }
    const char *idle =
        layouts && count ? points_unused_group(job->request->points, layouts, count) : NULL;
    if (idle) {
        context_warn(job->request->context,
                     "the points set %s, on which histogram '%s' does not depend", idle,
                     job->histogram->spec.name);
    }
    return layouts != NULL;
}

static bool prepare_batches(Contraction *job, Error *error) {
    const PackedHistogram *packed = job->packed;
    size_t inputs = 0, rows = 0;
    for (size_t s = 0; s < packed->sum_count; s++) {
        inputs = larger(inputs, packed->sums[s].layout->input_count);
        rows = larger(rows, packed->sums[s].row_count);
    }
    const size_t room = packed->backend->on_device ? DEVICE_BATCH_VALUES : BATCH_VALUES;
    job->batch = smaller(larger(1, room / larger(job->histogram->bin_count, inputs)),
                         points_count(job->request->points));
    return (job->inputs =
                arena_allocate(&job->arena, inputs * job->batch, sizeof(double), error)) &&
           (job->rows = arena_allocate(&job->arena, rows * job->batch, sizeof(double), error));
}

bool contraction_start(Contraction *job, const ContractRequest *request, bool squares,
                       Error *error) {
    BlockKey filter = request->filter;
    *job = (Contraction){.request = request};
    job->histogram = tensors_select(request->tensors, request->histogram, &filter, error);
    if (!job->histogram) {
        return false;
    }
    tensors_warn_if_partial(request->tensors, request->context);
    job->has_squares = squares && job->histogram->spec.errors;
    const PackRequest wanted = {filter, job->has_squares, points_count(request->points),
                                request->context};
    return points_check(request->points, &request->tensors->space, filter.scheme, error) &&
           (job->packed = histogram_pack(job->histogram, &wanted, error)) &&
           warn_of_idle_points(job, error) && prepare_batches(job, error);
}

void contraction_free(Contraction *job) {
    packed_histogram_release(job->packed);
    arena_free(&job->arena);
}

static bool load_inputs(Contraction *job, const PackedSum *sum, size_t first, size_t count,
                        Error *error) {
    const ContractRequest *request = job->request;
    return points_inputs(request->points, &request->tensors->space, sum->layout, first, count,
                         job->inputs, count, error);
}

bool contraction_check_points(Contraction *job, Error *error) {
    const size_t total = points_count(job->request->points);
    bool ok = true;
    for (size_t first = 0; ok && first < total; first += job->batch) {
        const size_t count = total - first < job->batch ? total - first : job->batch;
        for (size_t s = 0; ok && s < job->packed->sum_count; s++) {
            ok = load_inputs(job, &job->packed->sums[s], first, count, error);
        }
    }
    return ok;
}

/* A first sum that fills every bin needs no copy. */
static bool add_sum(Contraction *job, size_t index, size_t count, bool squares, double *results,
                    Error *error) {
    const PackedSum *sum = &job->packed->sums[index];
    const KernelMatrix *matrix = sum->matrix;
    const size_t bins = job->histogram->bin_count, rows = sum->row_count;
    const bool direct = index == 0 && rows == bins && matrix;
    if (index == 0 && !direct) {
        memset(results, 0, count * bins * sizeof *results);
    }
    KernelError cause = {0};
    if (matrix &&
        !(squares ? job->packed->backend->contract_squares : job->packed->backend->contract)(
            matrix, (PointBatch){job->inputs, count, count}, direct ? results : job->rows,
            job->request->context->threads, &cause)) {
        return fail_kernel(error, &cause);
    }
    for (size_t p = 0; matrix && !direct && p < count; p++) {
        for (size_t r = 0; r < rows; r++) {
            results[p * bins + sum->bins[r]] += job->rows[p * rows + r];
        }
    }
    return true;
}

bool contraction_run(Contraction *job, size_t first, size_t count, double *sum_w, double *sum_w2,
                     Error *error) {
    const size_t size = count * job->histogram->bin_count;
    for (size_t i = 0; sum_w && job->packed->sum_count == 0 && i < size; i++) {
        sum_w[i] = 0;
    }
    bool ok = true;
    for (size_t s = 0; ok && s < job->packed->sum_count; s++) {
        ok = load_inputs(job, &job->packed->sums[s], first, count, error) &&
             (!sum_w || add_sum(job, s, count, false, sum_w, error)) &&
             (!sum_w2 || !job->has_squares || add_sum(job, s, count, true, sum_w2, error));
    }
    /* Where the terms cancel, rounding can leave a sum of squares just below 0. */
    for (size_t i = 0; ok && sum_w2 && i < size; i++) {
        sum_w2[i] = !job->has_squares                              ? NAN
                    : job->packed->sum_count == 0 || sum_w2[i] < 0 ? 0
                                                                   : sum_w2[i];
    }
    return ok && context_progress(job->request->context, "points", first + count,
                                  points_count(job->request->points), error);
}

bool contract_to_arrays(const ContractRequest *request, size_t bins, double *sum_w, double *sum_w2,
                        uint64_t *counts, Error *error) {
    const size_t total = points_count(request->points);
    Contraction job;
    bool ok = contraction_start(&job, request, sum_w2 != NULL, error) &&
              (bins == job.histogram->bin_count ||
               fail(error, AMBOSS_BAD_CALL, "histogram '%s' has %zu bins, not %zu",
                    job.histogram->spec.name, job.histogram->bin_count, bins));
    for (size_t first = 0; ok && first < total; first += job.batch) {
        ok = contraction_run(&job, first, total - first < job.batch ? total - first : job.batch,
                             sum_w ? sum_w + first * bins : NULL,
                             sum_w2 ? sum_w2 + first * bins : NULL, error);
    }
    if (ok && counts) {
        memcpy(counts, job.packed->counts, bins * sizeof *counts);
    }
    contraction_free(&job);
    return ok;
}
