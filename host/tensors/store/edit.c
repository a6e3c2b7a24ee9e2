/* Changing a store's histograms. The new ones are all made before any takes its place. */
#include <stdlib.h>
#include <string.h>

#include "tensors/histograms/transform.h"
#include "tensors/store/internal.h"

const char *const EDIT_KEYS[] = {"histogram", "compress",   "project",         "sum_over", "name",
                                 "remove",    "specialize", "specializations", NULL};

typedef struct {
    bool chosen, removed;
    Histogram *result;
} Change;

typedef struct {
    Tensors *tensors;
    const Node *options;
    Arena arena;
    PointSpace space;
    Fills fills;
    Specialisation specialisation;
    const char *name; /* of a new histogram, or NULL to change them in place */
    bool pool;
    Change *changes; /* [histograms] */
} Edit;

static bool is_shift_of(const Histogram *shifted, const Histogram *nominal) {
    const size_t length = strlen(nominal->spec.name);
    return shifted_name_stem(shifted->spec.name) == length &&
           strncmp(shifted->spec.name, nominal->spec.name, length) == 0;
}

/* A histogram that is changed in place or removed takes its systematics along. */
static bool mark(Edit *edit, const char *key, bool remove, Error *error) {
    const Node *names = node_find(edit->options, key);
    for (size_t i = 0; i < node_item_count(names); i++) {
        const char *name = NULL;
        const Histogram *found = node_text(node_item(names, i), &name, error)
                                     ? tensors_select(edit->tensors, name, NULL, error)
                                     : NULL;
        if (!found) {
            return false;
        }
        for (size_t h = 0; h < edit->tensors->histogram_count; h++) {
            Change *change = &edit->changes[h];
            const Histogram *own = edit->tensors->histograms[h];
            const bool follows =
                (remove || !node_find(edit->options, "name")) && is_shift_of(own, found);
            *(remove ? &change->removed : &change->chosen) |= own == found || follows;
        }
    }
    return true;
}

/* An axis is given by its expression, or by its number from 0. */
static bool find_axis(const HistogramSpec *spec, const Node *node, size_t *axis, Error *error) {
    const char *known[HISTOGRAM_MAX_AXES] = {0}, *text = "";
    for (size_t a = 0; a < spec->axis_count; a++) {
        known[a] = spec->axes[a].expression;
    }
    if (!node_text(node, &text, error)) {
        return false;
    }
    const bool number = *text && text[strspn(text, "0123456789")] == '\0';
    *axis = number ? strtoull(text, NULL, 10) : name_find(text, known, spec->axis_count);
    return *axis < spec->axis_count || fail_unknown(error, "axis", text, known, spec->axis_count);
}

static bool choose_axes(const Edit *edit, const HistogramSpec *spec, Transform *transform,
                        Error *error) {
    const Node *kept = node_find(edit->options, "project");
    const Node *summed = node_find(edit->options, "sum_over"), *list = kept ? kept : summed;
    if (kept && summed) {
        return fail(error, AMBOSS_BAD_CALL, "give the axes to project on or to sum over, not both");
    }
    bool listed[HISTOGRAM_MAX_AXES] = {false};
    for (size_t i = 0, axis = 0; i < node_item_count(list); i++) {
        if (!find_axis(spec, node_item(list, i), &axis, error)) {
            return fail_within(error, "histogram '%s'", spec->name);
        }
        if (listed[axis]) {
            return node_fail(list, error, "names axis %zu twice", axis);
        }
        listed[axis] = true;
        if (kept) {
            transform->axes[transform->axis_count++] = axis;
        }
    }
    for (size_t axis = 0; !kept && axis < spec->axis_count; axis++) {
        if (!listed[axis]) {
            transform->axes[transform->axis_count++] = axis;
        }
    }
    return true;
}

/* A command line gives YAML as one string. */
static bool find_block(Edit *edit, const char *key, const Node **node, Error *error) {
    *node = node_find(edit->options, key);
    return !*node || !strchr((*node)->text, ':') ||
           (*node = document_read_text(&edit->arena, (*node)->text, key, error));
}

