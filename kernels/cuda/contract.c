/* Yields and sums of squared weights. A piece is a range of points by one panel's rows. */
#include "kernels/cuda/backend.h"
#include "kernels/cuda/product.h"

typedef struct {
    Task task; /* first, so that each converts to the other */
    const Operand *operand;
    double *out;
} Contraction;

static size_t result_width(const Task *task, size_t panel) {
    return rows_in_panel(&((const Contraction *)task)->operand->tiling, panel);
}

static bool enqueue(const Task *task, const Piece *piece, KernelError *error) {
    const Operand *operand = ((const Contraction *)task)->operand;
    double *results = piece->buffers[BUFFER_RESULTS];
    GemmOperand factor;
    if (!factor_load(piece, operand, piece->part, BUFFER_YIELD_PANEL, &factor, error)) {
        return false;
    }
    if (operand_is_narrow(operand)) {
        return cuda_ok(launch_narrow_contract(narrow_args(piece, &factor, results), piece->stream),
                       "contracting", error);
    }
    for (size_t first = 0; first < piece->count; first += operand->tiling.tile) {
        if (!multiply_tile(piece, &factor, first, BY_POINT, results + first * factor.rows, error)) {
            return false;
        }
    }
    return true;
}

static void deliver(const Task *task, const Piece *piece, const double *results) {
    const Contraction *contraction = (const Contraction *)task;
    const Tiling *tiling = &contraction->operand->tiling;
    size_t rows = rows_in_panel(tiling, piece->part);
    double *out = contraction->out + piece->first * tiling->rows + piece->part * tiling->panel_rows;
    copy_rows(task, piece->count, rows, out, tiling->rows, results, rows);
}

static bool contract_operand(const KernelMatrix *matrix, const Operand *operand, PointBatch points,
                             double *out, int threads, KernelError *error) {
    Contraction contraction = {.task = {.gpu = matrix->gpu,
                                        .schedule = &matrix->schedule,
                                        .points = points,
                                        .threads = threads,
                                        .part_count = operand->tiling.panel_count,
                                        .per_point[BUFFER_RESULTS] = operand->tiling.panel_rows,
                                        .enqueue = enqueue,
                                        .deliver = deliver,
                                        .result_width = result_width},
                               .operand = operand,
                               .out = out};
    product_reserve(&contraction.task, operand, BUFFER_YIELD_PANEL, !operand_is_narrow(operand));
    return pipeline_run(&contraction.task, error);
}

bool cuda_contract(const KernelMatrix *matrix, PointBatch points, double *yields, int threads,
                   KernelError *error) {
    return contract_operand(matrix, &matrix->yields, points, yields, threads, error);
}

bool cuda_contract_squares(const KernelMatrix *matrix, PointBatch points, double *sums, int threads,
                           KernelError *error) {
    return check_has_squares(matrix->squares.width > 0, error) &&
           contract_operand(matrix, &matrix->squares, points, sums, threads, error);
}
