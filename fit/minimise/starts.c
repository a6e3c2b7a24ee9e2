#include "fit/minimise/starts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DRAWS_A_START = 8, MAX_MIRRORS = 2, MOST_SIGNS = 63, MIRROR_TESTS = 3 };

/* A change of signs that changes the rise of far points by less than this share is a mirror. */
static const double MIRROR_TOLERANCE = 0.05;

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

void starts_scatter(const Space *space, Random *random, double *point) {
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
        descent->held = model->held;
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
        starts_scatter(space, random, point);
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

/* ---- Mirrors, such as the complex conjugate of all couplings ---- */

typedef struct {
    const Space *space;
    const Dimension *signed_dimensions[MOST_SIGNS];
    size_t sign_count;
    size_t candidates; /* the first changes nothing */
    bool tries_all;
} MirrorSearch;

/* A bit for each sign. Where they are too many to try all: all of them, every other one, which
 * conjugates a list of (re, im) pairs, and then each alone. */
static uint64_t candidate_signs(const MirrorSearch *search, size_t k) {
    static const uint64_t PATTERNS[] = {0, UINT64_MAX, 0x5555555555555555, 0xAAAAAAAAAAAAAAAA};
    if (search->tries_all) {
        return k;
    }
    return k < COUNT_OF(PATTERNS) ? PATTERNS[k] : (uint64_t)1 << (k - COUNT_OF(PATTERNS));
}

/* Raises misfits[candidate] by what it changes at one far point. */
static bool test_mirrors(Solver *solver, const MirrorSearch *search, const double *centre,
                         Random *random, double *misfits, Arena *scratch, Error *error) {
    size_t all = search->space->parameter_count, count = search->candidates;
    double *points = arena_allocate(scratch, count, all * sizeof(double), error);
    FunctionCall *calls = arena_allocate(scratch, count + 1, sizeof *calls, error);
    if (!points || !calls) {
        return false;
    }
    memcpy(points, centre, all * sizeof(double));
    for (size_t s = 0; s < search->sign_count; s++) {
        const Dimension *d = search->signed_dimensions[s];
        double size =
            fmin(0.25 * fmin(-d->low, d->high), fmax(fabs(centre[d->index]), 100 * d->scale));
        points[d->index] =
            size * copysign(0.5 + 0.5 * random_uniform(random), random_gauss(random));
    }
    for (size_t k = 0; k < count; k++) {
        double *point = memmove(points + k * all, points, all * sizeof(double));
        for (size_t s = 0; s < search->sign_count; s++) {
            point[search->signed_dimensions[s]->index] *=
                candidate_signs(search, k) >> s & 1 ? -1 : 1;
        }
        calls[k].point = point;
    }
    calls[count].point = centre;
    if (!solver_evaluate(solver, calls, count + 1, error)) {
        return false;
    }
    for (size_t k = 1; k < count; k++) {
        double misfit =
            fabs((calls[k].value - calls[0].value) / (calls[0].value - calls[count].value));
        misfits[k] = isnan(misfit) ? INFINITY : fmax(misfits[k], misfit);
    }
    return true;
}

static void choose_mirrors(const MirrorSearch *search, double *misfits, bool *mirrors,
                           Space *space) {
    misfits[0] = MIRROR_TOLERANCE;
    while (space->mirror_count < MAX_MIRRORS) {
        size_t best = 0;
        for (size_t k = 1; k < search->candidates; k++) {
            best = misfits[k] < misfits[best] ? k : best;
        }
        if (best == 0) {
            return;
        }
        bool *mirror = mirrors + space->parameter_count * space->mirror_count++;
        for (size_t s = 0; s < search->sign_count; s++) {
            mirror[search->signed_dimensions[s]->index] = candidate_signs(search, best) >> s & 1;
        }
        misfits[best] = INFINITY;
    }
}

bool starts_find_mirrors(Solver *solver, Space *space, const double *centre, size_t starts,
                         Arena *arena, Error *error) {
    MirrorSearch search = {.space = space};
    for (const Dimension *d = space->dimensions; d < space->dimensions + space->count; d++) {
        if (d->width == 0 && d->low < 0 && d->high > 0 && search.sign_count < MOST_SIGNS) {
            search.signed_dimensions[search.sign_count++] = d;
        }
    }
    space->mirror_count = 0;
    if (search.sign_count == 0 || starts == 0) {
        return true;
    }
    search.tries_all = (size_t)1 << search.sign_count <= 32 * smaller(starts, 128);
    search.candidates = search.tries_all ? (size_t)1 << search.sign_count : 4 + search.sign_count;
    Arena scratch = {0};
    double *misfits = arena_allocate(&scratch, search.candidates, sizeof(double), error);
    bool *mirrors = arena_allocate(arena, MAX_MIRRORS, space->parameter_count, error);
    Random random = {0};
    bool ok = misfits && mirrors;
    for (int test = 0; ok && test < MIRROR_TESTS; test++) {
        ok = test_mirrors(solver, &search, centre, &random, misfits, &scratch, error);
    }
    if (ok) {
        choose_mirrors(&search, misfits, mirrors, space);
        space->mirrors = mirrors;
    }
    arena_free(&scratch);
    return ok;
}

bool starts_reflect(const Space *space, const Descent *minimum, Descents *descents, Arena *arena,
                    Error *error) {
    for (size_t k = 0; k < space->mirror_count; k++) {
        Descent *image = starts_add(descents, space, minimum, minimum->point, arena, error);
        if (!image) {
            return false;
        }
        bool moves = false;
        for (size_t i = 0; i < space->count; i++) {
            const Dimension *d = &space->dimensions[i];
            if (space->mirrors[k * space->parameter_count + d->index] && i != minimum->held) {
                image->point[d->index] *= -1;
                moves |= fabs(image->point[d->index]) > 0.01 * d->scale;
            }
        }
        image->metric = NULL;
        descents->count -= !moves;
    }
    return true;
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
