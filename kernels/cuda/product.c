/* cuBLAS is column-major, so it sees each of our arrays transposed: a panel [rows][row_pitch] is a
 * width x rows matrix, and features [width][tile] are a tile x width one. */
#include "kernels/cuda/product.h"

static const double ZERO = 0, ONE = 1;

static size_t pass_width(const Operand *operand) {
    return operand->strips * operand->strip_width;
}

void product_reserve(Task *task, const Operand *operand, Buffer panel, bool wide) {
    const Tiling *tiling = &operand->tiling;
    task->granule = wide ? tiling->tile : POINT_BLOCK;
    task->uses_blas = wide;
    task->streamed |= operand->streamed;
    task->fixed[panel] = operand_buffer_length(operand);
    if (wide) {
        size_t *features = &task->fixed[BUFFER_FEATURES], *strips = &task->fixed[BUFFER_STRIPS];
        *features = larger(*features, pass_width(operand) * tiling->tile);
        if (operand->strips > 1) {
            *strips = larger(*strips, operand->strips * tiling->panel_rows * tiling->tile);
        }
    }
}

bool factor_load(const Piece *piece, const Operand *operand, size_t panel, Buffer buffer,
                 GemmOperand *factor, KernelError *error) {
    factor->operand = operand;
    factor->rows = rows_in_panel(&operand->tiling, panel);
    factor->entries = operand_panel(operand, panel, piece->buffers[buffer], piece->stream, error);
    return factor->entries != NULL;
}

NarrowArgs narrow_args(const Piece *piece, const GemmOperand *factor, double *out) {
    return (NarrowArgs){.entries = factor->entries,
                        .columns = factor->operand->columns,
                        .rows = factor->rows,
                        .width = factor->operand->width,
                        .row_pitch = factor->operand->row_pitch,
                        .values = piece->buffers[BUFFER_VALUES],
                        .count = piece->count,
                        .pitch = piece->pitch,
                        .out = out};
}

/* One side of a product, which has `size` rows or columns of the result. */
typedef struct {
    const double *entries;
    cublasOperation_t operation;
    int size, leading;
    long long strip_stride;
} Side;

/* The batch runs over strips. */
static cublasStatus_t multiply_pass(const Piece *piece, const GemmOperand *factor, size_t pass,
                                    ProductOrder order, double *out) {
    const Operand *operand = factor->operand;
    int tile = (int)operand->tiling.tile, depth = (int)operand->strip_width;
    cublasOperation_t operation = order == BY_POINT ? CUBLAS_OP_T : CUBLAS_OP_N;
    Side panel = {factor->entries + pass * pass_width(operand), operation, (int)factor->rows,
                  (int)operand->row_pitch, depth};
    Side features = {piece->buffers[BUFFER_FEATURES], operation, tile, tile,
                     (long long)depth * tile};
    Side a = order == BY_POINT ? panel : features, b = order == BY_POINT ? features : panel;
    const double *beta = pass == 0 ? &ZERO : &ONE;
    if (operand->strips == 1) {
        return cublasDgemm(piece->blas, a.operation, b.operation, a.size, b.size, depth, &ONE,
                           a.entries, a.leading, b.entries, b.leading, beta, out, a.size);
    }
    return cublasDgemmStridedBatched(piece->blas, a.operation, b.operation, a.size, b.size, depth,
                                     &ONE, a.entries, a.leading, a.strip_stride, b.entries,
                                     b.leading, b.strip_stride, beta, out, a.size,
                                     (long long)a.size * b.size, (int)operand->strips);
}

bool multiply_tile(const Piece *piece, const GemmOperand *factor, size_t first, ProductOrder order,
                   double *out, KernelError *error) {
    const Operand *operand = factor->operand;
    double *products = operand->strips > 1 ? piece->buffers[BUFFER_STRIPS] : out;
    for (size_t pass = 0; pass < operand->passes; pass++) {
        GatherArgs gather = {.columns = operand->columns + pass * pass_width(operand),
                             .values = piece->buffers[BUFFER_VALUES] + first,
                             .width = pass_width(operand),
                             .tile = operand->tiling.tile,
                             .pitch = piece->pitch,
                             .features = piece->buffers[BUFFER_FEATURES]};
        if (!cuda_ok(launch_gather_features(gather, piece->stream), "gathering features", error) ||
            !blas_ok(multiply_pass(piece, factor, pass, order, products), "contracting", error)) {
            return false;
        }
    }
    SumArgs sum = {.parts = products,
                   .part_count = operand->strips,
                   .rows = 1,
                   .length = factor->rows * operand->tiling.tile,
                   .sums = out};
    return operand->strips == 1 ||
           cuda_ok(launch_sum_parts(sum, piece->stream), "summing strips", error);
}

bool add_column_slopes(const Piece *piece, const GemmOperand *factor, size_t first,
                       const double *row_slopes, double *column_slopes, KernelError *error) {
    const Operand *operand = factor->operand;
    size_t tile = operand->tiling.tile, width = pass_width(operand);
    /* Through a scratch array, so that not even cuBLAS's leading dimension varies with the batch.
     */
    double *scratch = piece->buffers[BUFFER_FEATURES];
    for (size_t pass = 0; pass < operand->passes; pass++) {
        cublasStatus_t status = cublasDgemm(piece->blas, CUBLAS_OP_N, CUBLAS_OP_T, (int)tile,
                                            (int)width, (int)factor->rows, &ONE, row_slopes,
                                            (int)tile, factor->entries + pass * width,
                                            (int)operand->row_pitch, &ZERO, scratch, (int)tile);
        SumArgs sum = {.parts = scratch,
                       .part_count = 1,
                       .rows = width,
                       .length = tile,
                       .sums = column_slopes + pass * width * piece->pitch + first,
                       .pitch = piece->pitch,
                       .accumulate = true};
        if (!blas_ok(status, "taking a gradient", error) ||
            !cuda_ok(launch_sum_parts(sum, piece->stream), "summing a gradient", error)) {
            return false;
        }
    }
    return true;
}
