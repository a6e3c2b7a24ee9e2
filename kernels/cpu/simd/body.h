/* A SIMD target's functions. Whoever includes this defines TARGET and TARGET_NAME, and what
 * vector.h asks for. */
#pragma once

#include "kernels/cpu/simd/deep.h"
#include "kernels/cpu/simd/planned.h"
#include "kernels/cpu/simd/product.h"
#include "kernels/cpu/simd/terms.h"

static void contract(const Packed *matrix, const FeatureProgram *program, PointBatch points,
                     double *results, const Workspace *space) {
    Chunk chunk = run_program(program, points, space->values);
    const PackedBins *end = matrix->blocks + matrix->block_count;
    for (const PackedBins *block = matrix->blocks; block < end;) {
        Target target = {results + block->first, matrix->bins, points.count, block->bins};
        size_t alike = points.count > GROUP ? count_deep_alike(block, end) : 0;
        if (alike > 1) {
            multiply_deep(block, alike, chunk, target, space->features);
            block += alike;
        } else {
            multiply(&block++->parts[PART_YIELDS], chunk, matrix->entry_count > CACHED_ENTRIES,
                     target);
        }
    }
}

/* How many points pass through a block together. One group's yields stay in L1, but a part of
 * several slabs is better read once for the whole chunk. */
static size_t span_of(const PackedColumns *part, Chunk chunk) {
    return part->count > SLAB_COLUMNS ? chunk.points : GROUP;
}

static void clear_sums(const Workspace *space, size_t points) {
    size_t padded = divide_up(points, GROUP) * GROUP;
    memset(space->sums, 0, padded * LANES * sizeof(double));
    memset(space->totals, 0, padded * sizeof(double));
}

/* Adds each point's partial sums to its total. */
static void collect_sums(const Workspace *space, size_t points) {
    for (size_t first = 0; first < points; first += LANES) {
        Vec rows[LANES];
        UNROLL
        for (size_t p = 0; p < LANES; p++) {
            rows[p] = vec_load(space->sums + (first + p) * LANES);
        }
        vec_store(space->totals + first, vec_load(space->totals + first) + vec_row_sums(rows));
    }
}

/* ---- The general path: any likelihood, toys and gradients ---- */

/* From toys[bin * stride + point] to counts[point][BLOCK_BINS], for up to LANES points. */
static void transpose_toys(const double *toys, size_t stride, size_t points, size_t bins,
                           double *counts) {
    size_t b = 0;
    for (; points == LANES && b + LANES <= bins; b += LANES) {
        Vec rows[LANES];
        UNROLL
        for (size_t i = 0; i < LANES; i++) {
            rows[i] = vec_load(toys + (b + i) * stride);
        }
        vec_transpose(rows);
        UNROLL
        for (size_t p = 0; p < LANES; p++) {
            vec_store(counts + p * BLOCK_BINS + b, rows[p]);
        }
    }
    for (; b < divide_up(bins, LANES) * LANES; b++) {
        for (size_t p = 0; p < points; p++) {
            counts[p * BLOCK_BINS + b] = b < bins ? toys[b * stride + p] : 0;
        }
    }
}

/* The terms of the `count` points from `first`, whose yields are in the scratch space. */
static void add_terms(const PackedBins *block, const PackedData *data, const LikelihoodCall *call,
                      size_t first, size_t count, const Workspace *space) {
    _Alignas(CACHE_LINE) double toys[2][LANES * BLOCK_BINS];
    size_t stride = call->points.stride;
    Row row = {.counts = data->counts + block->first,
               .centres = data->centres + block->first,
               .weights = data->weights + block->first,
               .vectors = block->parts[PART_YIELDS].vectors};
    for (size_t p = 0; p < count; p++) {
        if (call->toy_counts) {
            for (size_t half = 0; p % LANES == 0 && half < kind_data_rows(data->kind, 1); half++) {
                transpose_toys(call->toy_counts + (half * data->bins + block->first) * stride +
                                   first + p,
                               stride, smaller(LANES, count - p), block->bins, toys[half]);
            }
            row.counts = toys[0] + p % LANES * BLOCK_BINS;
            row.centres = toys[1] + p % LANES * BLOCK_BINS;
        }
        row.yields = space->yields + p * BLOCK_BINS;
        if (kind_has_second_product(data->kind)) {
            row.variances = space->variances + p * BLOCK_BINS;
        }
        double *sums = space->sums + (first + p) * LANES;
        vec_store(sums, vec_load(sums) + row_terms(data->kind, &row));
    }
}

