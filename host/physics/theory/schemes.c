/* Reading schemes: their decay files, and the form factors that their keys name. */

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "physics/theory/theory.h"

static const char FILES_KEY[] = "EvtGen", PREFER_KEY[] = "Prefer", SPIN_KEY[] = "TauSpin";

static bool list_add(Theory *theory, ModelList *list, FormFactors *model, Error *error) {
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i] == model) {
            return true;
        }
    }
    return arena_append(&theory->arena, &list->items, &list->count, &list->capacity, &model,
                        sizeof model, error);
}

/* Schemes that name one parametrisation share it. */
static FormFactors *shared_model(Theory *theory, const Transition *transition, const char *name,
                                 Error *error) {
    FormFactors *model = form_factors_create(transition->prefix, name, theory->card,
                                             theory->user_models, theory->user_model_count, error);
    for (size_t i = 0; model && i < theory->models.count; i++) {
        FormFactors *known = theory->models.items[i];
        if (names_equal_ignoring_case(form_factors_group(known), form_factors_group(model))) {
            form_factors_free(model);
            return known;
        }
    }
    if (model && !list_add(theory, &theory->models, model, error)) {
        form_factors_free(model);
        return NULL;
    }
    return model;
}

/* A mode's ids have no signs, so the key may fit with any. */
static bool key_matches_mode(const Vertex *key, const TransitionMode *mode) {
    size_t count = 0;
    while (count < MODE_MAX_HADRONS && mode->hadrons[count] != 0) {
        count++;
    }
    for (unsigned signs = 0; mode->parent != 0 && signs < 1U << count; signs++) {
        int32_t ids[MODE_MAX_HADRONS];
        for (size_t i = 0; i < count; i++) {
            ids[i] = signs >> i & 1 ? particle_conjugate(mode->hadrons[i]) : mode->hadrons[i];
        }
        if (vertex_key_matches(key, mode->parent, ids, count)) {
            return true;
        }
    }
    return false;
}

static bool fail_no_transition(const Node *entry, Error *error) {
    const char *keys[TRANSITION_COUNT + 3] = {[TRANSITION_COUNT] = FILES_KEY, PREFER_KEY, SPIN_KEY};
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        keys[t] = TRANSITIONS[t].key;
    }
    return node_fail(entry, error, "no transition with form factors fits '%s'; did you mean '%s'?",
                     entry->key, name_nearest(entry->key, keys, COUNT_OF(keys)));
}

/* A key and what it gives to each mode that it fits. */
typedef struct {
    const Node *node;
    size_t breadth;
    unsigned generations;
    const FormFactors *models[TRANSITION_COUNT][TRANSITION_MAX_MODES];
} Entry;

/* A vertex string is cut at its capitals, so only a transition's own key can ignore them. */
static bool read_key(Entry *entry, Vertex *key, Error *error) {
    const char *text = entry->node->key;
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        if (names_equal_ignoring_case(text, TRANSITIONS[t].key)) {
            text = TRANSITIONS[t].key;
        }
    }
    if (!vertex_key_parse(text, key, &entry->generations, error)) {
        return fail_no_transition(entry->node, error);
    }
    entry->breadth = vertex_key_breadth(key);
    return true;
}

static bool read_entry(Theory *theory, Scheme *scheme, Entry *entry, Error *error) {
    Vertex key;
    const char *name = NULL;
    if (!read_key(entry, &key, error) || !node_text(entry->node, &name, error)) {
        return false;
    }
    bool used = false;
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        if (TRANSITIONS[t].quark == QUARK_NONE && entry->generations != ALL_GENERATIONS) {
            continue;
        }
        FormFactors *model = NULL;
        for (size_t m = 0; m < TRANSITION_MAX_MODES; m++) {
            if (!key_matches_mode(&key, &TRANSITIONS[t].modes[m])) {
                continue;
            }
            if (!model && (!(model = shared_model(theory, &TRANSITIONS[t], name, error)) ||
                           !list_add(theory, &scheme->named, model, error))) {
                return node_fail_within(entry->node, error);
            }
            entry->models[t][m] = model;
            used = true;
        }
    }
    /* Wrappers of HAMMER name every decay of every D**, since it passes over those that it lacks.
     */
    if (!used && key.count > 0) {
        return name_list_add(&theory->idle_keys, &theory->arena, entry->node->key, NULL, error);
    }
    return used || fail_no_transition(entry->node, error);
}

