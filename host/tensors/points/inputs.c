/* From the points' columns to the inputs of a layout. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "tensors/points/internal.h"

bool points_fail_in_source(const Points *points, Error *error) {
    return points && points->source && fail_within(error, "%s", points->source);
}

/* The column's place among the coordinates of a subspace, or the directions of a group. */
static bool locate(const PointColumn *column, const char *const *names, size_t count, size_t *index,
                   Error *error) {
    if (!column->name) {
        *index = column->index;
        return column->length == count ||
               fail_input(error, "%s has %zu directions, but was given vectors of %zu",
                          column->group, count, column->length);
    }
    *index = name_find(column->name, names, count);
    if (*index == NAME_NOT_FOUND) {
        fail_unknown(error, column->subspace ? "coordinate" : "direction", column->name, names,
                     count);
        return fail_within(error, "%s", column->group);
    }
    return true;
}

/* The eigenvector that a column names, or NAME_NOT_FOUND. */
static size_t eigenvector_of(const PointColumn *column, const VariationGroup *group) {
    return group && column->name && !column->subspace
               ? name_find(column->name, group->eigenvectors.names, group->eigenvectors.count)
               : NAME_NOT_FOUND;
}

static const Factor *subspace_of(const PointColumn *column, const PointSpace *space, Error *error) {
    const NamedSubspace *named = space_subspace(space, column->subspace, column->group);
    if (!named) {
        fail_input(error, "%s@%s: WCSpecializations has no such entry for that family",
                   column->group, column->subspace);
    }
    return named ? &named->factor : NULL;
}

static bool check_scheme(const Points *points, const PointColumn *column, const PointSpace *space,
                         const char *scheme, double unvaried, Error *error) {
    const VariationGroup *group = space_group(space, column->group);
    bool harmless = true;
    for (size_t p = 0; p < points->count; p++) {
        harmless = harmless && column->values[p] == unvaried;
    }
    for (size_t g = 0; g < space->group_count; g++) {
        const VariationGroup *use = &space->groups[g];
        harmless = harmless || (strcmp(use->name, group->name) == 0 &&
                                (!scheme || !*use->scheme || strcmp(use->scheme, scheme) == 0));
    }
    return harmless ||
           fail_input(error, "the points vary %s, which belongs to scheme '%s', not '%s'",
                      group->name, group->scheme, scheme);
}

/* `owner` says what the column sets a part of, and `index` which part. */
static bool check_column(const Points *points, const PointColumn *column, const PointSpace *space,
                         const char *scheme, const void **owner, size_t *index, Error *error) {
    if (column->subspace) {
        const Factor *factor = *owner = subspace_of(column, space, error);
        return factor &&
               locate(column, factor->coordinates, factor->coordinate_count, index, error);
    }
    if (column->family != NAME_NOT_FOUND) {
        *owner = FAMILY_NAMES[column->family];
        *index = column->index;
        return true;
    }
    bool chooses;
    *owner = column;
    if (!point_column_check_model(points, column, space, scheme, &chooses, error) || chooses) {
        return chooses;
    }
    const VariationGroup *group = *owner = space_group(space, column->group);
    const size_t eigenvector = eigenvector_of(column, group);
    if (group && eigenvector != NAME_NOT_FOUND) {
        *index = group->direction_count + eigenvector;
        return check_scheme(points, column, space, scheme, 0, error);
    }
    return group ? locate(column, group->directions, group->direction_count, index, error) &&
                       check_scheme(points, column, space, scheme, group->defaults[*index], error)
                 : space_fail_unknown_group(space, column->group, error);
}

bool points_check(const Points *points, const PointSpace *space, const char *scheme, Error *error) {
    const size_t count = points ? points->column_count : 0;
    struct {
        const void *owner;
        size_t index;
    } *places = allocate(count, sizeof *places, error);
    bool ok = places != NULL;
    for (size_t c = 0; ok && c < count; c++) {
        const PointColumn *column = &points->columns[c];
        ok = check_column(points, column, space, scheme, &places[c].owner, &places[c].index, error);
        for (size_t e = 0; ok && e < c; e++) {
            const PointColumn *earlier = &points->columns[e];
            if (places[e].owner != places[c].owner) {
                ok = column->family == NAME_NOT_FOUND || column->family != earlier->family ||
                     fail_input(error, "%s is given in two ways: use one subspace, or none",
                                column->group);
            } else if (places[e].index == places[c].index && earlier->name && column->name &&
                       earlier->imaginary == column->imaginary) {
                ok = fail_input(error, "two columns give %s:%s", column->group, column->name);
            }
        }
    }
    free(places);
    return ok || points_fail_in_source(points, error);
}