static void add_block(const PackedBins *block, const PackedData *data, const LikelihoodCall *call,
                      Chunk chunk, const Workspace *space) {
    int parts = kind_has_second_product(data->kind) ? PART_COUNT : 1;
    double *rows[PART_COUNT] = {space->yields, space->variances};
    Chunk adjoints = {space->adjoints, chunk.group_size, chunk.points};
    size_t span = span_of(&block->parts[PART_YIELDS], chunk);
    for (size_t first = 0; first < chunk.points; first += span) {
        Chunk slice = chunk_slice(chunk, first, span);
        for (int p = 0; p < parts; p++) {
            multiply_into_scratch(&block->parts[p], slice, rows[p]);
        }
        add_terms(block, data, call, first, slice.points, space);
        for (int p = 0; call->gradient && p < parts; p++) {
            multiply_transposed(&block->parts[p], rows[p], chunk_slice(adjoints, first, span));
        }
    }
}

static void write_gradient(const FeatureProgram *program, const LikelihoodCall *call, Chunk chunk,
                           double *adjoints) {
    for (size_t first = 0; first < chunk.points; first += GROUP, adjoints += chunk.group_size) {
        size_t count = smaller(GROUP, chunk.points - first);
        reverse_program(program, group_values(chunk, first), adjoints);
        for (size_t i = 0; i < program->input_count; i++) {
            double *gradient = call->gradient + i * call->points.stride + first;
            for (size_t p = 0; p < count; p++) {
                bool possible = call->deviance[first + p] < INFINITY;
                gradient[p] = possible ? adjoints[(1 + i) * GROUP + p] : 0;
            }
        }
    }
}

static void general_likelihood(const Packed *matrix, const FeatureProgram *program,
                               const PackedData *data, const LikelihoodCall *call,
                               const Workspace *space) {
    Chunk chunk = run_program(program, call->points, space->values);
    clear_sums(space, chunk.points);
    if (call->gradient) {
        size_t size = divide_up(chunk.points, GROUP) * chunk.group_size;
        memset(space->adjoints, 0, size * sizeof(double));
    }
    for (size_t i = 0; i < matrix->block_count; i++) {
        add_block(&matrix->blocks[i], data, call, chunk, space);
    }
    collect_sums(space, chunk.points);
    for (size_t p = 0; p < chunk.points; p++) {
        call->deviance[p] = isfinite(space->totals[p]) ? space->totals[p] : INFINITY;
    }
    if (call->gradient) {
        write_gradient(program, call, chunk, space->adjoints);
    }
}

/* ---- The planned path: the Poisson deviance alone. It gives NaN where it does not apply. ---- */

static void planned_likelihood(const PoissonPlan *plan, const FeatureProgram *program,
                               const LikelihoodCall *call, const Workspace *space) {
    Chunk chunk = run_program(program, call->points, space->values);
    clear_sums(space, chunk.points);
    for (size_t i = 0; i < plan->block_count; i++) {
        const PoissonBlock *block = &plan->blocks[i];
        size_t span = span_of(&block->part, chunk);
        for (size_t first = 0; first < chunk.points; first += span) {
            Chunk slice = chunk_slice(chunk, first, span);
            add_totals(block, slice, space->totals + first);
            multiply_into_scratch(&block->part, slice, space->yields);
            subtract_chunk_logarithms(block, slice.points, space->yields,
                                      space->sums + first * LANES);
        }
    }
    collect_sums(space, chunk.points);
    for (size_t p = 0; p < chunk.points; p++) {
        call->deviance[p] = 2 * space->totals[p] + plan->constant;
    }
}

static void likelihood(const Packed *matrix, const FeatureProgram *program, const PackedData *data,
                       const LikelihoodCall *call, const Workspace *space) {
    if (data->kind != LIKELIHOOD_POISSON || call->toy_counts || call->gradient) {
        general_likelihood(matrix, program, data, call, space);
        return;
    }
    planned_likelihood(&data->plan, program, call, space);
    for (size_t p = 0; p < call->points.count; p++) {
        if (!(call->deviance[p] > -INFINITY)) {
            LikelihoodCall single = call_slice(call, p, 1);
            general_likelihood(matrix, program, data, &single, space);
        }
    }
}

static double spin(size_t rounds) {
    volatile double opaque = 0.5;
    Vec sums[GROUP][PANEL_VECTORS], half = vec_of(opaque);
    UNROLL
    for (int p = 0; p < GROUP; p++) {
        UNROLL
        for (int v = 0; v < PANEL_VECTORS; v++) {
            sums[p][v] = vec_of(opaque);
        }
    }
    for (size_t round = 0; round < rounds; round++) {
        UNROLL
        for (int p = 0; p < GROUP; p++) {
            UNROLL
            for (int v = 0; v < PANEL_VECTORS; v++) {
                sums[p][v] = vec_fma(sums[p][v], half, half);
            }
        }
    }
    UNROLL
    for (int p = 0; p < GROUP; p++) {
        UNROLL
        for (int v = 0; v < PANEL_VECTORS; v++) {
            volatile Vec sink __attribute__((unused)) = sums[p][v];
        }
    }
    return 2.0 * (double)rounds * GROUP * PANEL_VECTORS * LANES;
}

const SimdTarget TARGET = {TARGET_NAME, LANES, GROUP, contract, likelihood, spin};
