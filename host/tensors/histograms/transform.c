#include "tensors/histograms/transform.h"

#include "tensors/histograms/block.h"

/* Summing over an axis without flow bins keeps its range as a cut. Saying so stops a merge with a
 * histogram that was filled without it. */
static void add_range_cuts(const HistogramSpec *spec, const Transform *transform, Text *text) {
    text_add(text, spec->selection);
    for (size_t a = 0; !spec->flow && a < spec->axis_count; a++) {
        const Axis *axis = &spec->axes[a];
        bool kept = false;
        for (size_t k = 0; k < transform->axis_count; k++) {
            kept = kept || transform->axes[k] == a;
        }
        if (!kept) {
            text_format(text, "%s%s in [", text->length ? "; " : "", axis->expression);
            text_add_number(text, axis->edges[0]);
            text_add(text, ", ");
            text_add_number(text, axis->edges[axis->bin_count]);
            text_add(text, ")");
        }
    }
}

static Histogram *create_target(const HistogramSpec *old, const Transform *transform,
                                Error *error) {
    Axis axes[HISTOGRAM_MAX_AXES];
    for (size_t k = 0; k < transform->axis_count; k++) {
        axes[k] = old->axes[transform->axes[k]];
    }
    Text selection = {0};
    add_range_cuts(old, transform, &selection);
    HistogramSpec spec = *old;
    spec.name = transform->name;
    spec.axis_count = transform->axis_count;
    spec.axes = axes;
    spec.selection = text_string(&selection);
    Histogram *histogram = text_check(&selection, error) ? histogram_create(&spec, error) : NULL;
    text_free(&selection);
    return histogram;
}

static size_t projected_bin(const HistogramSpec *spec, const Transform *transform, size_t bin) {
    size_t indices[HISTOGRAM_MAX_AXES] = {0}, result = 0;
    for (size_t a = spec->axis_count; a-- > 0; bin /= histogram_axis_size(spec, a)) {
        indices[a] = bin % histogram_axis_size(spec, a);
    }
    for (size_t k = 0; k < transform->axis_count; k++) {
        const size_t a = transform->axes[k];
        result = result * histogram_axis_size(spec, a) + indices[a];
    }
    return result;
}

static bool add_block(const Histogram *source, const Block *from, const Transform *transform,
                      Histogram *target, Error *error) {
    Arena arena = {0};
    BlockKey key = from->key;
    key.cascade = transform->pool ? CASCADES_POOLED : key.cascade;
    const Layout *layout =
        layout_specialise(&arena, from->layout, transform->specialisation, error);
    Block *to = layout ? histogram_block(target, key, layout, error) : NULL;
    const MomentsMap *map = to ? moments_map_create(&arena, from->sums, to->sums, error) : NULL;
    bool ok = map != NULL;
    for (size_t r = 0; ok && r < from->row_count; r++) {
        const size_t bin = projected_bin(&source->spec, transform, from->bins[r]);
        uint32_t row;
        ok = block_count(to, bin, from->counts[r], &row, error) &&
             moments_add_mapped(to->sums, row, from->sums, r, map, error) &&
             (!to->squares || moments_add_mapped(to->squares, row, from->squares, r, map, error));
    }
    arena_free(&arena);
    return ok;
}

Histogram *histogram_transformed(const Histogram *source, const Transform *transform,
                                 Error *error) {
    Histogram *target = create_target(&source->spec, transform, error);
    bool ok = target != NULL;
    for (size_t b = 0; ok && b < source->block_count; b++) {
        ok = add_block(source, source->blocks[b], transform, target, error);
    }
    if (target && !(ok && histogram_settle(target, error))) {
        histogram_free(target);
        fail_within(error, "histogram '%s'", source->spec.name);
        return NULL;
    }
    return target;
}
