#include "kernels/cuda/runtime/schedule.h"

#include <stdlib.h>

/* Both tables are counting sorts. Bucket b is counted in starts[b + 2]; after the running sum,
 * starts[b + 1] is its cursor, and filling the buckets leaves starts[b] at its beginning. */
typedef struct {
    uint32_t *levels, *order, *level_starts;
    Use *uses;
    size_t *use_starts;
} Tables;

/* Returns the number of levels. */
static size_t sort_into_levels(const FeatureProgram *program, const Tables *tables) {
    size_t count = program_value_count(program), deepest = 0;
    uint32_t *levels = tables->levels, *starts = tables->level_starts;
    for (size_t s = 0; s < program->step_count; s++) {
        FeatureStep step = program->steps[s];
        size_t level = 1 + larger(larger(levels[step.a], levels[step.b]),
                                  larger(levels[step.c], levels[step.d]));
        levels[1 + program->input_count + s] = (uint32_t)level;
        deepest = larger(deepest, level);
    }
    for (size_t value = 1; value < count; value++) {
        starts[levels[value] + 2]++;
    }
    for (size_t level = 0; level <= deepest; level++) {
        starts[level + 2] += starts[level + 1];
    }
    for (size_t value = 1; value < count; value++) {
        tables->order[starts[levels[value] + 1]++] = (uint32_t)value;
    }
    return deepest + 1;
}

static void add_use(const Tables *tables, bool counting, uint32_t value, size_t source,
                    uint32_t partner, double scale) {
    if (value == 0 || scale == 0) {
        return;
    }
    if (counting) {
        tables->use_starts[value + 2]++;
    } else {
        tables->uses[tables->use_starts[value + 1]++] = (Use){(uint32_t)source, partner, scale};
    }
}

static void add_uses(const Tables *tables, bool counting, const MatrixSpec *spec,
                     size_t first_variance, size_t first_adjoint) {
    for (size_t k = 0; k < spec->feature_count; k++) {
        add_use(tables, counting, spec->features[k], 1 + k, 0, 1);
    }
    for (size_t k = 0; k < spec->variance_count; k++) {
        add_use(tables, counting, spec->variance_features[k], first_variance + k, 0, 1);
    }
    for (size_t s = 0; s < spec->program.step_count; s++) {
        FeatureStep step = spec->program.steps[s];
        size_t source = first_adjoint + 1 + spec->program.input_count + s;
        add_use(tables, counting, step.a, source, step.b, 1);
        add_use(tables, counting, step.b, source, step.a, 1);
        add_use(tables, counting, step.c, source, step.d, step.scale);
        add_use(tables, counting, step.d, source, step.c, step.scale);
    }
}

static bool upload_tables(Seat *seat, const FeatureProgram *program, const Tables *tables,
                          Schedule *schedule, KernelError *error) {
    size_t count = schedule->value_count;
    schedule->steps =
        gpu_upload(seat, program->steps, program->step_count * sizeof(FeatureStep), error);
    if (schedule->steps) {
        schedule->order = gpu_upload(seat, tables->order, (count - 1) * sizeof(uint32_t), error);
    }
    if (schedule->order) {
        schedule->level_starts = gpu_upload(seat, tables->level_starts,
                                            (schedule->level_count + 1) * sizeof(uint32_t), error);
    }
    if (schedule->level_starts) {
        schedule->uses =
            gpu_upload(seat, tables->uses, tables->use_starts[count] * sizeof(Use), error);
    }
    if (schedule->uses) {
        schedule->use_starts =
            gpu_upload(seat, tables->use_starts, (count + 1) * sizeof(size_t), error);
    }
    return schedule->use_starts != NULL;
}

bool schedule_upload(Seat *seat, const MatrixSpec *spec, size_t first_variance,
                     size_t first_adjoint, Schedule *schedule, KernelError *error) {
    const FeatureProgram *program = &spec->program;
    size_t count = program_value_count(program);
    size_t most_uses = spec->feature_count + spec->variance_count + 4 * program->step_count;
    Tables tables = {.levels = calloc(count, sizeof(uint32_t)),
                     .order = calloc(count, sizeof(uint32_t)),
                     .level_starts = calloc(count + 2, sizeof(uint32_t)),
                     .uses = calloc(most_uses + 1, sizeof(Use)),
                     .use_starts = calloc(count + 2, sizeof(size_t))};
    bool ok =
        tables.levels && tables.order && tables.level_starts && tables.uses && tables.use_starts;
    if (ok) {
        *schedule = (Schedule){.input_count = program->input_count,
                               .value_count = count,
                               .level_count = sort_into_levels(program, &tables),
                               .first_adjoint = first_adjoint};
        add_uses(&tables, true, spec, first_variance, first_adjoint);
        for (size_t value = 0; value < count; value++) {
            tables.use_starts[value + 2] += tables.use_starts[value + 1];
        }
        add_uses(&tables, false, spec, first_variance, first_adjoint);
        ok = upload_tables(seat, program, &tables, schedule, error);
    } else {
        kernel_fail_memory(error);
    }
    free(tables.levels);
    free(tables.order);
    free(tables.level_starts);
    free(tables.uses);
    free(tables.use_starts);
    return ok;
}

void schedule_release(Seat *seat, Schedule *schedule) {
    gpu_free(seat, schedule->steps);
    gpu_free(seat, schedule->order);
    gpu_free(seat, schedule->level_starts);
    gpu_free(seat, schedule->uses);
    gpu_free(seat, schedule->use_starts);
}
