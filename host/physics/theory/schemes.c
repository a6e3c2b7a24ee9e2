/* Schemes: which form factors each charge mode of each transition has. */

#include "physics/theory/theory.h"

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
    const char *keys[TRANSITION_COUNT];
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        keys[t] = TRANSITIONS[t].key;
    }
    return node_fail(entry, error, "no transition with form factors fits '%s'; did you mean '%s'?",
                     entry->key, name_nearest(entry->key, keys, TRANSITION_COUNT));
}

/* A vertex string is cut at its capitals, so only a transition's own key can ignore them. */
static bool read_key(const Node *entry, Vertex *key, Error *error) {
    const char *text = entry->key;
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        if (names_equal_ignoring_case(text, TRANSITIONS[t].key)) {
            text = TRANSITIONS[t].key;
        }
    }
    return vertex_key_parse(text, key, error) || fail_no_transition(entry, error);
}

/* The entry that a mode has so far. */
typedef struct {
    const Node *entry, *rival;
    size_t breadth;
} Claim;

typedef Claim Claims[TRANSITION_COUNT][TRANSITION_MAX_MODES];

static bool read_entry(Theory *theory, Scheme *scheme, const Node *entry, Claims claims,
                       Error *error) {
    Vertex key;
    const char *name = NULL;
    if (!read_key(entry, &key, error) || !node_text(entry, &name, error)) {
        return false;
    }
    const size_t breadth = vertex_key_breadth(&key);
    bool used = false;
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        FormFactors *model = NULL;
        for (size_t m = 0; m < TRANSITION_MAX_MODES; m++) {
            if (!key_matches_mode(&key, &TRANSITIONS[t].modes[m])) {
                continue;
            }
            if (!model && (!(model = shared_model(theory, &TRANSITIONS[t], name, error)) ||
                           !list_add(theory, &scheme->named, model, error))) {
                return node_fail_within(entry, error);
            }
            used = true;
            Claim *claim = &claims[t][m];
            if (!claim->entry || breadth < claim->breadth) {
                *claim = (Claim){.entry = entry, .breadth = breadth};
                scheme->by_mode[t][m] = model;
            } else if (breadth == claim->breadth && scheme->by_mode[t][m] != model) {
                claim->rival = entry;
            }
        }
    }
    return used || fail_no_transition(entry, error);
}

static bool read_scheme(Theory *theory, Scheme *scheme, const char *name, const Node *map,
                        Error *error) {
    Claims claims = {{{0}}};
    scheme->name = name;
    map = map && map->kind != NODE_NULL ? map : NULL;
    bool valid = node_check_map(map, error);
    for (size_t i = 0; valid && map && i < map->count; i++) {
        valid = read_entry(theory, scheme, map->items[i], claims, error);
    }
    for (size_t t = 0; valid && t < TRANSITION_COUNT; t++) {
        for (size_t m = 0; m < TRANSITION_MAX_MODES; m++) {
            if (claims[t][m].rival) {
                return node_fail(claims[t][m].rival, error,
                                 "'%s' gives the same decay other form factors, and neither key is "
                                 "the more specific",
                                 claims[t][m].entry->key);
            }
        }
    }
    return valid;
}

static bool add_default_models(Theory *theory, Error *error) {
    theory->named_model_count = theory->models.count;
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        if (!TRANSITIONS[t].default_model) {
            continue;
        }
        const FormFactors *model =
            shared_model(theory, &TRANSITIONS[t], TRANSITIONS[t].default_model, error);
        if (!model) {
            return false;
        }
        for (size_t s = 0; s <= theory->scheme_count; s++) {
            const FormFactors **modes = theory->schemes[s].by_mode[t];
            for (size_t m = 0; m < TRANSITION_MAX_MODES; m++) {
                modes[m] = modes[m] ? modes[m] : model;
            }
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
    return read_scheme(theory, &theory->schemes[theory->scheme_count], "Denominator",
                       node_find(block, "Denominator"), error) &&
           add_default_models(theory, error);
}

bool theory_describes(const Theory *theory, const Decay *decay) {
    const int first_hadron = decay->transition->modes[decay->mode].hadrons[0];
    bool named = false;
    for (size_t s = 0; s <= theory->scheme_count; s++) {
        const FormFactors *model =
            theory->schemes[s].by_mode[decay->transition - TRANSITIONS][decay->mode];
        if (model && !form_factors_cover(model, first_hadron)) {
            return false;
        }
        named |= model != NULL;
    }
    return named;
}

size_t theory_scheme_count(const Theory *theory) {
    return theory->scheme_count;
}

const char *theory_scheme_name(const Theory *theory, size_t scheme) {
    return theory->schemes[scheme].name;
}

bool scheme_is_denominator(const char *name) {
    return names_equal_ignoring_case(name, "Denominator");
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
