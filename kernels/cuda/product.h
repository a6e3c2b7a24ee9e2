/* Products of a panel with a piece's points. */
#pragma once

#include "kernels/cuda/operand.h"
#include "kernels/cuda/runtime/pipeline.h"

/* A panel on the device. */
typedef struct {
    const Operand *operand;
    const double *entries;
    size_t rows;
} GemmOperand;

/* Adds to a task what multiplying by the operand needs. `panel` is the buffer to stream it to. */
void product_reserve(Task *task, const Operand *operand, Buffer panel, bool wide);

bool factor_load(const Piece *piece, const Operand *operand, size_t panel, Buffer buffer,
                 GemmOperand *factor, KernelError *error);

/* For the kernels of narrow.cu. */
NarrowArgs narrow_args(const Piece *piece, const GemmOperand *factor, double *out);

/* The rest use cuBLAS, on the tile of points that starts at `first`. */

typedef enum { BY_POINT, BY_ROW } ProductOrder; /* [tile][rows] or [rows][tile] */
bool multiply_tile(const Piece *piece, const GemmOperand *factor, size_t first, ProductOrder order,
                   double *out, KernelError *error);

/* The transposed product: column_slopes[width][pitch] gain those of row_slopes[rows][tile]. */
bool add_column_slopes(const Piece *piece, const GemmOperand *factor, size_t first,
                       const double *row_slopes, double *column_slopes, KernelError *error);
