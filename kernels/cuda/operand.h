/* One of a matrix's three arrays (yields, squares or variances), cut up for the device.
 *
 * The rows are cut into panels. A panel stays on the device if there is
 * room; otherwise it waits in pinned host memory, and is sent each time that it is used. */
#pragma once

#include "kernels/cuda/runtime/gpu.h"

/* cuBLAS chooses its algorithm, and so its rounding, by a product's shape. It is therefore always
 * given `tile` points, however few were asked for. */
typedef struct {
    size_t rows, panel_rows, panel_count;
    size_t tile;
} Tiling;

typedef struct {
    double *entries; /* [panel_rows][row_pitch] */
    bool resident;
} DeviceRows;

typedef struct {
    Tiling tiling;
    /* Columns, padded with zeros to passes * strips * strip_width. The features of one pass are on
     * the device at a time, and its strips are multiplied side by side. */
    size_t width, passes, strips, strip_width;
    size_t row_pitch;
    const Column *columns; /* on the device */
    DeviceRows *panels;
    bool streamed; /* some panel is not resident */
} Operand;

typedef struct {
    const double *entries; /* [rows][count], or [rows][count (count + 1) / 2] for a triangle */
    const uint32_t *features;
    size_t count;
    bool triangle;
} OperandSource;

/* For operands of up to `width` columns, from a program of `value_count` values. */
Tiling tiling_for(const Gpu *gpu, size_t rows, size_t width, size_t value_count);

static inline size_t rows_in_panel(const Tiling *tiling, size_t panel) {
    return smaller(tiling->panel_rows, tiling->rows - panel * tiling->panel_rows);
}

static inline bool operand_is_narrow(const Operand *operand) {
    return operand->width <= NARROW_WIDTH;
}

/* Of the device buffer that operand_panel needs. */
static inline size_t operand_buffer_length(const Operand *operand) {
    return operand->streamed ? operand->tiling.panel_rows * operand->row_pitch : 0;
}

/* After a failure the operand must still be released. */
bool operand_upload(Seat *seat, Tiling tiling, OperandSource source, Operand *operand,
                    KernelError *error);
void operand_release(Seat *seat, Operand *operand);

/* A panel's entries on the device: where they reside, or in `buffer` in the stream's order. */
const double *operand_panel(const Operand *operand, size_t panel, double *buffer,
                            cudaStream_t stream, KernelError *error);
