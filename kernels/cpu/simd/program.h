/* The feature program and its chain rule. Here, unlike elsewhere, lanes hold a group's points. */
#pragma once

#include "kernels/cpu/simd/vector.h"
#include "kernels/cpu/targets/target.h"
#include "kernels/spec.h"

/* A chunk of points with their values, [group][value][GROUP]. */
typedef struct {
    double *values;
    size_t group_size; /* in doubles */
    size_t points;
} Chunk;

static inline double *group_values(Chunk chunk, size_t point) {
    return chunk.values + point / GROUP * chunk.group_size;
}

/* At most `count` points, from the start of a group. */
static inline Chunk chunk_slice(Chunk chunk, size_t first, size_t count) {
    return (Chunk){group_values(chunk, first), chunk.group_size,
                   smaller(count, chunk.points - first)};
}

static void load_inputs(size_t input_count, PointBatch points, size_t first, double *values) {
    size_t count = smaller(GROUP, points.count - first);
    for (size_t p = 0; p < GROUP; p++) {
        values[p] = 1;
    }
    for (size_t i = 0; i < input_count; i++) {
        const double *source = points.inputs + i * points.stride + first;
        double *target = values + (1 + i) * GROUP;
        if (count == GROUP) {
            memcpy(target, source, GROUP * sizeof(double));
        } else {
            for (size_t p = 0; p < GROUP; p++) {
                target[p] = source[p < count ? p : 0];
            }
        }
    }
}

static Chunk run_program(const FeatureProgram *program, PointBatch points, double *values) {
    Chunk chunk = {values, program_value_count(program) * GROUP, points.count};
    const FeatureStep *end = program->steps + program->step_count;
    for (size_t first = 0; first < points.count; first += GROUP) {
        double *v = group_values(chunk, first), *next = v + (1 + program->input_count) * GROUP;
        load_inputs(program->input_count, points, first, v);
        for (const FeatureStep *step = program->steps; step < end; step++, next += GROUP) {
            size_t a = step->a, b = step->b, c = step->c, d = step->d;
            double scale = step->scale;
            UNROLL
            for (size_t p = 0; p < GROUP; p += LANES) {
                /* Not fused, so that what cancels exactly in the reference does so here. */
                Vec left = vec_load(v + a * GROUP + p) * vec_load(v + b * GROUP + p);
                Vec right = scale * vec_load(v + c * GROUP + p) * vec_load(v + d * GROUP + p);
                vec_store(next + p, left + right);
            }
        }
    }
    return chunk;
}

INLINE void add_product(double *target, Vec factor, const double *source) {
    vec_store(target, vec_fma(factor, vec_load(source), vec_load(target)));
}

/* Carries one group's adjoints from the last step back to the inputs. */
static void reverse_program(const FeatureProgram *program, const double *v, double *adjoints) {
    for (size_t s = program->step_count; s-- > 0;) {
        FeatureStep step = program->steps[s];
        size_t a = step.a, b = step.b, c = step.c, d = step.d;
        UNROLL
        for (size_t p = 0; p < GROUP; p += LANES) {
            Vec adjoint = vec_load(adjoints + (1 + program->input_count + s) * GROUP + p);
            add_product(adjoints + a * GROUP + p, adjoint, v + b * GROUP + p);
            add_product(adjoints + b * GROUP + p, adjoint, v + a * GROUP + p);
            if (step.scale != 0) {
                add_product(adjoints + c * GROUP + p, adjoint * step.scale, v + d * GROUP + p);
                add_product(adjoints + d * GROUP + p, adjoint * step.scale, v + c * GROUP + p);
            }
        }
    }
}
