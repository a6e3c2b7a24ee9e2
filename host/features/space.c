#include "features/space.h"

#include <string.h>

#include "features/internal.h"

PointSpace space_standard(void) {
    PointSpace space = {0};
    for (size_t family = 0; family < FAMILY_COUNT; family++) {
        space.coefficients[family][0] = 1;
    }
    return space;
}

static bool copy_eigenvectors(Arena *arena, const VariationGroup *group, Eigenvectors *copy,
                              Error *error) {
    const Eigenvectors *own = &group->eigenvectors;
    copy->count = own->count;
    return own->count == 0 ||
           ((copy->names = names_copy(arena, own->names, own->count, error)) &&
            (copy->steps = arena_copy(arena, own->steps, group->direction_count * own->count,
                                      sizeof(double), error)));
}

bool space_add_group(PointSpace *space, Arena *arena, const VariationGroup *group, Error *error) {
    const size_t count = group->direction_count;
    const char *scheme = group->scheme ? group->scheme : "";
    if (count > FACTOR_MAX_DIRECTIONS) {
        return fail_input(error, "%s has %zu directions; the limit is %d", group->name, count,
                          FACTOR_MAX_DIRECTIONS);
    }
    bool wanted = count > 0 || group->any_transition;
    for (size_t g = 0; wanted && g < space->group_count; g++) {
        wanted = strcmp(space->groups[g].name, group->name) != 0 ||
                 strcmp(space->groups[g].scheme, scheme) != 0;
    }
    if (!wanted) {
        return true;
    }
    VariationGroup copy = {.direction_count = count};
    if (!(copy.name = arena_text(arena, group->name, error)) ||
        (group->any_transition &&
         !(copy.any_transition = arena_text(arena, group->any_transition, error))) ||
        !copy_eigenvectors(arena, group, &copy.eigenvectors, error) ||
        !(copy.scheme = arena_text(arena, scheme, error)) ||
        !(copy.directions = names_copy(arena, group->directions, count, error)) ||
        !(copy.defaults = arena_copy(arena, group->defaults, count, sizeof(double), error)) ||
        !arena_reserve(arena, &space->groups, &space->group_capacity, space->group_count + 1,
                       sizeof copy, error)) {
        return false;
    }
    space->groups[space->group_count++] = copy;
    return true;
}

const VariationGroup *space_group(const PointSpace *space, const char *name) {
    const VariationGroup *found = NULL;
    for (size_t g = 0; g < space->group_count; g++) {
        if (space->groups[g].any_transition) {
            continue;
        }
        if (strcmp(space->groups[g].name, name) == 0) {
            return &space->groups[g];
        }
        if (!found && names_equal_ignoring_case(space->groups[g].name, name)) {
            found = &space->groups[g];
        }
    }
    return found;
}

const char *space_any_scheme(const PointSpace *space, const char *transition, const char *scheme) {
    const char *found = NULL;
    for (size_t g = 0; g < space->group_count; g++) {
        const VariationGroup *group = &space->groups[g];
        if (group->any_transition && strcmp(group->any_transition, transition) == 0 &&
            (!found || (scheme && strcmp(group->scheme, scheme) == 0))) {
            found = group->scheme;
        }
    }
    return found;
}

bool space_fail_unknown_group(const PointSpace *space, const char *name, Error *error) {
    enum { OFFERED = 256 };
    const char *known[OFFERED];
    size_t count = FAMILY_COUNT;
    memcpy(known, FAMILY_NAMES, sizeof FAMILY_NAMES);
    for (size_t g = 0; g < space->group_count && count < OFFERED; g++) {
        if (space_group(space, space->groups[g].name) == &space->groups[g]) {
            known[count++] = space->groups[g].name;
        }
    }
    return fail_unknown(error, "family or group of variations", name, known, count);
}

const NamedSubspace *space_subspace(const PointSpace *space, const char *name, const char *family) {
    const NamedSubspace *found = NULL;
    for (size_t s = 0; s < space->subspace_count; s++) {
        const NamedSubspace *subspace = &space->subspaces[s];
        if (strcmp(subspace->factor.name, family) == 0 &&
            (found ? strcmp(subspace->name, name) == 0
                   : names_equal_ignoring_case(subspace->name, name))) {
            found = subspace;
        }
    }
    return found;
}

