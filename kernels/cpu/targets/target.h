/* A SIMD target is the source in simd/, built for one instruction set. It works on one chunk of
 * points, on one thread, and cannot fail. */
#pragma once

#include "kernels/cpu/poisson_plan.h"

/* A thread's scratch space for one chunk. Points come in groups, which share a register tile. */
typedef struct {
    double *values, *adjoints;  /* [group][value][point] */
    double *features;           /* [group][SLAB_COLUMNS][point], to contract a deep matrix */
    double *yields, *variances; /* [point][BLOCK_BINS]: one group, or the chunk for a deep matrix */
    double *sums;               /* [point][lane], the deviance so far */
    double *totals;             /* [point], the sum of yields so far */
} Workspace;

typedef struct {
    LikelihoodKind kind;
    size_t bins;
    double *counts, *centres, *weights; /* padded with zeros to whole vectors */
    PoissonPlan plan;                   /* LIKELIHOOD_POISSON only */
} PackedData;

typedef struct {
    const char *name;
    size_t lanes;
    size_t group;
    /* results[point][bin] */
    void (*contract)(const Packed *matrix, const FeatureProgram *program, PointBatch points,
                     double *results, const Workspace *space);
    void (*likelihood)(const Packed *matrix, const FeatureProgram *program, const PackedData *data,
                       const LikelihoodCall *call, const Workspace *space);
    /* Does nothing but independent multiply-adds, and returns how many flops that was. */
    double (*spin)(size_t rounds);
} SimdTarget;

/* The same call for `count` of its points. */
static inline LikelihoodCall call_slice(const LikelihoodCall *call, size_t first, size_t count) {
    const double *inputs = call->points.inputs;
    return (LikelihoodCall){{inputs ? inputs + first : NULL, call->points.stride, count},
                            call->toy_counts ? call->toy_counts + first : NULL,
                            call->deviance ? call->deviance + first : NULL,
                            call->gradient ? call->gradient + first : NULL};
}

extern const SimdTarget avx512_target, avx2_target, neon_target, plain_target;
