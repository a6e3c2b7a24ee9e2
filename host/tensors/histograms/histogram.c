#include "tensors/histograms/histogram.h"

#include <stdlib.h>
#include <string.h>

#include "tensors/histograms/block.h"
#include "tensors/histograms/packed.h"

static bool copy_spec(Arena *arena, const HistogramSpec *spec, HistogramSpec *copy, Error *error) {
    Axis *axes = arena_allocate(arena, spec->axis_count, sizeof *axes, error);
    *copy = *spec;
    copy->axes = axes;
    bool ok =
        axes && (copy->name = arena_text(arena, spec->name, error)) &&
        (copy->selection = arena_text(arena, spec->selection ? spec->selection : "", error)) &&
        (copy->weight = arena_text(arena, spec->weight ? spec->weight : "", error));
    for (size_t a = 0; ok && a < spec->axis_count; a++) {
        const Axis *axis = &spec->axes[a];
        axes[a].bin_count = axis->bin_count;
        ok = (axes[a].expression = arena_text(arena, axis->expression, error)) &&
             (axes[a].edges =
                  arena_copy(arena, axis->edges, axis->bin_count + 1, sizeof(double), error));
    }
    return ok;
}

Histogram *histogram_create(const HistogramSpec *spec, Error *error) {
    Histogram *histogram =
        histogram_spec_check(spec, error) ? allocate(1, sizeof *histogram, error) : NULL;
    if (!histogram || !copy_spec(&histogram->arena, spec, &histogram->spec, error) ||
        !(histogram->packed = packed_cache_create(error))) {
        histogram_free(histogram);
        return NULL;
    }
    histogram->bin_count = histogram_bin_count(spec);
    return histogram;
}

void histogram_free(Histogram *histogram) {
    if (histogram) {
        for (size_t b = 0; b < histogram->block_count; b++) {
            block_release(histogram->blocks[b]);
        }
        packed_cache_free(histogram->packed);
        arena_free(&histogram->arena);
        free(histogram);
    }
}

Block *histogram_block(Histogram *histogram, BlockKey key, const Layout *layout, Error *error) {
    for (size_t b = 0; b < histogram->block_count; b++) {
        Block *block = histogram->blocks[b];
        if (strcmp(block->key.cascade, key.cascade) == 0 &&
            strcmp(block->key.sample, key.sample) == 0 &&
            strcmp(block->key.scheme, key.scheme) == 0 && layouts_equal(block->layout, layout)) {
            return block;
        }
    }
    Arena *arena = &histogram->arena;
    Block *block = arena_allocate(arena, 1, sizeof *block, error);
    if (!block || !(block->key.sample = arena_text(arena, key.sample, error)) ||
        !(block->key.scheme = arena_text(arena, key.scheme, error)) ||
        !(block->key.cascade = arena_text(arena, key.cascade, error)) ||
        !(block->layout = layout_copy(arena, layout, error)) ||
        !arena_reserve(arena, &histogram->blocks, &histogram->block_capacity,
                       histogram->block_count + 1, sizeof block, error) ||
        !block_prepare(block, &histogram->spec, histogram->bin_count, error)) {
        return NULL;
    }
    return histogram->blocks[histogram->block_count++] = block;
}

bool histogram_settle(Histogram *histogram, Error *error) {
    bool ok = true;
    for (size_t b = 0; ok && b < histogram->block_count; b++) {
        Block *block = histogram->blocks[b];
        ok = moments_settle(block->sums, error) &&
             (!block->squares || moments_settle(block->squares, error));
    }
    return ok;
}

void histogram_mark(const Histogram *histogram, BlockKey filter, bool *selected) {
    bool exact = false;
    for (size_t b = 0; filter.cascade && b < histogram->block_count; b++) {
        exact = exact || strcmp(histogram->blocks[b]->key.cascade, filter.cascade) == 0;
    }
    for (size_t b = 0; b < histogram->block_count; b++) {
        const BlockKey *key = &histogram->blocks[b]->key;
        selected[b] = (!filter.sample || strcmp(key->sample, filter.sample) == 0) &&
                      (!filter.scheme || strcmp(key->scheme, filter.scheme) == 0) &&
                      (!filter.cascade || (exact ? strcmp(key->cascade, filter.cascade) == 0
                                                 : strstr(key->cascade, filter.cascade) != NULL));
    }
}
