/* What the commands ff, cite and list report. */
#include "physics/any/entry.h"
#include "physics/theory/theory.h"

bool theory_scan_group(const Theory *theory, const char *group, FormFactorScan scan,
                       Report **report, Error *error) {
    const char *transition, *name;
    if (!form_factors_split_group(group, theory->user_models, theory->user_model_count, &transition,
                                  &name)) {
        return form_factors_fail_group(group, error);
    }
    FormFactors *model = form_factors_create(transition, name, theory->card, theory->user_models,
                                             theory->user_model_count, error);
    scan.particles = &theory->particles;
    const bool scanned = model && form_factors_scan(model, &scan, report, error);
    form_factors_free(model);
    return scanned;
}

/* Marks the transitions that a vertex string, or a list of them at any depth, stands for. */
static bool mark_transitions(const Node *node, bool *marked, Arena *arena, Error *error) {
    bool valid = true;
    for (size_t i = 0; valid && node->kind == NODE_LIST && i < node->count; i++) {
        valid = mark_transitions(node->items[i], marked, arena, error);
    }
    if (node->kind != NODE_SCALAR) {
        return valid;
    }
    Vertex vertex;
    VertexIds *assignments;
    size_t count;
    valid = vertex_read(node, &vertex, error) &&
            vertex_assignments(&vertex, arena, &assignments, &count, error);
    for (size_t i = 0; valid && i < count; i++) {
        Decay decay;
        if (decay_recognise(&assignments[i], &decay) && decay.transition) {
            marked[decay.transition - TRANSITIONS] = true;
        }
    }
    return valid;
}

/* The models that a Fit block chooses for Any. A table needs no citing, and may lack its values. */
static size_t create_chosen_models(const Theory *theory, const Node *map, FormFactors **models) {
    size_t count = 0;
    for (size_t i = 0; map && map->kind == NODE_MAP && i < map->count; i++) {
        const char *transition, *name;
        Error ignored;
        if (map->items[i]->kind != NODE_NULL &&
            form_factors_split_group(map->items[i]->key, NULL, 0, &transition, &name)) {
            models[count] = form_factors_create(transition, name, theory->card, NULL, 0, &ignored);
            count += models[count] != NULL;
        }
    }
    return count;
}

bool theory_cite(const Theory *theory, const Node *include, Report **report, Error *error) {
    Arena arena = {0};
    bool included[TRANSITION_COUNT] = {false};
    const Node *map = node_find(node_find(theory->card, "Fit"), "FormFactors");
    const size_t most = theory->models.count + (map ? map->count : 0);
    const FormFactors **used = arena_allocate(&arena, most, sizeof *used, error);
    FormFactors **chosen = arena_allocate(&arena, most, sizeof *chosen, error);
    bool valid = used && chosen && (!include || mark_transitions(include, included, &arena, error));
    const size_t chosen_count = valid ? create_chosen_models(theory, map, chosen) : 0;
    size_t count = 0;
    for (; count < chosen_count; count++) {
        used[count] = chosen[count];
    }
    for (size_t i = 0; valid && i < theory->models.count; i++) {
        const FormFactors *model = theory->models.items[i];
        if (i < theory->named_model_count ||
            included[form_factors_transition(model) - TRANSITIONS] ||
            node_find(theory->card, form_factors_group(model))) {
            const bool has_own = form_factors_are_any(model) && any_names_its_model(model);
            used[count++] = has_own ? any_reference(model) : model;
        }
    }
    valid = valid && form_factors_cite(used, count, report, error);
    for (size_t i = 0; i < chosen_count; i++) {
        form_factors_free(chosen[i]);
    }
    arena_free(&arena);
    return valid;
}

static json_t *catalogue_of_fixed_decays(Text *text) {
    json_t *list = json_array();
    for (const FixedDecay *decay = FIXED_DECAYS; decay->vertex; decay++) {
        text_format(text, "%-16s %s\n", decay->vertex, decay->description);
        list = json_appended(list, json_pack("{s:s, s:s}", "vertex", decay->vertex, "description",
                                             decay->description));
    }
    return list;
}

static json_t *catalogue_of_names(const char *const *names, size_t count, Text *text) {
    for (size_t i = 0; i < count; i++) {
        text_format(text, "%s%s", names[i], i + 1 < count ? " " : "\n");
    }
    return json_of_names(names, count);
}

bool physics_catalogue(Report **report, Error *error) {
    Text text = {0};
    text_add(&text, "Decays with form factors (Lep is E, Mu or Tau)\n\n");
    json_t *data = json_with(json_object(), "transitions", catalogue_of_transitions(&text));
    text_add(&text, "\nDecays without\n\n");
    data = json_with(data, "decays", catalogue_of_fixed_decays(&text));
    text_add(&text, "\nParametrisations ('amboss ff GROUP' gives options and conventions)\n\n");
    data = json_with(data, "models", catalogue_of_models(&text));
    text_add(&text,
             "\nIn a numerator scheme, Any leaves the choice among them to a fit or a point.\n");
    text_add(&text, "\nWilson coefficients, and their families\n\n");
    data = json_with(data, "coefficients",
                     catalogue_of_names(COEFFICIENT_NAMES, COEFFICIENT_COUNT, &text));
    data = json_with(data, "families", catalogue_of_names(FAMILY_NAMES, FAMILY_COUNT, &text));
    return report_create(data, &text, report, error);
}