bool space_add_subspace(PointSpace *space, Arena *arena, const NamedSubspace *subspace,
                        Error *error) {
    const NamedSubspace *old = space_subspace(space, subspace->name, subspace->factor.name);
    if (old && strcmp(old->name, subspace->name) == 0) {
        return true;
    }
    NamedSubspace copy;
    if (!(copy.name = arena_text(arena, subspace->name, error)) ||
        !factor_copy(arena, &subspace->factor, &copy.factor, error) ||
        !arena_reserve(arena, &space->subspaces, &space->subspace_capacity,
                       space->subspace_count + 1, sizeof copy, error)) {
        return false;
    }
    space->subspaces[space->subspace_count++] = copy;
    return true;
}

bool space_unite(PointSpace *space, Arena *arena, const PointSpace *other, Error *error) {
    bool ok = space->library || !other->library ||
              (space->library = library_copy(arena, other->library, error));
    for (size_t g = 0; ok && g < other->group_count; g++) {
        ok = space_add_group(space, arena, &other->groups[g], error);
    }
    for (size_t s = 0; ok && s < other->subspace_count; s++) {
        ok = space_add_subspace(space, arena, &other->subspaces[s], error);
    }
    return ok;
}

static bool groups_equal(const VariationGroup *a, const VariationGroup *b) {
    bool equal = a->direction_count == b->direction_count &&
                 name_lists_equal(a->directions, b->directions, a->direction_count);
    for (size_t d = 0; equal && d < a->direction_count; d++) {
        equal = a->defaults[d] == b->defaults[d];
    }
    return equal;
}

bool spaces_agree(const PointSpace *a, const PointSpace *b, Error *error) {
    for (size_t family = 0; family < FAMILY_COUNT; family++) {
        for (size_t c = 0; c < COEFFICIENT_COUNT; c++) {
            if (a->coefficients[family][c] != b->coefficients[family][c]) {
                return fail_input(error, "the cards give %s:%s different values",
                                  FAMILY_NAMES[family], COEFFICIENT_NAMES[c]);
            }
        }
    }
    for (size_t g = 0; g < b->group_count; g++) {
        const VariationGroup *own = space_group(a, b->groups[g].name);
        if (own && !groups_equal(own, &b->groups[g])) {
            return fail_input(error, "the directions of %s, or their values, differ", own->name);
        }
    }
    for (size_t s = 0; s < b->subspace_count; s++) {
        const NamedSubspace *other = &b->subspaces[s];
        const NamedSubspace *own = space_subspace(a, other->name, other->factor.name);
        if (own && strcmp(own->name, other->name) == 0 &&
            !factors_equal(&own->factor, &other->factor)) {
            return fail_input(error, "WCSpecializations defines '%s' differently", own->name);
        }
    }
    return true;
}

bool space_default_components(const PointSpace *space, const Factor *factor,
                              double complex *components) {
    const size_t length = factor->component_count;
    if (factor->kind != FACTOR_VARIATIONS) {
        const size_t family = name_find(factor->name, FAMILY_NAMES, FAMILY_COUNT);
        operators_of_coefficients(space->coefficients[family], components);
    } else {
        const VariationGroup *group = space_group(space, factor->name);
        for (size_t d = 0; d < length; d++) {
            components[d] = group && d < group->direction_count ? group->defaults[d] : 0;
        }
    }
    double complex coordinates[FACTOR_MAX_DIRECTIONS];
    if (factor_coordinates(factor, components, coordinates)) {
        return true;
    }
    /* Free directions keep the card's values; a family goes back to its origin. */
    if (factor->kind == FACTOR_VARIATIONS) {
        factor_components(factor, coordinates, components);
    } else {
        memcpy(components, factor->origin, length * sizeof *components);
    }
    return false;
}

