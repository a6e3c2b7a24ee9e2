/* The running minima of a stream of grid values, along each axis and over the first two. */
#include <math.h>

#include "fit/studies/regions/regions.h"

enum { CURVE_SAMPLES = 1 << 16, PLANE_SAMPLES = 1 << 10 };

static Sampling sample_axis(const GridAxis *axis, size_t most) {
    unsigned shift = 0;
    while ((axis->count - 1) >> shift > most) {
        shift++;
    }
    return (Sampling){axis, shift, divide_up(axis->count - 1, (size_t)1 << shift) + 1};
}

double sampling_value(const Sampling *sampling, size_t slot) {
    return axis_value(sampling->axis, smaller(slot << sampling->shift, sampling->axis->count - 1));
}

static bool projection_create(Projection *projection, Sampling x, Sampling y, Arena *arena,
                              Error *error) {
    *projection =
        (Projection){x, y, arena_allocate(arena, x.count * y.count, sizeof(double), error)};
    for (size_t i = 0; projection->values && i < x.count * y.count; i++) {
        projection->values[i] = INFINITY;
    }
    return projection->values != NULL;
}

bool projections_create(Projections *projections, const Grid *grid, Arena *arena, Error *error) {
    *projections = (Projections){.grid = grid, .lowest = INFINITY};
    for (size_t a = 0; a < grid->rank; a++) {
        projections->pending[a] = INFINITY;
        if (!projection_create(&projections->curves[a], sample_axis(&grid->axes[a], CURVE_SAMPLES),
                               (Sampling){.count = 1}, arena, error)) {
            return false;
        }
    }
    return grid->rank < 2 ||
           projection_create(&projections->plane, sample_axis(&grid->axes[0], PLANE_SAMPLES),
                             sample_axis(&grid->axes[1], PLANE_SAMPLES), arena, error);
}

static double lower(double candidate, double lowest) {
    return candidate < lowest ? candidate : lowest;
}

/* Lowers slots[] by those of the values at indices `first` onwards that are sampled. */
static void lower_samples(const Sampling *sampling, double *restrict slots, size_t first,
                          const double *restrict values, size_t count) {
    unsigned shift = sampling->shift;
    size_t round_up = ((size_t)1 << shift) - 1, end = (first + count + round_up) >> shift;
    for (size_t slot = (first + round_up) >> shift; slot < end; slot++) {
        slots[slot] = lower(values[(slot << shift) - first], slots[slot]);
    }
    if (first + count == sampling->axis->count) {
        slots[sampling->count - 1] = lower(values[count - 1], slots[sampling->count - 1]);
    }
}

/* Takes the minima under the next `count` indices of an axis. Returns whether the axis is done. */
static bool advance_axis(Projections *projections, size_t a, const double *values, size_t count) {
    Projection *curve = &projections->curves[a], *plane = &projections->plane;
    size_t *indices = projections->indices;
    lower_samples(&curve->x, curve->values, indices[a], values, count);
    if (a == 1) {
        bool last = indices[0] + 1 == plane->x.axis->count;
        size_t row = last ? plane->x.count - 1 : indices[0] >> plane->x.shift;
        if (last || row << plane->x.shift == indices[0]) {
            lower_samples(&plane->y, plane->values + row * plane->y.count, indices[1], values,
                          count);
        }
    }
    indices[a] += count;
    return indices[a] == curve->x.axis->count;
}

void projections_add(Projections *projections, const double *values, size_t count) {
    size_t last = projections->grid->rank - 1;
    while (count > 0) {
        size_t run =
            smaller(count, projections->grid->axes[last].count - projections->indices[last]);
        double lowest = INFINITY;
        for (size_t i = 0; i < run; i++) {
            lowest = lower(values[i], lowest);
        }
        for (size_t i = 0; lowest < projections->lowest; i++) {
            if (values[i] == lowest) {
                projections->lowest = lowest;
                projections->lowest_point = projections->seen + i;
            }
        }
        projections->pending[last] = lower(lowest, projections->pending[last]);
        bool done = advance_axis(projections, last, values, run);
        for (size_t a = last; done && a > 0; a--) {
            double carried = projections->pending[a];
            projections->indices[a] = 0;
            projections->pending[a] = INFINITY;
            projections->pending[a - 1] = lower(carried, projections->pending[a - 1]);
            done = advance_axis(projections, a - 1, &carried, 1);
        }
        projections->seen += run;
        values += run;
        count -= run;
    }
}

static void subtract(Projection *projection, double reference) {
    for (size_t i = 0; i < projection->x.count * projection->y.count; i++) {
        projection->values[i] -= reference;
    }
}

void projections_subtract(Projections *projections, double reference) {
    for (size_t a = 0; a < projections->grid->rank; a++) {
        subtract(&projections->curves[a], reference);
    }
    subtract(&projections->plane, reference);
}