/* In its hadrons or its leptons, and no broader in the other. */
static bool is_more_specific(const Entry *a, const Entry *b) {
    const int leptons = __builtin_popcount(a->generations) - __builtin_popcount(b->generations);
    return a->breadth <= b->breadth && leptons <= 0 && (a->breadth < b->breadth || leptons < 0);
}

typedef struct {
    size_t transition, mode, generation;
} Slot;

static const FormFactors *model_in(const Entry *entry, Slot slot) {
    return entry->generations >> slot.generation & 1 ? entry->models[slot.transition][slot.mode]
                                                     : NULL;
}

/* The entries that no other is more specific than must agree. */
static bool fill_slot(Scheme *scheme, const Entry *entries, size_t count, Slot slot, Error *error) {
    const Entry *chosen = NULL;
    for (const Entry *entry = entries; entry < entries + count; entry++) {
        bool stands = model_in(entry, slot) != NULL;
        for (size_t i = 0; stands && i < count; i++) {
            stands = !model_in(&entries[i], slot) || !is_more_specific(&entries[i], entry);
        }
        if (stands && chosen && model_in(chosen, slot) != model_in(entry, slot)) {
            return node_fail(entry->node, error,
                             "'%s' gives the same decay other form factors, and neither key is the "
                             "more specific",
                             chosen->node->key);
        }
        chosen = stands && !chosen ? entry : chosen;
    }
    scheme->by_mode[slot.transition][slot.mode][slot.generation] =
        chosen ? model_in(chosen, slot) : NULL;
    return true;
}

static bool read_entries(Theory *theory, Scheme *scheme, const Node *map, Error *error) {
    Entry *entries = allocate(map->count, sizeof *entries, error);
    size_t count = 0;
    bool valid = entries != NULL;
    for (size_t i = 0; valid && i < map->count; i++) {
        const Node *item = map->items[i];
        if (!names_equal_ignoring_case(item->key, FILES_KEY) &&
            !names_equal_ignoring_case(item->key, PREFER_KEY) &&
            !names_equal_ignoring_case(item->key, SPIN_KEY)) {
            entries[count].node = item;
            valid = read_entry(theory, scheme, &entries[count++], error);
        }
    }
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        for (size_t m = 0; m < TRANSITION_MAX_MODES; m++) {
            for (size_t g = 0; valid && g < GENERATION_COUNT; g++) {
                valid = fill_slot(scheme, entries, count, (Slot){t, m, g}, error);
            }
        }
    }
    free(entries);
    return valid;
}

static bool read_files(Theory *theory, Scheme *scheme, const Node *map, Error *error) {
    const Node *files = node_find(map, FILES_KEY), *prefer = node_find(map, PREFER_KEY);
    if (!files) {
        return !prefer || node_fail(prefer, error, "it chooses among decay files, so needs EvtGen");
    }
    if (!theory->evtgen && !(theory->evtgen = evtgen_library_create(error))) {
        return false;
    }
    scheme->evtgen = evtgen_scheme_read(theory->evtgen, files, prefer, error);
    return scheme->evtgen != NULL;
}

static bool read_tau_spin(Scheme *scheme, const Node *node, Error *error) {
    if (node && !scheme_is_denominator(scheme->name)) {
        return node_fail(node, error,
                         "is for the Denominator; a numerator's tau always has the spin that its "
                         "production gives it");
    }
    size_t choice = TAU_CORRELATED;
    const bool valid = node_choice(node, TAU_SPIN_NAMES, &choice, error);
    scheme->has_tau_spin = node != NULL;
    scheme->tau_spin = (TauSpin)choice;
    return valid;
}

