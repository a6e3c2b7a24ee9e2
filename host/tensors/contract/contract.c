#include <math.h>
#include <string.h>

#include "tensors/contract/contraction.h"
#include "tensors/histograms/block.h"

/* Doubles in one batch's inputs or results. */
enum { BATCH_VALUES = 1 << 20, DEVICE_BATCH_VALUES = 1 << 24 };

Backend *backend_for_context(const Context *context, double flops, Error *error) {
    KernelError cause = {0};
    Backend *backend = backend_open(context->backend, context->device, flops, &cause);
    if (!backend) {
        fail_kernel(error, &cause);
    }
    return backend;
}

static bool warn_of_idle_points(Contraction *job, Error *error) {
    const Layout **layouts = arena_allocate(&job->arena, job->sum_count, sizeof *layouts, error);
    for (size_t s = 0; layouts && s < job->sum_count; s++) {
        layouts[s] = job->sums[s].layout;
    }
    const char *idle = layouts && job->sum_count
                           ? points_unused_group(job->request->points, layouts, job->sum_count)
                           : NULL;
    if (idle) {
        context_warn(job->request->context,
                     "the points set %s, on which histogram '%s' does not depend", idle,
                     job->histogram->spec.name);
    }
    return layouts != NULL;
}

static bool upload(Contraction *job, const BlockSum *sum, KernelMatrix **matrix, Error *error) {
    MatrixSpec spec = {.bins = sum->row_count, .yields = sum->sums, .squares = sum->squares};
    KernelError cause = {0};
    return sum->column_count == 0 ||
           (layout_program(&job->arena, sum->layout, sum->columns, sum->column_count, &spec,
                           error) &&
            ((*matrix = job->backend->upload_matrix(job->backend, &spec, &cause)) ||
             fail_kernel(error, &cause)));
}

static bool prepare_kernels(Contraction *job, Error *error) {
    const size_t points = points_count(job->request->points), bins = job->histogram->bin_count;
    size_t inputs = 0, rows = 0;
    double flops = 0;
    for (const BlockSum *sum = job->sums; sum < job->sums + job->sum_count; sum++) {
        const size_t width =
            sum->column_count + (sum->squares ? triangle_size(sum->column_count) : 0);
        flops += 2.0 * points * sum->row_count * width;
        inputs = larger(inputs, sum->layout->input_count);
        rows = larger(rows, sum->row_count);
        for (size_t r = 0; r < sum->row_count; r++) {
            job->counts[sum->bins[r]] += sum->counts[r];
        }
    }
    if (!(job->backend = backend_for_context(job->request->context, flops, error))) {
        return false;
    }
    const size_t room = job->backend->on_device ? DEVICE_BATCH_VALUES : BATCH_VALUES;
    job->batch = larger(1, room / larger(bins, inputs));
    job->batch = job->batch < points ? job->batch : points;
    Arena *arena = &job->arena;
    bool ok = (job->matrices = arena_allocate(arena, job->sum_count, sizeof(void *), error)) &&
              (job->inputs = arena_allocate(arena, inputs * job->batch, sizeof(double), error)) &&
              (job->rows = arena_allocate(arena, rows * job->batch, sizeof(double), error));
    for (size_t s = 0; ok && s < job->sum_count; s++) {
        ok = upload(job, &job->sums[s], &job->matrices[s], error);
    }
    return ok;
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
    return points_check(request->points, &request->tensors->space, filter.scheme, error) &&
           histogram_sum(job->histogram, filter, squares ? SUM_SQUARES : 0, &job->arena, &job->sums,
                         &job->sum_count, error) &&
           (job->counts = arena_allocate(&job->arena, job->histogram->bin_count,
                                         sizeof *job->counts, error)) &&
           warn_of_idle_points(job, error) && prepare_kernels(job, error);
}

void contraction_free(Contraction *job) {
    for (size_t s = 0; job->matrices && s < job->sum_count; s++) {
        job->backend->free_matrix(job->matrices[s]);
    }
    backend_close(job->backend);
    arena_free(&job->arena);
}

static bool load_inputs(Contraction *job, const BlockSum *sum, size_t first, size_t count,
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
        for (size_t s = 0; ok && s < job->sum_count; s++) {
            ok = load_inputs(job, &job->sums[s], first, count, error);
        }
    }
    return ok;
}

/* A first sum that fills every bin needs no copy. */
static bool add_sum(Contraction *job, size_t index, size_t count, bool squares, double *results,
                    Error *error) {
    const BlockSum *sum = &job->sums[index];
    const KernelMatrix *matrix = job->matrices[index];
    const size_t bins = job->histogram->bin_count, rows = sum->row_count;
    const bool direct = index == 0 && rows == bins && matrix;
    if (index == 0 && !direct) {
        memset(results, 0, count * bins * sizeof *results);
    }
    KernelError cause = {0};
    if (matrix && !(squares ? job->backend->contract_squares : job->backend->contract)(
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
    for (size_t i = 0; sum_w && job->sum_count == 0 && i < size; i++) {
        sum_w[i] = 0;
    }
    bool ok = true;
    for (size_t s = 0; ok && s < job->sum_count; s++) {
        ok = load_inputs(job, &job->sums[s], first, count, error) &&
             (!sum_w || add_sum(job, s, count, false, sum_w, error)) &&
             (!sum_w2 || !job->has_squares || add_sum(job, s, count, true, sum_w2, error));
    }
    /* Where the terms cancel, rounding can leave a sum of squares just below 0. */
    for (size_t i = 0; ok && sum_w2 && i < size; i++) {
        sum_w2[i] = !job->has_squares ? NAN : job->sum_count == 0 || sum_w2[i] < 0 ? 0 : sum_w2[i];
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
        memcpy(counts, job.counts, bins * sizeof *counts);
    }
    contraction_free(&job);
    return ok;
}
