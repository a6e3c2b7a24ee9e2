#include "kernels/cuda/operand.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* A product fills the GPU when each multiprocessor has this many of its outputs. */
    OUTPUTS_A_MULTIPROCESSOR = 128 * 128,
    MIN_STRIP_WIDTH = 256,
    MAX_PASS_WIDTH = MAX_GRID_Y / 2 /* leaves room for padding */
};

/* A product with few rows and many columns, as squares have, has too few outputs for the GPU. Its
 * columns are cut into strips, whose outputs are summed afterwards. */
static size_t strips_for(const Gpu *gpu, size_t panel_rows, size_t width) {
    size_t wanted = gpu->multiprocessors * OUTPUTS_A_MULTIPROCESSOR / (panel_rows * POINT_BLOCK);
    return larger(1, smaller(wanted, width / MIN_STRIP_WIDTH));
}

Tiling tiling_for(const Gpu *gpu, size_t rows, size_t width, size_t value_count) {
    size_t most_rows = larger(1, gpu->share / larger(width, POINT_BLOCK));
    Tiling tiling = {.rows = rows, .panel_count = divide_up(rows, most_rows)};
    tiling.panel_rows = rows > 0 ? divide_up(rows, tiling.panel_count) : 1;

    size_t outputs = tiling.panel_rows * strips_for(gpu, tiling.panel_rows, width);
    size_t filling = divide_up(gpu->multiprocessors * OUTPUTS_A_MULTIPROCESSOR, outputs);
    size_t blocks = smaller(divide_up(filling, POINT_BLOCK), gpu->multiprocessors);
    size_t longest = larger(larger(outputs, value_count), smaller(width, MAX_PASS_WIDTH));
    blocks = smaller(blocks, gpu->share / longest / POINT_BLOCK);
    tiling.tile = larger(blocks, 1) * POINT_BLOCK;
    return tiling;
}

static void cut_columns(const Gpu *gpu, size_t width, Operand *operand) {
    const Tiling *tiling = &operand->tiling;
    size_t most = smaller(larger(gpu->share / tiling->tile, NARROW_WIDTH), MAX_PASS_WIDTH);
    width = larger(width, 1);
    operand->passes = divide_up(width, most);
    operand->strips = strips_for(gpu, tiling->panel_rows, divide_up(width, operand->passes));
    operand->strip_width = round_up(divide_up(width, operand->passes * operand->strips), 2);
    operand->width = operand->passes * operand->strips * operand->strip_width;
    operand->row_pitch = operand->width | 2; /* 2 modulo 4: see narrow.cu */
}

/* The padding multiplies the constant. */
static bool upload_columns(Seat *seat, OperandSource source, Operand *operand, KernelError *error) {
    Column *columns = calloc(operand->width, sizeof *columns), *next = columns;
    if (!columns) {
        return kernel_fail_memory(error);
    }
    for (size_t i = 0; i < source.count; i++) {
        if (!source.triangle) {
            *next++ = (Column){source.features[i], 0};
        }
        for (size_t j = i; source.triangle && j < source.count; j++) {
            *next++ = (Column){source.features[i], source.features[j]};
        }
    }
    operand->columns = gpu_upload(seat, columns, operand->width * sizeof *columns, error);
    free(columns);
    return operand->columns != NULL;
}

static size_t source_width(OperandSource source) {
    return source.triangle ? triangle_size(source.count) : source.count;
}

static void pack_row(OperandSource source, size_t row, size_t row_pitch, double *packed) {
    size_t width = source_width(source);
    if (width > 0) {
        memcpy(packed, source.entries + row * width, width * sizeof *packed);
    }
    memset(packed + width, 0, (row_pitch - width) * sizeof *packed);
    /* An entry off the diagonal stands for its mirror image too. */
    for (size_t length = source.count; source.triangle && length > 0; packed += length--) {
        for (size_t j = 1; j < length; j++) {
            packed[j] *= 2;
        }
    }
}

static bool place_panel(Seat *seat, const double *packed, size_t bytes, DeviceRows *panel,
                        KernelError *error) {
    if (!gpu_has_room(seat, bytes, &panel->resident, error)) {
        return false;
    }
    if (panel->resident) {
        panel->entries = gpu_upload(seat, packed, bytes, error);
        if (panel->entries || !error->out_of_memory) {
            return panel->entries != NULL;
        }
        panel->resident = false; /* another process took the room */
    }
    void *pinned = NULL;
    if (!cuda_ok(cudaMallocHost(&pinned, bytes), "pinning a matrix too large for the device",
                 error)) {
        return false;
    }
    panel->entries = memcpy(pinned, packed, bytes);
    return true;
}

bool operand_upload(Seat *seat, Tiling tiling, OperandSource source, Operand *operand,
                    KernelError *error) {
    *operand = (Operand){.tiling = tiling};
    cut_columns(seat->gpu, source_width(source), operand);
    size_t row_bytes = operand->row_pitch * sizeof(double);
    operand->panels = calloc(tiling.panel_count + 1, sizeof *operand->panels);
    double *packed = malloc(tiling.panel_rows * row_bytes);
    if (!operand->panels || !packed) {
        free(packed);
        return kernel_fail_memory(error);
    }
    bool ok = upload_columns(seat, source, operand, error);
    for (size_t p = 0; ok && p < tiling.panel_count; p++) {
        size_t rows = rows_in_panel(&tiling, p);
        for (size_t row = 0; row < rows; row++) {
            pack_row(source, p * tiling.panel_rows + row, operand->row_pitch,
                     packed + row * operand->row_pitch);
        }
        ok = place_panel(seat, packed, rows * row_bytes, &operand->panels[p], error);
        operand->streamed |= !operand->panels[p].resident;
    }
    free(packed);
    return ok;
}

void operand_release(Seat *seat, Operand *operand) {
    for (size_t p = 0; operand->panels && p < operand->tiling.panel_count; p++) {
        if (operand->panels[p].resident) {
            gpu_free(seat, operand->panels[p].entries);
        } else {
            gpu_free_pinned(seat, operand->panels[p].entries);
        }
    }
    free(operand->panels);
    gpu_free(seat, operand->columns);
}

const double *operand_panel(const Operand *operand, size_t panel, double *buffer,
                            cudaStream_t stream, KernelError *error) {
    const DeviceRows *stored = &operand->panels[panel];
    if (stored->resident) {
        return stored->entries;
    }
    size_t bytes = rows_in_panel(&operand->tiling, panel) * operand->row_pitch * sizeof(double);
    cudaError_t status =
        cudaMemcpyAsync(buffer, stored->entries, bytes, cudaMemcpyHostToDevice, stream);
    return cuda_ok(status, "sending part of a matrix", error) ? buffer : NULL;
}