json_t *json_of_space(const PointSpace *space) {
    json_t *coefficients = json_object(), *groups = json_array(), *subspaces = json_array();
    for (size_t family = 0; family < FAMILY_COUNT; family++) {
        coefficients =
            json_with(coefficients, FAMILY_NAMES[family],
                      json_of_complex_numbers(space->coefficients[family], COEFFICIENT_COUNT));
    }
    for (size_t g = 0; g < space->group_count; g++) {
        const VariationGroup *group = &space->groups[g];
        json_t *data = json_pack("{s:o, s:o, s:o, s:o}", "name", json_of_text(group->name),
                                 "scheme", json_of_text(group->scheme), "directions",
                                 json_of_names(group->directions, group->direction_count), "values",
                                 json_of_numbers(group->defaults, group->direction_count));
        if (group->any_transition) {
            data = json_with(data, "transition", json_of_text(group->any_transition));
        }
        const Eigenvectors *eigenvectors = &group->eigenvectors;
        if (eigenvectors->count > 0) {
            data = json_with(data, "eigenvectors",
                             json_of_names(eigenvectors->names, eigenvectors->count));
            data = json_with(
                data, "steps",
                json_of_matrix(eigenvectors->steps, group->direction_count, eigenvectors->count));
        }
        groups = json_appended(groups, data);
    }
    for (size_t s = 0; s < space->subspace_count; s++) {
        const NamedSubspace *subspace = &space->subspaces[s];
        subspaces =
            json_appended(subspaces, json_pack("{s:o, s:o}", "name", json_of_text(subspace->name),
                                               "factor", json_of_factor(&subspace->factor)));
    }
    return json_pack("{s:o, s:o, s:o}", "coefficients", coefficients, "variations", groups,
                     "specializations", subspaces);
}

static bool read_eigenvectors(Arena *arena, const json_t *data, VariationGroup *group,
                              Error *error) {
    const json_t *names = json_object_get(data, "eigenvectors"),
                 *rows = json_object_get(data, "steps");
    Eigenvectors *own = &group->eigenvectors;
    if (!names) {
        return true;
    }
    own->names = names_of_json(arena, names, &own->count, error);
    const size_t size = group->direction_count * own->count;
    double *steps = own->names ? arena_allocate(arena, size, sizeof *steps, error) : NULL;
    for (size_t i = 0; steps && i < size; i++) {
        const json_t *step = json_array_get(json_array_get(rows, i / own->count), i % own->count);
        if (!json_is_number(step)) {
            return fail_input(error, "the eigenvectors of %s are incomplete", group->name);
        }
        steps[i] = json_number_value(step);
    }
    return (own->steps = steps) != NULL;
}

static bool read_group(PointSpace *space, Arena *arena, json_t *data, Error *error) {
    double defaults[FACTOR_MAX_DIRECTIONS];
    VariationGroup group = {.defaults = defaults};
    json_t *directions, *values;
    if (json_unpack(data, "{s:s, s:s, s:o, s:o, s?s}", "name", &group.name, "scheme", &group.scheme,
                    "directions", &directions, "values", &values, "transition",
                    &group.any_transition) != 0 ||
        json_array_size(values) != json_array_size(directions)) {
        return fail_input(error, "a group of variations is incomplete");
    }
    if (!(group.directions = names_of_json(arena, directions, &group.direction_count, error))) {
        return false;
    }
    for (size_t d = 0; d < group.direction_count; d++) {
        defaults[d] = json_number_value(json_array_get(values, d));
    }
    return read_eigenvectors(arena, data, &group, error) &&
           space_add_group(space, arena, &group, error);
}

static bool read_subspace(PointSpace *space, Arena *arena, json_t *data, Error *error) {
    NamedSubspace subspace = {.name = json_string_value(json_object_get(data, "name"))};
    return factor_of_json(arena, json_object_get(data, "factor"), &subspace.factor, error) &&
           (subspace.name && !subspace.factor.whole
                ? space_add_subspace(space, arena, &subspace, error)
                : fail_input(error, "a specialisation is incomplete"));
}

bool space_of_json(PointSpace *space, Arena *arena, const json_t *data, Error *error) {
    const json_t *groups = json_object_get(data, "variations");
    const json_t *subspaces = json_object_get(data, "specializations");
    bool ok = true;
    *space = space_standard();
    for (size_t family = 0; ok && family < FAMILY_COUNT; family++) {
        ok = complex_numbers_of_json(
            json_object_get(json_object_get(data, "coefficients"), FAMILY_NAMES[family]),
            COEFFICIENT_COUNT, space->coefficients[family], error);
    }
    for (size_t g = 0; ok && g < json_array_size(groups); g++) {
        ok = read_group(space, arena, json_array_get(groups, g), error);
    }
    for (size_t s = 0; ok && s < json_array_size(subspaces); s++) {
        ok = read_subspace(space, arena, json_array_get(subspaces, s), error);
    }
    return ok;
}
