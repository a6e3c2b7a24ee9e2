/* The table of uncertainties: what each group of parameters, and the simulation's size, adds. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fit/jobs/breakdown.h"

static const char OTHER_GROUP[] = "other constrained parameters";

/* NULL for a parameter whose error counts as statistical. */
static const char *group_of(const FitSetup *setup, size_t index) {
    const Parameter *parameter = &setup->parameters[index];
    if (parameter->fixed || index == model_parameter_of_interest(setup->model)) {
        return NULL;
    }
    return parameter->group ? parameter->group : parameter->constrained ? OTHER_GROUP : NULL;
}

/* The covariance of the others once this parameter is known: the Schur complement. */
static void condition_on(double *covariance, size_t size, size_t known) {
    double *row = covariance + known * size, variance = row[known];
    for (size_t i = 0; variance > 0 && i < size; i++) {
        if (i != known) {
            add_scaled(covariance + i * size, -covariance[i * size + known] / variance, row, size);
        }
    }
    for (size_t i = 0; i < size; i++) {
        row[i] = covariance[i * size + known] = 0;
    }
}

typedef struct {
    Breakdown *table;
    const double *totals;
    Arena *arena;
    Error *error;
} Builder;

/* One target's error with one group held; with "", all groups; with NULL, none. A parameter is
 * never held in its own column. `covariance` is scratch space. */
static bool error_with(const Builder *builder, const FitResult *fit, size_t target,
                       const char *held, double *covariance, double *error) {
    const FitSetup *setup = &fit->request->setup;
    size_t size = setup->count;
    memcpy(covariance, fit->covariance.matrix, size * size * sizeof *covariance);
    for (size_t i = 0; held && i < size; i++) {
        const char *group = i == target ? NULL : group_of(setup, i);
        if (group && (!*held || strcmp(group, held) == 0)) {
            condition_on(covariance, size, i);
        }
    }
    if (target < size) {
        bool known = !isnan(covariance_error(&fit->covariance, &fit->space, target));
        *error = known ? sqrt(fmax(0, covariance[target * size + target])) : NAN;
        return true;
    }
    Derived derived;
    if (!model_derived(setup->model, fit->point, covariance, &derived, builder->arena,
                       builder->error)) {
        return false;
    }
    *error = isnan(fit->derived.errors[target - size]) ? NAN : derived.errors[target - size];
    return true;
}

static double *errors_with(const Builder *builder, const FitResult *fit, const char *held) {
    const Breakdown *table = builder->table;
    size_t size = fit->request->setup.count;
    double *errors =
        arena_allocate(builder->arena, table->target_count, sizeof *errors, builder->error);
    double *covariance = errors ? allocate(size, size * sizeof(double), builder->error) : NULL;
    bool ok = covariance != NULL;
    for (size_t t = 0; ok && t < table->target_count; t++) {
        ok = error_with(builder, fit, table->targets[t], held, covariance, &errors[t]);
    }
    free(covariance);
    return ok ? errors : NULL;
}

/* The row of what is lost from the totals, in quadrature, where only `rest` is left. */
static double *shortfall(const Builder *builder, const double *rest) {
    size_t count = builder->table->target_count;
    double *row = rest ? arena_allocate(builder->arena, count, sizeof *row, builder->error) : NULL;
    for (size_t t = 0; row && t < count; t++) {
        double variance = builder->totals[t] * builder->totals[t] - rest[t] * rest[t];
        row[t] = variance < 0 ? 0 : sqrt(variance);
    }
    return row;
}

static bool add_groups(const Builder *builder, const FitResult *fit) {
    const FitSetup *setup = &fit->request->setup;
    Breakdown *table = builder->table;
    table->groups = arena_allocate(builder->arena, setup->count, sizeof(char *), builder->error);
    table->by_group =
        arena_allocate(builder->arena, setup->count, sizeof(double *), builder->error);
    if (!table->groups || !table->by_group) {
        return false;
    }
    /* The named groups come first. */
    for (size_t k = 0; k < 2 * setup->count; k++) {
        const char *group = group_of(setup, k % setup->count);
        bool listed = !group || (group == OTHER_GROUP) != (k >= setup->count);
        for (size_t g = 0; !listed && g < table->group_count; g++) {
            listed = strcmp(table->groups[g], group) == 0;
        }
        if (listed) {
            continue;
        }
        table->groups[table->group_count] = group;
        table->by_group[table->group_count] = shortfall(builder, errors_with(builder, fit, group));
        if (!table->by_group[table->group_count++]) {
            return false;
        }
    }
    return true;
}

/* A fit of the same data in which the simulation is taken as exact. */
static bool add_statistics(const Builder *builder, const FitResult *fit) {
    FitRequest request = {.setup = fit->request->setup, .impact_target = NAME_NOT_FOUND};
    Model *exact = model_with_exact_simulation(request.setup.model, builder->error);
    request.setup.model = exact;
    request.setup.starts = 0;
    request.setup.start =
        arena_copy(builder->arena, fit->point, request.setup.count, sizeof(double), builder->error);
    FitResult result;
    Breakdown *table = builder->table;
    bool ok = exact && request.setup.start &&
              (fit_run(&request, &result, builder->arena, builder->error) ||
               fail_within(builder->error, "the fit without simulation errors"));
    if (ok && result.minima.items[0]->status != DESCENT_CONVERGED) {
        ok = fail_input(builder->error, "the fit without simulation errors did not converge");
    }
    ok = ok && (table->simulation = shortfall(builder, errors_with(builder, &result, NULL))) &&
         (table->data = errors_with(builder, &result, ""));
    model_free(exact);
    return ok;
}

bool breakdown_run(const FitResult *fit, Breakdown *table, Arena *arena, Error *error) {
    Builder builder = {.table = table, .arena = arena, .error = error};
    builder.totals = table->total = errors_with(&builder, fit, NULL);
    if (!table->total || !add_groups(&builder, fit)) {
        return false;
    }
    bool ok = model_has_simulation_errors(fit->request->setup.model)
                  ? add_statistics(&builder, fit)
                  : (table->data = errors_with(&builder, fit, "")) != NULL;
    return ok && (table->systematic = shortfall(&builder, table->data));
}