static bool names_factor(const PointColumn *column, const Factor *factor) {
    return (column->family != NAME_NOT_FOUND) == (factor->kind != FACTOR_VARIATIONS) &&
           names_equal_ignoring_case(column->group, factor->name);
}

static bool names_form_factors(const PointColumn *column, const Factor *factor) {
    const size_t length = factor->any ? strlen(factor->any->transition) : 0;
    return factor->any && column->family == NAME_NOT_FOUND &&
           strncasecmp(column->group, factor->any->transition, length) == 0 &&
           isalpha((unsigned char)column->group[length]);
}

const char *points_unused_group(const Points *points, const Layout *const *layouts, size_t count) {
    for (size_t c = 0; points && c < points->column_count; c++) {
        bool used = false;
        for (size_t l = 0; l < count; l++) {
            for (size_t f = 0; f < layouts[l]->factor_count; f++) {
                used = used || names_factor(&points->columns[c], &layouts[l]->factors[f]) ||
                       names_form_factors(&points->columns[c], &layouts[l]->factors[f]);
            }
        }
        if (!used) {
            return points->columns[c].group;
        }
    }
    return NULL;
}

/* A column sets one of the reals in a Binding's `given`. */
typedef struct {
    const double *values;
    size_t target;
    const Eigenvectors *eigenvectors; /* if so, it is a step along number `target` of these */
} Setter;

/* How the points give one factor's components. */
typedef struct {
    const Factor *factor;
    const Factor *subspace; /* if so, `given` are its coordinates */
    bool by_coefficients;   /* if so, they are the eleven coefficients; else the components */
    double complex *given, *components, *coordinates;
    size_t setter_count;
    Setter *setters;
    PointModel chosen; /* for FACTOR_ANY */
} Binding;

static bool bind_column(Binding *binding, const PointColumn *column, const PointSpace *space,
                        Error *error) {
    const Factor *named = binding->factor;
    size_t index = column->index;
    const VariationGroup *group =
        named->kind == FACTOR_VARIATIONS ? space_group(space, named->name) : NULL;
    const size_t eigenvector = eigenvector_of(column, group);
    if (group && eigenvector != NAME_NOT_FOUND &&
        group->direction_count == named->component_count) {
        binding->setters[binding->setter_count++] =
            (Setter){column->values, eigenvector, &group->eigenvectors};
        return true;
    }
    if (column->subspace) {
        named = binding->subspace = subspace_of(column, space, error);
        if (!named || !locate(column, named->coordinates, named->coordinate_count, &index, error)) {
            return false;
        }
    } else if (named->kind != FACTOR_VARIATIONS) {
        binding->by_coefficients = true;
    } else if (!locate(column, named->components, named->component_count, &index, error)) {
        return false;
    }
    binding->setters[binding->setter_count++] =
        (Setter){column->values, 2 * index + column->imaginary, NULL};
    return true;
}

static bool bind(Binding *binding, const Points *points, const PointSpace *space, Error *error) {
    for (size_t c = 0; points && c < points->column_count; c++) {
        if (names_factor(&points->columns[c], binding->factor) &&
            !bind_column(binding, &points->columns[c], space, error)) {
            return false;
        }
    }
    if (binding->subspace) {
        memset(binding->given, 0, binding->subspace->coordinate_count * sizeof(double complex));
    } else if (binding->by_coefficients) {
        memset(binding->given, 0, COEFFICIENT_COUNT * sizeof(double complex));
        binding->given[0] = 1;
    } else {
        space_default_components(space, binding->factor, binding->given);
    }
    return binding->factor->kind != FACTOR_ANY ||
           point_model_start(&binding->chosen, points, space, binding->factor, error);
}

static void step_along_eigenvectors(const Binding *binding, size_t point) {
    const size_t count = binding->factor->component_count;
    memcpy(binding->components, binding->given, count * sizeof *binding->given);
    for (const Setter *s = binding->setters; s < binding->setters + binding->setter_count; s++) {
        for (size_t d = 0; s->eigenvectors && d < count; d++) {
            binding->components[d] +=
                s->values[point] * s->eigenvectors->steps[d * s->eigenvectors->count + s->target];
        }
    }
}