static bool read_scheme(Theory *theory, Scheme *scheme, const char *name, const Node *map,
                        Error *error) {
    scheme->name = name;
    if (!map || map->kind == NODE_NULL) {
        return true;
    }
    return node_check_map(map, error) && read_entries(theory, scheme, map, error) &&
           read_files(theory, scheme, map, error) &&
           read_tau_spin(scheme, node_find(map, SPIN_KEY), error);
}

static bool add_default_models(Theory *theory, Error *error) {
    theory->named_model_count = theory->models.count;
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        const char *name = TRANSITIONS[t].default_model;
        if (name && !(theory->defaults[t] = shared_model(theory, &TRANSITIONS[t], name, error))) {
            return false;
        }
    }
    return true;
}

bool theory_read_schemes(Theory *theory, const Node *block, Error *error) {
    const Node *numerators = node_find(block, "NumeratorSchemes");
    if (!node_check_map(numerators, error)) {
        return false;
    }
    const size_t count = numerators ? numerators->count : 0;
    if (count > THEORY_MAX_SCHEMES) {
        return node_fail(numerators, error, "more than %d schemes", THEORY_MAX_SCHEMES);
    }
    theory->scheme_count = count > 0 ? count : 1;
    theory->schemes =
        arena_allocate(&theory->arena, theory->scheme_count + 1, sizeof *theory->schemes, error);
    if (!theory->schemes) {
        return false;
    }
    theory->schemes[0].name = "Default";
    for (size_t i = 0; i < count; i++) {
        const Node *scheme = numerators->items[i];
        if (scheme_is_denominator(scheme->key) || scheme->key[0] == '\0') {
            return node_fail(scheme, error, "a numerator scheme needs another name");
        }
        if (!read_scheme(theory, &theory->schemes[i], scheme->key, scheme, error)) {
            return false;
        }
    }
    const Node *denominator =
        theory->sample_denominator ? theory->sample_denominator : node_find(block, "Denominator");
    return read_scheme(theory, &theory->schemes[theory->scheme_count], "Denominator", denominator,
                       error) &&
           add_default_models(theory, error);
}

size_t theory_scheme_count(const Theory *theory) {
    return theory->scheme_count;
}

const char *theory_scheme_name(const Theory *theory, size_t scheme) {
    return theory->schemes[scheme].name;
}

bool scheme_is_denominator(const char *name) {
    const size_t length = strlen("Denominator");
    return strncasecmp(name, "Denominator", length) == 0 && (!name[length] || name[length] == ':');
}

bool theory_find_scheme(const Theory *theory, const char *name, size_t *scheme, Error *error) {
    const char *names[THEORY_MAX_SCHEMES + 1] = {NULL};
    for (size_t i = 0; i <= theory->scheme_count; i++) {
        names[i] = theory->schemes[i].name;
    }
    if (name) {
        *scheme = name_find(name, names, theory->scheme_count + 1);
        return *scheme != NAME_NOT_FOUND ||
               fail_unknown(error, "scheme", name, names, theory->scheme_count + 1);
    }
    *scheme = 0;
    if (theory->scheme_count == 1) {
        return true;
    }
    Text list = {0};
    text_add_names(&list, names, theory->scheme_count);
    fail(error, AMBOSS_BAD_CALL, "the card has several schemes; choose one with --scheme: %s",
         text_string(&list));
    text_free(&list);
    return false;
}

size_t theory_scheme_model_count(const Theory *theory, size_t scheme) {
    return theory->schemes[scheme].named.count;
}

const FormFactors *theory_scheme_model(const Theory *theory, size_t scheme, size_t index) {
    return theory->schemes[scheme].named.items[index];
}
