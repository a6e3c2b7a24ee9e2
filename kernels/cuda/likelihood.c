/* Deviances and gradients. A piece is a range of points, and takes the panels in turn. Each adds
 * to BUFFER_SUMS: row 0 is the deviance, and the next rows are its slopes in the columns. */
#include "kernels/cuda/backend.h"
#include "kernels/cuda/product.h"

typedef struct {
    Task task; /* first, so that each converts to the other */
    const KernelMatrix *matrix;
    const KernelData *data;
    const LikelihoodCall *call;
    size_t gradient_rows;
    bool second, narrow;
} Likelihood;

static Observed observed_at(const Likelihood *job, const Piece *piece, size_t panel, size_t point) {
    const KernelData *data = job->data;
    size_t row = panel * job->matrix->yields.tiling.panel_rows;
    const double *toys = piece->toy_counts;
    return (Observed){.kind = data->kind,
                      .counts = toys ? toys + row * piece->count + point : data->counts + row,
                      .weights = data->weights ? data->weights + row : NULL,
                      .row_step = toys ? piece->count : 1,
                      .point_step = toys ? 1 : 0,
                      .centre_rows = job->matrix->bins};
}

static size_t narrow_sum_rows(const Likelihood *job) {
    return job->gradient_rows > 0 ? 1 + job->matrix->yields.width : 1;
}

/* Adds BUFFER_PARTS, [slabs][rows][length], to the sums of the points from `first` on. */
static bool add_slabs(const Piece *piece, size_t slabs, size_t rows, size_t first, size_t length,
                      KernelError *error) {
    SumArgs sum = {.parts = piece->buffers[BUFFER_PARTS],
                   .part_count = slabs,
                   .rows = rows,
                   .length = length,
                   .sums = piece->buffers[BUFFER_SUMS] + first,
                   .pitch = piece->pitch,
                   .accumulate = true};
    return cuda_ok(launch_sum_parts(sum, piece->stream), "summing a likelihood", error);
}

static bool add_narrow(const Likelihood *job, const Piece *piece, size_t panel,
                       const GemmOperand *yields, KernelError *error) {
    NarrowArgs args = narrow_args(piece, yields, piece->buffers[BUFFER_PARTS]);
    args.observed = observed_at(job, piece, panel, 0);
    cudaError_t status = job->gradient_rows > 0 ? launch_narrow_gradient(args, piece->stream)
                                                : launch_narrow_likelihood(args, piece->stream);
    return cuda_ok(status, "evaluating a likelihood", error) &&
           add_slabs(piece, divide_up(yields->rows, NARROW_SLAB), narrow_sum_rows(job), 0,
                     piece->pitch, error);
}

static bool add_wide_tile(const Likelihood *job, const Piece *piece, size_t panel, size_t first,
                          const GemmOperand *yields, const GemmOperand *variances,
                          KernelError *error) {
    WideArgs args = {.rows = yields->rows,
                     .count = piece->count - first,
                     .tile = yields->operand->tiling.tile,
                     .observed = observed_at(job, piece, panel, first),
                     .keep_slopes = job->gradient_rows > 0,
                     .yields = piece->buffers[BUFFER_YIELDS],
                     .variances = job->second ? piece->buffers[BUFFER_VARIANCES] : NULL,
                     .deviances = piece->buffers[BUFFER_PARTS]};
    bool ok =
        multiply_tile(piece, yields, first, BY_ROW, args.yields, error) &&
        (!job->second || multiply_tile(piece, variances, first, BY_ROW, args.variances, error)) &&
        cuda_ok(launch_wide_likelihood(args, piece->stream), "evaluating a likelihood", error) &&
        add_slabs(piece, divide_up(args.rows, WIDE_SLAB), 1, first, args.tile, error);
    if (!ok || job->gradient_rows == 0) {
        return ok;
    }
    double *yield_slopes = piece->buffers[BUFFER_SUMS] + piece->pitch;
    double *variance_slopes = yield_slopes + yields->operand->width * piece->pitch;
    return add_column_slopes(piece, yields, first, args.yields, yield_slopes, error) &&
           (!job->second ||
            add_column_slopes(piece, variances, first, args.variances, variance_slopes, error));
}

static bool add_panel(const Likelihood *job, const Piece *piece, size_t panel, KernelError *error) {
    const KernelMatrix *matrix = job->matrix;
    GemmOperand yields, variances = {0};
    if (!factor_load(piece, &matrix->yields, panel, BUFFER_YIELD_PANEL, &yields, error)) {
        return false;
    }
    if (job->narrow) {
        return add_narrow(job, piece, panel, &yields, error);
    }
    bool ok = !job->second || factor_load(piece, &matrix->variances, panel, BUFFER_VARIANCE_PANEL,
                                          &variances, error);
    for (size_t first = 0; ok && first < piece->count; first += matrix->yields.tiling.tile) {
        ok = add_wide_tile(job, piece, panel, first, &yields, &variances, error);
    }
    return ok;
}

