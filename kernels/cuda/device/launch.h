/* The kernels, as the host sees them. Each takes one structure, whose pointers are all to device
 * memory. Arrays of points are [row][pitch], so that a warp's accesses coalesce.
 *
 * No kernel uses atomics, and the order of every sum is fixed by the matrix alone. */
#pragma once

#include <cuda_runtime_api.h>

#include "kernels/kernels.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    POINT_BLOCK = 128, /* every pitch and tile is a multiple of this */
    NARROW_WIDTH = 62, /* the most columns whose gradient fits the 64 KiB of a Turing block */
    NARROW_SLAB = 512, /* rows that one narrow block sums */
    WIDE_SLAB = 32,    /* rows that one thread of wide_likelihood sums */
    MAX_GRID_Y = 65535 /* CUDA's limit */
};

/* ---- features.cu ---- */

/* A value's adjoint gains scale * sums[source] * values[partner]. */
typedef struct {
    uint32_t source, partner;
    double scale;
} Use;

/* A FeatureProgram whose values are sorted into levels, each needing only earlier ones. Level 0 is
 * the inputs. The constant is in none. */
typedef struct {
    size_t input_count, value_count, level_count;
    const FeatureStep *steps;
    const uint32_t *order;        /* [value_count - 1] */
    const uint32_t *level_starts; /* [level_count + 1], into order */
    const Use *uses;
    const size_t *use_starts; /* [value_count + 1] */
    size_t first_adjoint;     /* the row of `sums` that holds value 0's adjoint */
} Schedule;

typedef struct {
    Schedule schedule;
    size_t count, pitch;
    const double *inputs; /* [input_count][count] */
    double *values;       /* [value_count][pitch] */
} ValuesArgs;
cudaError_t launch_build_values(ValuesArgs args, cudaStream_t stream);

typedef struct {
    Schedule schedule;
    size_t count, pitch;
    size_t gradient_rows; /* input_count, or 0 for the deviance alone */
    const double *values;
    double *sums;    /* the deviance, its slope in each column, then room for the adjoints */
    double *results; /* [1 + gradient_rows][count] */
} FinishArgs;
cudaError_t launch_finish_likelihood(FinishArgs args, cudaStream_t stream);

/* ---- narrow.cu and wide.cu ---- */

/* A column multiplies the product of two values: one is the constant, except in squares. */
typedef struct {
    uint32_t first, second;
} Column;

/* The data of a range of bins, for a range of points. */
typedef struct {
    size_t kind; /* a LikelihoodKind */
    const double *counts, *weights;
    size_t row_step, point_step; /* of the counts: 1 and 0, unless each point has its own toy */
    size_t centre_rows;          /* from a count to the measurement of its scale */
} Observed;

typedef struct {
    const double *entries; /* [rows][row_pitch] */
    const Column *columns;
    size_t rows, width, row_pitch; /* the last two are even */
    const double *values;
    size_t count, pitch;
    Observed observed; /* not for narrow_contract */
    /* narrow_contract: [count][rows]. narrow_likelihood: [slab][pitch]. narrow_gradient:
     * [slab][1 + width][pitch], the deviance and then its slopes. */
    double *out;
} NarrowArgs;
/* Once for each device, before any launch. It fails if the plug-in has no code for the device. */
cudaError_t prepare_narrow_kernels(void);
cudaError_t launch_narrow_contract(NarrowArgs args, cudaStream_t stream);
cudaError_t launch_narrow_likelihood(NarrowArgs args, cudaStream_t stream);
cudaError_t launch_narrow_gradient(NarrowArgs args, cudaStream_t stream);

typedef struct {
    const Column *columns;
    const double *values;
    size_t width, tile, pitch;
    double *features; /* [width][tile] */
} GatherArgs;
cudaError_t launch_gather_features(GatherArgs args, cudaStream_t stream);

typedef struct {
    size_t rows, count, tile;
    Observed observed;
    size_t keep_slopes; /* if not 0, each yield and variance is replaced by the slope in it */
    double *yields;     /* [rows][tile] */
    double *variances;  /* the same, for a second product; else NULL */
    double *deviances;  /* [slab][tile] */
} WideArgs;
cudaError_t launch_wide_likelihood(WideArgs args, cudaStream_t stream);

typedef struct {
    const double *parts; /* [part_count][rows][length] */
    size_t part_count, rows, length;
    double *sums; /* [rows][pitch] */
    size_t pitch;
    size_t accumulate; /* if 0, sums are overwritten */
} SumArgs;
cudaError_t launch_sum_parts(SumArgs args, cudaStream_t stream);

#ifdef __cplusplus
}
#endif