static const double complex *components_at(const Binding *binding, size_t point) {
    bool has_eigenvectors = false;
    for (const Setter *s = binding->setters; s < binding->setters + binding->setter_count; s++) {
        has_eigenvectors |= s->eigenvectors != NULL;
        if (!s->eigenvectors) {
            ((double *)binding->given)[s->target] = s->values[point];
        }
    }
    if (binding->subspace) {
        factor_components(binding->subspace, binding->given, binding->components);
    } else if (binding->by_coefficients) {
        operators_of_coefficients(binding->given, binding->components);
    } else if (has_eigenvectors) {
        step_along_eigenvectors(binding, point);
    } else {
        return binding->given;
    }
    return binding->components;
}

static bool fail_outside(const Factor *factor, Error *error) {
    Text text = {0};
    text_add_layout(&text, &(Layout){.factor_count = 1, .factors = factor});
    fail_input(error, "lies outside %s, to which these tensors were specialised",
               text_string(&text));
    text_free(&text);
    return false;
}

static bool write_inputs(Binding *binding, size_t point, double *inputs, size_t stride,
                         Error *error) {
    const Factor *factor = binding->factor;
    const double complex *components = components_at(binding, point);
    const NodeModel *model = binding->chosen.model;
    if (!factor_check_operators(model ? &model->factor : factor, components, error)) {
        return false;
    }
    if (!factor_coordinates(factor, components, binding->coordinates)) {
        return fail_outside(factor, error);
    }
    if (model) {
        const bool ok = point_model_move(&binding->chosen, point, error);
        any_inputs(factor, components, binding->chosen.phi, inputs, stride);
        return ok;
    }
    const size_t step = factor->kind == FACTOR_COEFFICIENTS ? 1 : 2;
    for (size_t i = 0; i < factor->input_count; i++) {
        inputs[i * stride] = ((const double *)binding->coordinates)[i * step];
    }
    return true;
}

bool points_inputs(const Points *points, const PointSpace *space, const Layout *layout,
                   size_t first, size_t count, double *inputs, size_t stride, Error *error) {
    double complex given[FACTOR_MAX_DIRECTIONS], coordinates[FACTOR_MAX_DIRECTIONS];
    double complex components[FACTOR_MAX_DIRECTIONS];
    Setter *setters = allocate(points ? points->column_count : 0, sizeof *setters, error);
    bool ok = setters != NULL;
    for (size_t f = 0, input = 0; ok && f < layout->factor_count; f++) {
        Binding binding = {&layout->factors[f], .given = given, .components = components,
                           .coordinates = coordinates, .setters = setters};
        ok = bind(&binding, points, space, error);
        for (size_t p = 0; ok && p < count; p++) {
            double *target = binding.factor->input_count ? inputs + input * stride + p : NULL;
            ok = write_inputs(&binding, first + p, target, stride, error) ||
                 (points ? fail_within(error, "point '%s'", points_name(points, first + p))
                         : fail_within(error, "the card's coefficients"));
        }
        input += binding.factor->input_count;
        arena_free(&binding.chosen.arena);
    }
    free(setters);
    return ok || points_fail_in_source(points, error);
}

bool points_contract(const Points *points, const PointSpace *space, const Layout *layout,
                     const double *tensors, size_t count, double *values, Error *error) {
    enum { BATCH = 256 };
    const size_t total = points_count(points), size = layout->feature_count;
    double *features = allocate(size + layout->input_count * BATCH, sizeof *features, error);
    bool ok = features && points_check_form_factors(points, space, layout, NULL, 0, NULL, error);
    for (size_t p = 0; ok && p < total; p++) {
        double *inputs = features + size;
        if (p % BATCH == 0) {
            ok = points_inputs(points, space, layout, p, total - p < BATCH ? total - p : BATCH,
                               inputs, BATCH, error);
        }
        layout_features(layout, layout->input_count ? inputs + p % BATCH : inputs, BATCH, features);
        for (size_t t = 0; t < count; t++) {
            double sum = 0;
            for (size_t k = 0; k < size; k++) {
                sum += tensors[t * size + k] * features[k];
            }
            values[p * count + t] = sum;
        }
    }
    free(features);
    return ok;
}