static bool enqueue(const Task *task, const Piece *piece, KernelError *error) {
    const Likelihood *job = (const Likelihood *)task;
    FinishArgs finish = {.schedule = *task->schedule,
                         .count = piece->count,
                         .pitch = piece->pitch,
                         .gradient_rows = job->gradient_rows,
                         .values = piece->buffers[BUFFER_VALUES],
                         .sums = piece->buffers[BUFFER_SUMS],
                         .results = piece->buffers[BUFFER_RESULTS]};
    size_t summed_rows = job->gradient_rows > 0 ? task->schedule->first_adjoint : 1;
    bool ok = cuda_ok(
        cudaMemsetAsync(finish.sums, 0, summed_rows * piece->pitch * sizeof(double), piece->stream),
        "clearing sums", error);
    for (size_t panel = 0; ok && panel < job->matrix->yields.tiling.panel_count; panel++) {
        ok = add_panel(job, piece, panel, error);
    }
    return ok && cuda_ok(launch_finish_likelihood(finish, piece->stream), "finishing a likelihood",
                         error);
}

static void deliver(const Task *task, const Piece *piece, const double *results) {
    const Likelihood *job = (const Likelihood *)task;
    copy_rows(task, 1, piece->count, job->call->deviance + piece->first, 0, results, 0);
    if (job->gradient_rows > 0) {
        copy_rows(task, job->gradient_rows, piece->count, job->call->gradient + piece->first,
                  task->points.stride, results + piece->count, piece->count);
    }
}

static void reserve_buffers(Likelihood *job) {
    Task *task = &job->task;
    const Schedule *schedule = task->schedule;
    const Tiling *tiling = &job->matrix->yields.tiling;
    task->per_point[BUFFER_RESULTS] = 1 + job->gradient_rows;
    task->per_point[BUFFER_SUMS] =
        job->gradient_rows > 0 ? schedule->first_adjoint + schedule->value_count : 1;
    product_reserve(task, &job->matrix->yields, BUFFER_YIELD_PANEL, !job->narrow);
    if (job->narrow) {
        task->per_point[BUFFER_PARTS] =
            divide_up(tiling->panel_rows, NARROW_SLAB) * narrow_sum_rows(job);
    } else {
        task->fixed[BUFFER_PARTS] = divide_up(tiling->panel_rows, WIDE_SLAB) * tiling->tile;
        task->fixed[BUFFER_YIELDS] = tiling->panel_rows * tiling->tile;
    }
    if (job->second) {
        product_reserve(task, &job->matrix->variances, BUFFER_VARIANCE_PANEL, true);
        task->fixed[BUFFER_VARIANCES] = task->fixed[BUFFER_YIELDS];
    }
}

static Likelihood job_for(const KernelMatrix *matrix, const KernelData *data, bool gradient) {
    bool second = kind_has_second_product(data->kind);
    Likelihood job = {.task = {.gpu = matrix->gpu,
                               .schedule = &matrix->schedule,
                               .part_count = 1,
                               .per_point[BUFFER_VALUES] = matrix->schedule.value_count,
                               .enqueue = enqueue,
                               .deliver = deliver},
                      .matrix = matrix,
                      .data = data,
                      .gradient_rows = gradient ? matrix->schedule.input_count : 0,
                      .second = second && matrix->variances.width > 0,
                      .narrow = !second && operand_is_narrow(&matrix->yields)};
    reserve_buffers(&job);
    return job;
}

bool cuda_likelihood(const KernelMatrix *matrix, const KernelData *data, const LikelihoodCall *call,
                     int threads, KernelError *error) {
    Likelihood job = job_for(matrix, data, call->gradient != NULL);
    job.call = call;
    job.task.points = call->points;
    job.task.toy_counts = call->toy_counts;
    job.task.toy_rows = call->toy_counts ? kind_data_rows(data->kind, matrix->bins) : 0;
    job.task.threads = threads;
    return pipeline_run(&job.task, error);
}

LikelihoodNeeds likelihood_needs(UploadedLikelihood uploaded, bool gradient, size_t count) {
    Likelihood job = job_for(uploaded.matrix, uploaded.data, gradient);
    return (LikelihoodNeeds){task_workspace(&job.task, count), job.task.granule,
                             job.task.uses_blas};
}

bool likelihood_enqueue(UploadedLikelihood uploaded, const ResidentCall *call, const Lane *lane,
                        KernelError *error) {
    Likelihood job = job_for(uploaded.matrix, uploaded.data, call->gradient);
    Piece piece = piece_lay_out(&job.task, lane, call->workspace, call->count);
    piece.buffers[BUFFER_INPUTS] = call->inputs;
    piece.buffers[BUFFER_RESULTS] = call->results;
    piece.toy_counts = call->toy_counts;
    return piece_enqueue(&job.task, &piece, error);
}
