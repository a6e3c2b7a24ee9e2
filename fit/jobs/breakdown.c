/* The table of uncertainties: what each group of parameters, and the simulation's size, adds. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fit/jobs/breakdown.h"

static const char OTHER_GROUP[] = "other constrained parameters";

/* NULL for a parameter whose error counts as statistical. */
static const char *group_of(const FitSetup *setup, const Breakdown *table, size_t index) {
    const Parameter *parameter = &setup->parameters[index];
    for (size_t t = 0; t < table->target_count; t++) {
        if (table->targets[t] == index) {
            return NULL;
        }
    }
    if (parameter->fixed) {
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

/* The targets' errors with one group held; with "", all groups; with NULL, none. */
static double *errors_with(const Builder *builder, const FitResult *fit, const char *held) {
    const FitSetup *setup = &fit->request->setup;
    const Breakdown *table = builder->table;
    size_t size = setup->count;
    double *errors =
        arena_allocate(builder->arena, table->target_count, sizeof *errors, builder->error);
    double *covariance = errors ? allocate(size, size * sizeof(double), builder->error) : NULL;
    if (!covariance) {
        return NULL;
    }
    memcpy(covariance, fit->covariance.matrix, size * size * sizeof *covariance);
    for (size_t i = 0; held && i < size; i++) {
        const char *group = group_of(setup, table, i);
        if (group && (!*held || strcmp(group, held) == 0)) {
            condition_on(covariance, size, i);
        }
    }
    Derived derived;
    bool ok = model_derived(setup->model, fit->point, covariance, &derived, builder->arena,
                            builder->error);
    for (size_t t = 0; ok && t < table->target_count; t++) {
        size_t i = table->targets[t];
        bool known = !isnan(i < size ? covariance_error(&fit->covariance, &fit->space, i)
                                     : fit->derived.errors[i - size]);
        double error =
            i < size ? sqrt(fmax(0, covariance[i * size + i])) : derived.errors[i - size];
        errors[t] = known ? error : NAN;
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
        const char *group = group_of(setup, table, k % setup->count);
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
