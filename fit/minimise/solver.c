/* Spaces, trials, and the gathering of scattered points into batches. */
#include "fit/minimise/solver.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double guess_scale(const Parameter *parameter) {
    double size = parameter->constrained ? parameter->width : 0.1 * fmax(fabs(parameter->start), 1);
    return fmin(size, 0.1 * (parameter->high - parameter->low));
}

bool space_create(Space *space, const Parameter *parameters, size_t parameter_count,
                  const bool *held, Arena *arena, Error *error) {
    *space = (Space){.parameters = parameters, .parameter_count = parameter_count};
    space->dimensions = arena_allocate(arena, parameter_count, sizeof(Dimension), error);
    if (!space->dimensions) {
        return false;
    }
    for (size_t i = 0; i < parameter_count; i++) {
        const Parameter *parameter = &parameters[i];
        if (!parameter->fixed && parameter->low < parameter->high && !(held && held[i])) {
            space->dimensions[space->count++] =
                (Dimension){i, parameter->low, parameter->high, guess_scale(parameter)};
        }
    }
    return true;
}

bool space_narrow(Space *space, const Space *whole, const bool *held, Arena *arena, Error *error) {
    if (!space_create(space, whole->parameters, whole->parameter_count, held, arena, error)) {
        return false;
    }
    for (size_t i = 0; i < space->count; i++) {
        space->dimensions[i] = whole->dimensions[space_find(whole, space->dimensions[i].index)];
    }
    return true;
}

size_t space_find(const Space *space, size_t parameter) {
    for (size_t i = 0; i < space->count; i++) {
        if (space->dimensions[i].index == parameter) {
            return i;
        }
    }
    return NAME_NOT_FOUND;
}

int dimension_bound_side(const Dimension *dimension, double value) {
    double near = 1e-4 * dimension->scale;
    return value - dimension->low <= near ? -1 : dimension->high - value <= near;
}

double dimension_clamp(const Dimension *dimension, double value) {
    return value < dimension->low    ? dimension->low
           : value > dimension->high ? dimension->high
                                     : value;
}

void space_copy(const Space *space, const double *from, double *to) {
    for (size_t i = 0; i < space->count; i++) {
        to[space->dimensions[i].index] = from[space->dimensions[i].index];
    }
}

/* An odd number of cache lines, so that one point's numbers do not share a cache set. */
static size_t stride_for(size_t count) {
    return count == 1 ? 1 : ((count + 7) / 8 | 1) * 8;
}

Solver *solver_create(Objective objective, size_t algorithm, Error *error) {
    Solver *solver = allocate(1, sizeof *solver, error);
    if (!solver) {
        return NULL;
    }
    *solver = (Solver){.objective = objective, .algorithm = algorithm};
    size_t row = stride_for(objective.capacity) * sizeof(double);
    if (!(solver->parameters = allocate(objective.parameter_count, row, error)) ||
        !(solver->gradient = allocate(objective.parameter_count, row, error)) ||
        !(solver->values = allocate(1, row, error))) {
        solver_free(solver);
        return NULL;
    }
    return solver;
}

void solver_free(Solver *solver) {
    if (solver) {
        free(solver->parameters);
        free(solver->gradient);
        free(solver->values);
        free(solver->data);
        free(solver);
    }
}

static void scatter(const double *from, size_t count, double *to, size_t stride) {
    for (size_t i = 0; i < count; i++) {
        to[i * stride] = from[i];
    }
}

static bool evaluate_batch(Solver *solver, Probe *probes, size_t count, Error *error) {
    const Objective *objective = &solver->objective;
    size_t stride = stride_for(count);
    for (size_t p = 0; p < count; p++) {
        scatter(probes[p].point, objective->parameter_count, solver->parameters + p, stride);
        if (probes[p].data) {
            scatter(probes[p].data, objective->data_size, solver->data + p, stride);
        }
    }
    Evaluation evaluation = {.count = count,
                             .stride = stride,
                             .parameters = solver->parameters,
                             .data = probes->data ? solver->data : NULL,
                             .twice_nll = solver->values,
                             .gradient = probes->gradient ? solver->gradient : NULL,
                             .deviance_only = probes->data != NULL};
    if (!objective->evaluate(objective->state, &evaluation, error)) {
        return false;
    }
    for (size_t p = 0; p < count; p++) {
        probes[p].value = isfinite(solver->values[p]) ? solver->values[p] : INFINITY;
        for (size_t i = 0; probes[p].gradient && i < objective->parameter_count; i++) {
            probes[p].gradient[i] = solver->gradient[i * stride + p];
        }
    }
    return true;
}

bool solver_evaluate(Solver *solver, Probe *probes, size_t count, Error *error) {
    size_t capacity = solver->objective.capacity;
    if (count > 0 && probes->data && !solver->data &&
        !(solver->data = allocate(solver->objective.data_size,
                                  stride_for(capacity) * sizeof(double), error))) {
        return false;
    }
    solver->evaluations += count;
    for (size_t first = 0; first < count; first += capacity) {
        if (!evaluate_batch(solver, probes + first, smaller(capacity, count - first), error)) {
            return false;
        }
    }
    return true;
}

static Trial *trial_create(const Space *space, const double *point, Arena *arena, Error *error) {
    size_t count = space->parameter_count;
    Trial *trial = arena_allocate(arena, 1, sizeof *trial, error);
    double *numbers = trial ? arena_allocate(arena, 2 * count, sizeof(double), error) : NULL;
    if (!numbers) {
        return NULL;
    }
    *trial = (Trial){.point = memcpy(numbers, point, count * sizeof(double)),
                     .gradient = numbers + count,
                     .held = NAME_NOT_FOUND,
                     .value = INFINITY,
                     .distance = INFINITY,
                     .verdict = VERDICT_NOT_CONVERGED};
    return trial;
}

bool trials_append(Trials *trials, Trial *trial, Arena *arena, Error *error) {
    if (!arena_reserve(arena, &trials->items, &trials->capacity, trials->count + 1, sizeof trial,
                       error)) {
        return false;
    }
    trials->items[trials->count++] = trial;
    return true;
}

Trial *trials_start(Trials *trials, const Space *space, const double *point, Arena *arena,
                    Error *error) {
    Trial *trial = trial_create(space, point, arena, error);
    return trial && trials_append(trials, trial, arena, error) ? trial : NULL;
}

void trial_assign(Trial *to, const Trial *from, const Space *space) {
    size_t bytes = space->parameter_count * sizeof(double);
    double *point = memcpy(to->point, from->point, bytes);
    double *gradient = memcpy(to->gradient, from->gradient, bytes);
    *to = *from;
    to->point = point;
    to->gradient = gradient;
}

Trial *trial_copy(const Trial *trial, const Space *space, Arena *arena, Error *error) {
    Trial *copy = trial_create(space, trial->point, arena, error);
    if (copy) {
        trial_assign(copy, trial, space);
    }
    return copy;
}

Verdict trial_status(const Trial *trial, const Space *space) {
    for (size_t i = 0; trial->verdict == VERDICT_CONVERGED && i < space->count; i++) {
        const Dimension *dimension = &space->dimensions[i];
        if (dimension_bound_side(dimension, trial->point[dimension->index]) != 0) {
            return VERDICT_AT_BOUND;
        }
    }
    return trial->verdict;
}

bool trial_is_pinned(const Trial *trial, const Space *space, size_t i) {
    const Dimension *dimension = &space->dimensions[i];
    double force = -trial->gradient[dimension->index] * dimension->scale;
    return i == trial->held ||
           dimension_bound_side(dimension, trial->point[dimension->index]) * force > 1e-6;
}