static bool read_specialisation(Edit *edit, Error *error) {
    const Node *definitions, *choice;
    PointSpace added = space_standard();
    memcpy(added.coefficients, edit->space.coefficients, sizeof added.coefficients);
    return find_block(edit, "specializations", &definitions, error) &&
           space_read_subspaces(&added, &edit->arena, definitions, error) &&
           spaces_agree(&edit->space, &added, error) &&
           space_unite(&edit->space, &edit->tensors->arena, &added, error) &&
           find_block(edit, "specialize", &choice, error) &&
           specialisation_read(&edit->arena, choice, &edit->space, &edit->specialisation, error);
}

static bool read_choices(Edit *edit, Error *error) {
    const Node *options = edit->options;
    if (!mark(edit, "histogram", false, error) || !mark(edit, "remove", true, error) ||
        !node_text(node_find(options, "name"), &edit->name, error) ||
        !node_boolean(node_find(options, "compress"), &edit->pool, error) ||
        !read_specialisation(edit, error)) {
        return false;
    }
    const bool transforms = edit->name || edit->pool || edit->specialisation.count ||
                            node_find(options, "project") || node_find(options, "sum_over");
    size_t chosen = 0;
    for (size_t h = 0; h < edit->tensors->histogram_count; h++) {
        Change *change = &edit->changes[h];
        change->chosen |= !node_find(options, "histogram");
        change->chosen &= transforms && (edit->name || !change->removed);
        chosen += change->chosen;
    }
    if (edit->name && chosen != 1) {
        return fail(error, AMBOSS_BAD_CALL, "a new name needs one histogram to start from");
    }
    if (edit->name && tensors_find_histogram(edit->tensors, edit->name)) {
        return fail_input(error, "there is a histogram '%s' already", edit->name);
    }
    return transforms || node_find(options, "remove") || node_find(options, "specializations") ||
           fail(error, AMBOSS_BAD_CALL, "say what to do: compress, project, remove or specialize");
}

static bool make_results(Edit *edit, Error *error) {
    Fills *fills = &edit->fills;
    Arena *arena = &edit->tensors->arena;
    bool ok = tensors_reserve_histogram(edit->tensors, error);
    for (size_t h = 0; ok && h < edit->tensors->histogram_count; h++) {
        const Histogram *source = edit->tensors->histograms[h];
        const char *old_name = source->spec.name;
        Change *change = &edit->changes[h];
        Transform transform = {.name = edit->name ? edit->name : old_name,
                               .pool = edit->pool,
                               .specialisation = &edit->specialisation};
        ok = !change->chosen ||
             (choose_axes(edit, &source->spec, &transform, error) &&
              (change->result = histogram_transformed(source, &transform, error)) &&
              (!edit->name || fills_follow_histogram(fills, arena, old_name, edit->name, error)));
        ok =
            ok && (!change->removed || fills_follow_histogram(fills, arena, old_name, NULL, error));
    }
    return ok;
}

static void install_results(Edit *edit) {
    Tensors *tensors = edit->tensors;
    Histogram *added = NULL;
    size_t count = 0;
    for (size_t h = 0; h < tensors->histogram_count; h++) {
        const Change *change = &edit->changes[h];
        Histogram *histogram = tensors->histograms[h];
        if (change->result && edit->name) {
            added = change->result;
        } else if (change->result) {
            histogram_free(histogram);
            histogram = change->result;
        }
        if (change->removed) {
            histogram_free(histogram);
        } else {
            tensors->histograms[count++] = histogram;
        }
    }
    if (added) {
        tensors->histograms[count++] = added;
    }
    tensors->histogram_count = count;
    tensors->space = edit->space;
    tensors->fills = edit->fills;
}

bool tensors_edit(Tensors *tensors, const Node *options, Error *error) {
    Edit edit = {
        .tensors = tensors, .options = options, .space = tensors->space, .fills = tensors->fills};
    edit.changes = arena_allocate(&edit.arena, tensors->histogram_count, sizeof(Change), error);
    const bool ok = edit.changes && read_choices(&edit, error) && make_results(&edit, error);
    for (size_t h = 0; !ok && edit.changes && h < tensors->histogram_count; h++) {
        histogram_free(edit.changes[h].result);
    }
    if (ok) {
        install_results(&edit);
    }
    arena_free(&edit.arena);
    return ok;
}
