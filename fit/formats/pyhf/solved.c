/* Which modifiers are solved in closed form (bin_terms.h), and their relative errors. */
#include <math.h>
#include <string.h>

#include "fit/formats/pyhf/workspace.h"

/* Up to this many, per-bin parameters cost little, and are listed as pyhf lists them. */
enum { MOST_LISTED = 100 };

/* The workspace is not yet checked here: whatever is amiss reads as absent. */
static const char *text_of(json_t *object, const char *key) {
    const char *text = json_string_value(member_find(object, key));
    return text ? text : "";
}

/* Settings such as "inits" and "fixed" need parameters to apply to. */
static bool is_configured(json_t *root, const char *name) {
    json_t *measurements = member_find(root, "measurements");
    for (size_t i = 0; i < json_array_size(measurements); i++) {
        json_t *config = member_find(json_array_get(measurements, i), "config");
        if (item_find(member_find(config, "parameters"), name, SIZE_MAX)) {
            return true;
        }
    }
    return false;
}

static bool has_type(json_t *modifier, ModifierType type) {
    return names_equal_ignoring_case(text_of(modifier, "type"), MODIFIER_NAMES[type]);
}

/* NULL unless the channel has just one of the type. Only a staterror may be on several samples. */
static json_t *only_modifier(json_t *channel, ModifierType type) {
    json_t *samples = member_find(channel, "samples");
    json_t *found = NULL;
    for (size_t s = 0; s < json_array_size(samples); s++) {
        json_t *modifiers = member_find(json_array_get(samples, s), "modifiers");
        for (size_t m = 0; m < json_array_size(modifiers); m++) {
            json_t *modifier = json_array_get(modifiers, m);
            if (!has_type(modifier, type)) {
                continue;
            }
            if (found && (type == SHAPESYS ||
                          strcmp(text_of(found, "name"), text_of(modifier, "name")) != 0)) {
                return NULL;
            }
            found = modifier;
        }
    }
    return found;
}

bool workspace_choose_solved(WorkspaceReader *reader, json_t *root, const Node *choice) {
    json_t *channels = member_find(root, "channels");
    size_t bins = 0;
    reader->solved = json_object();
    for (size_t i = 0; i < json_array_size(channels); i++) {
        json_t *channel = json_array_get(channels, i);
        json_t *modifier = only_modifier(channel, STATERROR);
        modifier = modifier ? modifier : only_modifier(channel, SHAPESYS);
        if (modifier && !is_configured(root, text_of(modifier, "name"))) {
            bins += json_array_size(member_find(modifier, "data"));
            reader->solved =
                json_with(reader->solved, text_of(channel, "name"), json_incref(modifier));
        }
    }
    bool wanted = bins > MOST_LISTED;
    if (!node_boolean(choice, &wanted, reader->error)) {
        return false;
    }
    if (!wanted) {
        json_object_clear(reader->solved);
    } else if (!choice) {
        context_warn(reader->context,
                     "the %zu parameters of single bins are solved in closed form, and not listed; "
                     "'Fit: {BarlowBeeston: false}' lists them, and true hides this note",
                     bins);
    }
    return reader->solved || fail_memory(reader->error);
}

bool workspace_begin_solved(WorkspaceReader *reader, const Category *category) {
    ParameterSet *set = &reader->solved_set;
    json_t *modifier = json_object_get(reader->solved, category->name);
    *set = (ParameterSet){.name = json_string_value(member_find(modifier, "name")),
                          .type = has_type(modifier, SHAPESYS) ? SHAPESYS : STATERROR,
                          .count = category->bins};
    if (!set->name) {
        return true;
    }
    set->yields = arena_allocate(reader->arena, set->count, sizeof(double), reader->error);
    set->variances = arena_allocate(reader->arena, set->count, sizeof(double), reader->error);
    return set->yields && set->variances;
}

bool workspace_add_solved(WorkspaceReader *reader, json_t *modifier, const double *yields) {
    ParameterSet *set = &reader->solved_set;
    const double *errors = member_numbers(reader, modifier, "data", set->count);
    for (size_t bin = 0; errors && bin < set->count; bin++) {
        set->yields[bin] += yields[bin];
        set->variances[bin] += modifier_variance(set->type, errors[bin]);
    }
    return errors != NULL;
}

void workspace_end_solved(WorkspaceReader *reader, Category *category) {
    const ParameterSet *set = &reader->solved_set;
    if (!set->name) {
        return;
    }
    workspace_warn_of_negative_bins(reader, set);
    double *errors = set->variances;
    for (size_t bin = 0; bin < set->count; bin++) {
        errors[bin] = set->yields[bin] != 0 ? sqrt(errors[bin]) / fabs(set->yields[bin]) : 0;
    }
    category->data.scale_errors = errors;
    category->data.form = set->type == SHAPESYS ? &COUNTED_SCALE_FORM : &GAUSSIAN_SCALE_FORM;
}
