/* What comes before and after a cuBLAS product. Threads run along the points. */
#include "kernels/cuda/device/terms.cuh"

enum { GATHERED_A_THREAD = 8 };

static __global__ void __launch_bounds__(POINT_BLOCK) gather_features(const GatherArgs args) {
    const double *__restrict__ values = args.values + thread_position();
    double *__restrict__ features = args.features + thread_position();
    size_t first = (size_t)blockIdx.y * GATHERED_A_THREAD;
    size_t end = smaller(first + GATHERED_A_THREAD, args.width);
    for (size_t k = first; k < end; k++) {
        Column column = args.columns[k];
        features[k * args.tile] =
            values[column.first * args.pitch] * values[column.second * args.pitch];
    }
}

static __global__ void __launch_bounds__(POINT_BLOCK) wide_likelihood(const WideArgs args) {
    size_t point = thread_position(), first = (size_t)blockIdx.y * WIDE_SLAB;
    size_t end = point < args.count ? smaller(first + WIDE_SLAB, args.rows) : first;
    size_t kind = args.observed.kind;
    double deviance = 0;
    for (size_t row = first; row < end; row++) {
        size_t cell = row * args.tile + point;
        double yield = args.yields[cell], count = observed_count(&args.observed, row, point);
        BinTerm term;
        if (kind_has_second_product(kind)) {
            bool scaled = kind_has_scales(kind);
            double centre =
                scaled ? observed_count(&args.observed, args.observed.centre_rows + row, point) : 0;
            term = bin_term(kind, yield, args.variances ? args.variances[cell] : 0, count, centre,
                            scaled ? args.observed.weights[row] : 0);
        } else {
            observed_terms(&args.observed, row, 1, &yield, &count, &term);
        }
        deviance += term.deviance;
        if (args.keep_slopes) {
            args.yields[cell] = term.by_yield;
        }
        if (args.keep_slopes && args.variances) {
            args.variances[cell] = term.by_variance;
        }
    }
    args.deviances[blockIdx.y * args.tile + point] = deviance;
}

static __global__ void __launch_bounds__(POINT_BLOCK) sum_parts(const SumArgs args) {
    size_t position = thread_position();
    if (position >= args.length) {
        return;
    }
    const double *parts = args.parts + blockIdx.y * args.length + position;
    double *out = args.sums + blockIdx.y * args.pitch + position;
    double sum = args.accumulate ? *out : 0;
    for (size_t part = 0; part < args.part_count; part++) {
        sum += parts[part * args.rows * args.length];
    }
    *out = sum;
}

cudaError_t launch_gather_features(GatherArgs args, cudaStream_t stream) {
    return launch_along((const void *)gather_features, args.tile,
                        divide_up(args.width, GATHERED_A_THREAD), &args, stream);
}

cudaError_t launch_wide_likelihood(WideArgs args, cudaStream_t stream) {
    return launch_along((const void *)wide_likelihood, args.tile, divide_up(args.rows, WIDE_SLAB),
                        &args, stream);
}

cudaError_t launch_sum_parts(SumArgs args, cudaStream_t stream) {
    return launch_along((const void *)sum_parts, args.length, args.rows, &args, stream);
}
