#include "fit/minimise/starts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DRAWS_A_START = 8 };

static double draw_value(const Dimension *dimension, double value, double reach, Random *random) {
    if (dimension->width > 0) {
        return dimension->centre + (0.5 + 1.5 * reach) * dimension->width * random_gauss(random);
    }
    double width = dimension->high - dimension->low;
    if (isfinite(width) && reach > 0.5) {
        return dimension->low + width * random_uniform(random);
    }
    /* Distances spread evenly in their logarithm, from a few scales to the parameter's own size. */
    double near = 3 * dimension->scale;
    double far = fmin(width, fmax(3 * fmax(fabs(value), 1), 10 * near));
    return value + near * pow(far / near, reach) * random_gauss(random);
}

/* Moves the free parameters at random: a little or a lot, and within their bounds. */
static void scatter(const Space *space, Random *random, double *point) {
    double reach = random_uniform(random);
    /* Leaving some parameters alone keeps the normalisations sensible while others jump. */
    double share = random_uniform(random) < 0.5 ? 1 : 0.5;
    size_t certain = (size_t)(random_uniform(random) * (double)space->count);
    for (size_t i = 0; i < space->count; i++) {
        const Dimension *dimension = &space->dimensions[i];
        double *value = &point[dimension->index];
        if (random_uniform(random) < share || i == certain) {
            double drawn = draw_value(dimension, *value, reach, random);
            double edge = dimension_clamp(dimension, drawn);
            *value = drawn == edge ? drawn : edge + (*value - edge) * random_uniform(random);
        }
    }
}

Descent *starts_add(Descents *descents, const Space *space, const Descent *model,
                    const double *point, Arena *arena, Error *error) {
    Descent *descent = descents_start(descents, space, point, arena, error);
    if (descent) {
        descent->data = model->data;
        descent->metric = model->metric;
        descent->owner = model->owner;
    }
    return descent;
}

bool starts_draw(Solver *solver, const Space *space, const Descent *centre, Random *random,
                 size_t count, Descents *descents, Arena *arena, Error *error) {
    size_t all = space->parameter_count, draws = DRAWS_A_START * count;
    double *points = allocate(draws * all, sizeof(double), error);
    FunctionCall *calls = points ? allocate(draws, sizeof *calls, error) : NULL;
    for (size_t d = 0; calls && d < draws; d++) {
        double *point = memcpy(points + d * all, centre->point, all * sizeof(double));
        scatter(space, random, point);
        calls[d] = (FunctionCall){.point = point, .data = centre->data};
    }
    bool ok = calls && solver_evaluate(solver, calls, draws, error);
    for (size_t taken = 0; ok && taken < count; taken++) {
        FunctionCall *choice = calls;
        for (size_t d = 1; d < draws && (taken % 2 == 1 || isinf(choice->value)); d++) {
            choice = calls[d].value < choice->value ? &calls[d] : choice;
        }
        if (isfinite(choice->value)) {
            ok = starts_add(descents, space, centre, choice->point, arena, error) != NULL;
            choice->value = INFINITY;
        }
    }
    free(points);
    free(calls);
    return ok;
}

bool starts_mirror(const Space *space, const Descent *minimum, Random *random, size_t count,
                   Descents *descents, Arena *arena, Error *error) {
    size_t *signs = arena_allocate(arena, space->count, sizeof *signs, error), sign_count = 0;
    for (size_t i = 0; signs && i < space->count; i++) {
        const Dimension *dimension = &space->dimensions[i];
        double image = -minimum->point[dimension->index];
        if (dimension->width == 0 && fabs(image) > 0.01 * dimension->scale &&
            dimension_clamp(dimension, image) == image) {
            signs[sign_count++] = dimension->index;
        }
    }
    bool every_subset = sign_count < 16 && (size_t)1 << sign_count <= count + 1;
    count = every_subset ? ((size_t)1 << sign_count) - 1 : count;
    for (size_t k = 0; signs && k < count; k++) {
        Descent *descent = starts_add(descents, space, minimum, minimum->point, arena, error);
        if (!descent) {
            return false;
        }
        for (size_t s = 0; s < sign_count; s++) {
            /* First all; then every other one, which conjugates a list of (re, im) pairs. */
            bool flip = every_subset         ? (k + 1) >> s & 1
                        : k == 0             ? true
                        : k < 3              ? s % 2 == k % 2
                        : k < 3 + sign_count ? s == k - 3
                                             : random_uniform(random) < 0.5;
            descent->point[signs[s]] *= flip ? -1 : 1;
        }
    }
    return signs != NULL;
}

void starts_nudge(const Space *space, Descent *descent) {
    for (size_t i = 0; i < space->count; i++) {
        const Dimension *dimension = &space->dimensions[i];
        double *value = &descent->point[dimension->index];
        if (i != descent->held) {
            /* Unequal amounts, for symmetries that exchange parameters. */
            double amount = 1e-3 * (1 + 0.13 * (double)(i % 7)) * dimension->scale;
            *value += *value + amount < dimension->high ? amount : -amount;
        }
    }
}
