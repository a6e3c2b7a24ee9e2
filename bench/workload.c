#include "bench/workload.h"

#include <math.h>

#include "kernels/spec.h"

/* The arrays of a workload while they are written. */
typedef struct {
    Workload *workload;
    const Layout *layout;
    double *yields, *variances;
    uint64_t random;
} Builder;

/* In [-1, 1), from Marsaglia's xorshift. */
static double uniform(Builder *builder) {
    builder->random ^= builder->random << 13;
    builder->random ^= builder->random >> 7;
    builder->random ^= builder->random << 17;
    return (double)(builder->random >> 11) * 0x1p-52 - 1;
}

size_t workload_features(const WorkloadShape *shape) {
    return (shape->one_coupling ? 4 : COEFFICIENT_FEATURES) * triangle_size(shape->variations + 1);
}

static const Layout *make_layout(Arena *arena, const WorkloadShape *shape, Error *error) {
    static const double complex ORIGIN[COUPLINGS] = {1}, VECTOR[COUPLINGS] = {0, 1};
    const char *names[MOST_VARIATIONS];
    for (size_t i = 0; i < MOST_VARIATIONS; i++) {
        names[i] = "";
    }
    Factor factors[] = {factor_of_family(0), factor_of_group("", names, shape->variations)};
    if (shape->one_coupling && !factor_restrict(arena, factors, names, 1, ORIGIN, VECTOR, error)) {
        return NULL;
    }
    return layout_of_factors(arena, factors, 2, error);
}

/* The tensor of |sum amplitudes[a] z_a|^2. */
static void square_amplitudes(const Factor *factor, const double complex *amplitudes, double *row) {
    for (size_t k = 0; k < factor->feature_count; k++) {
        const FactorTerm term = factor_term(factor, k);
        const double complex product = amplitudes[term.a] * conj(amplitudes[term.b]);
        row[k] = (term.a == term.b ? 1 : 2) * (term.imaginary ? -cimag(product) : creal(product));
    }
}

/* The variations multiply a bin by (1 + slope * sum e_i)^2. */
static void add_bin(Builder *builder, size_t bin) {
    Workload *workload = builder->workload;
    const Factor *couplings = &builder->layout->factors[0], *variations = couplings + 1;
    double complex *amplitudes = workload->amplitudes + bin * COUPLINGS;
    double complex slopes[1 + MOST_VARIATIONS] = {1};
    double size = 6 + 4 * uniform(builder), slope = 0.1 * uniform(builder);
    for (size_t i = 0; i < COUPLINGS; i++) {
        double real = i == 0 ? 1 : 0.5 * uniform(builder);
        amplitudes[i] = size * (real + 0.5 * uniform(builder) * I);
    }
    for (size_t i = 1; i <= MOST_VARIATIONS; i++) {
        slopes[i] = slope;
    }
    const size_t features = workload->matrix.feature_count;
    double *row = builder->yields + bin * features;
    double form[(MOST_VARIATIONS + 1) * (MOST_VARIATIONS + 2) / 2];
    square_amplitudes(couplings, amplitudes, row);
    square_amplitudes(variations, slopes, form);
    tensor_product(row, couplings->feature_count, form, variations->feature_count, row);
    for (size_t k = 0; builder->variances && k < features; k++) {
        builder->variances[bin * features + k] = 0.1 * row[k];
    }
    workload->counts[bin] = workload->shape.whole_counts ? round(row[0]) : row[0];
    workload->weights[bin] = 1 / row[0];
}

bool workload_create(Workload *workload, WorkloadShape shape, KernelError *error) {
    *workload = (Workload){.shape = shape, .matrix.bins = shape.bins};
    Arena *arena = &workload->arena;
    MatrixSpec *matrix = &workload->matrix;
    Error cause;
    const Layout *layout = make_layout(arena, &shape, &cause);
    if (!layout || !layout_program(arena, layout, NULL, 0, matrix, &cause)) {
        return kernel_fail(error, "%s", cause.message);
    }
    const size_t entries = shape.bins * layout->feature_count;
    const size_t input_count = layout->input_count * shape.points;
    double *yields = arena_allocate(arena, (1 + shape.variances) * entries, sizeof(double), &cause);
    double *inputs = arena_allocate(arena, input_count, sizeof *inputs, &cause);
    workload->counts = arena_allocate(arena, 2 * shape.bins, sizeof(double), &cause);
    workload->amplitudes =
        arena_allocate(arena, shape.bins * COUPLINGS, sizeof(double complex), &cause);
    if (!yields || !inputs || !workload->counts || !workload->amplitudes) {
        return kernel_fail_memory(error);
    }
    Builder builder = {workload, layout, yields, shape.variances ? yields + entries : NULL,
                       88172645463325252U};
    workload->weights = workload->counts + shape.bins;
    workload->points = (PointBatch){inputs, shape.points, shape.points};
    matrix->yields = yields;
    matrix->variance_count = shape.variances ? layout->feature_count : 0;
    matrix->variance_features = matrix->features;
    matrix->variances = builder.variances;
    for (size_t b = 0; b < shape.bins; b++) {
        add_bin(&builder, b);
    }
    for (size_t i = 0; i < input_count; i++) {
        inputs[i] = (!shape.one_coupling && i < shape.points) + 0.2 * uniform(&builder);
    }
    return true;
}

void workload_free(Workload *workload) {
    arena_free(&workload->arena);
}

void workload_couplings(const Workload *workload, size_t point, double complex *couplings) {
    const double *inputs = workload->points.inputs + point;
    size_t stride = workload->points.stride;
    for (size_t i = 0; i < COUPLINGS; i++) {
        if (!workload->shape.one_coupling) {
            couplings[i] = inputs[2 * i * stride] + inputs[(2 * i + 1) * stride] * I;
        } else {
            couplings[i] = i == 1 ? inputs[0] + inputs[stride] * I : i == 0;
        }
    }
}
