#include "bench/workload.h"

#include <math.h>
#include <stdlib.h>

#include "kernels/spec.h"

enum { MOST_COUPLING_FEATURES = COUPLINGS * COUPLINGS_A_BLOCK };

/* The arrays of a workload while they are written. */
typedef struct {
    Workload *workload;
    FeatureStep *steps;
    uint32_t *features;
    double *yields, *variances, *inputs;
    uint64_t random;
} Builder;

/* In [-1, 1), from Marsaglia's xorshift. */
static double uniform(Builder *builder) {
    builder->random ^= builder->random << 13;
    builder->random ^= builder->random >> 7;
    builder->random ^= builder->random << 17;
    return (double)(builder->random >> 11) * 0x1p-52 - 1;
}

static size_t coupling_inputs(const WorkloadShape *shape) {
    return shape->one_coupling ? 2 : 2 * COUPLINGS;
}

static size_t coupling_features(const WorkloadShape *shape) {
    return shape->one_coupling ? 4 : MOST_COUPLING_FEATURES;
}

size_t workload_features(const WorkloadShape *shape) {
    return coupling_features(shape) * triangle_size(shape->variations + 1);
}

static uint32_t add_step(Builder *builder, FeatureStep step) {
    FeatureProgram *program = &builder->workload->matrix.program;
    builder->steps[program->step_count] = step;
    return (uint32_t)(1 + program->input_count + program->step_count++);
}

/* Re and Im of c_i conj(c_j), for i <= j within a block. Values 2i + 1 and 2i + 2 are c_i. */
static void add_coupling_features(Builder *builder) {
    uint32_t *feature = builder->features;
    if (builder->workload->shape.one_coupling) {
        feature[0] = 0;
        feature[1] = 1;
        feature[2] = 2;
        feature[3] = add_step(builder, (FeatureStep){1, 1, 2, 2, 1});
        return;
    }
    for (uint32_t i = 0; i < COUPLINGS; i++) {
        for (uint32_t j = i; j / COUPLINGS_A_BLOCK == i / COUPLINGS_A_BLOCK; j++) {
            uint32_t a = 2 * i + 1, b = 2 * j + 1;
            *feature++ = add_step(builder, (FeatureStep){a, b, a + 1, b + 1, 1});
            if (j > i) {
                *feature++ = add_step(builder, (FeatureStep){a + 1, b, a, b + 1, -1});
            }
        }
    }
}

/* What multiplies those features, in the same order. */
static void coupling_row(const WorkloadShape *shape, const double complex *a, double *row) {
    if (shape->one_coupling) {
        row[0] = creal(a[0] * conj(a[0]));
        row[1] = 2 * creal(a[1] * conj(a[0]));
        row[2] = -2 * cimag(a[1] * conj(a[0]));
        row[3] = creal(a[1] * conj(a[1]));
        return;
    }
    for (size_t i = 0; i < COUPLINGS; i++) {
        *row++ = creal(a[i] * conj(a[i]));
        for (size_t j = i + 1; j / COUPLINGS_A_BLOCK == i / COUPLINGS_A_BLOCK; j++) {
            *row++ = 2 * creal(a[i] * conj(a[j]));
            *row++ = -2 * cimag(a[i] * conj(a[j]));
        }
    }
}

/* The features so far, again for each e_i e_j with e_0 = 1. */
static void add_variation_features(Builder *builder) {
    const WorkloadShape *shape = &builder->workload->shape;
    uint32_t before = (uint32_t)coupling_inputs(shape);
    size_t count = coupling_features(shape), next = count;
    for (uint32_t i = 0; i <= shape->variations; i++) {
        for (uint32_t j = i ? i : 1; j <= shape->variations; j++) {
            uint32_t pair = add_step(builder, (FeatureStep){.a = i ? before + i : 0, before + j});
            for (size_t k = 0; k < count; k++) {
                builder->features[next++] =
                    add_step(builder, (FeatureStep){.a = builder->features[k], pair});
            }
        }
    }
}

/* The variations multiply a bin by (1 + slope * sum e_i)^2. */
static void add_bin(Builder *builder, size_t bin) {
    Workload *workload = builder->workload;
    const WorkloadShape *shape = &workload->shape;
    double complex *amplitudes = workload->amplitudes + bin * COUPLINGS;
    double size = 6 + 4 * uniform(builder), slope = 0.1 * uniform(builder);
    for (size_t i = 0; i < COUPLINGS; i++) {
        double real = i == 0 ? 1 : 0.5 * uniform(builder);
        amplitudes[i] = size * (real + 0.5 * uniform(builder) * I);
    }
    size_t count = coupling_features(shape), features = workload->matrix.feature_count;
    double *row = builder->yields + bin * features, *next = row + count;
    coupling_row(shape, amplitudes, row);
    for (size_t i = 0; i <= shape->variations; i++) {
        for (size_t j = i ? i : 1; j <= shape->variations; j++) {
            double factor = (i == j ? 1 : 2) * (i ? slope : 1) * slope;
            for (size_t k = 0; k < count; k++) {
                *next++ = factor * row[k];
            }
        }
    }
    for (size_t k = 0; shape->variances && k < features; k++) {
        builder->variances[bin * features + k] = 0.1 * row[k];
    }
    workload->counts[bin] = shape->whole_counts ? round(row[0]) : row[0];
    workload->weights[bin] = 1 / row[0];
}

bool workload_create(Workload *workload, WorkloadShape shape, KernelError *error) {
    size_t features = workload_features(&shape);
    size_t inputs = coupling_inputs(&shape) + shape.variations;
    Builder builder = {workload,
                       .steps = calloc(2 * features, sizeof(FeatureStep)),
                       .features = calloc(features, sizeof(uint32_t)),
                       .yields = calloc(shape.bins * features, sizeof(double)),
                       .variances =
                           shape.variances ? calloc(shape.bins * features, sizeof(double)) : NULL,
                       .inputs = calloc(inputs * shape.points, sizeof(double)),
                       .random = 88172645463325252U};
    *workload = (Workload){.shape = shape,
                           .matrix = {.bins = shape.bins,
                                      .program = {inputs, 0, builder.steps},
                                      .feature_count = features,
                                      .features = builder.features,
                                      .yields = builder.yields,
                                      .variance_count = shape.variances ? features : 0,
                                      .variance_features = builder.features,
                                      .variances = builder.variances},
                           .points = {builder.inputs, shape.points, shape.points},
                           .counts = calloc(shape.bins, sizeof(double)),
                           .weights = calloc(shape.bins, sizeof(double)),
                           .amplitudes = calloc(shape.bins * COUPLINGS, sizeof(double complex))};
    if (!builder.steps || !builder.features || !builder.yields || !builder.inputs ||
        (shape.variances && !builder.variances) || !workload->counts || !workload->weights ||
        !workload->amplitudes) {
        return kernel_fail_memory(error);
    }
    add_coupling_features(&builder);
    add_variation_features(&builder);
    for (size_t b = 0; b < shape.bins; b++) {
        add_bin(&builder, b);
    }
    for (size_t i = 0; i < inputs * shape.points; i++) {
        builder.inputs[i] = (!shape.one_coupling && i < shape.points) + 0.2 * uniform(&builder);
    }
    return true;
}

void workload_free(Workload *workload) {
    free((void *)workload->matrix.program.steps);
    free((void *)workload->matrix.features);
    free((void *)workload->matrix.yields);
    free((void *)workload->matrix.variances);
    free((void *)workload->points.inputs);
    free(workload->counts);
    free(workload->weights);
    free(workload->amplitudes);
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
