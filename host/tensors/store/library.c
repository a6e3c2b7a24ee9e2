#include "tensors/store/library.h"

#include <string.h>

#include "physics/any/node_model.h"

static bool has_any(const Tensors *tensors) {
    for (size_t g = 0; g < tensors->space.group_count; g++) {
        if (tensors->space.groups[g].any_transition) {
            return true;
        }
    }
    return false;
}

bool tensors_library(const Tensors *tensors, Arena *arena, const FormFactorLibrary **library,
                     Error *error) {
    *library = tensors->space.library;
    if (*library || !has_any(tensors) || !*tensors->card) {
        return true;
    }
    const FormFactorLibrary stored = {
        .card =
            document_read_text(arena, tensors->card, "the card that filled the tensors", error)};
    return stored.card && (*library = arena_copy(arena, &stored, 1, sizeof stored, error));
}

bool tensors_add_library(Tensors *tensors, FormFactorLibrary library, Error *error) {
    if (!has_any(tensors)) {
        return fail_input(error, "these tensors keep the form factors that they were filled with; "
                                 "only a scheme with Any takes others");
    }
    const FormFactorLibrary *outer;
    library.outer = NULL;
    FormFactorLibrary *copy = library_copy(&tensors->arena, &library, error);
    if (!copy || !tensors_library(tensors, &tensors->arena, &outer, error)) {
        return false;
    }
    copy->outer = outer;
    tensors->space.library = copy;
    return true;
}

static bool serves_any(const PointSpace *space, const char *key) {
    const Transition *transition = node_model_transition(NULL, key);
    for (size_t g = 0; g < space->group_count; g++) {
        if (space->groups[g].any_transition &&
            names_equal_ignoring_case(space->groups[g].name, key)) {
            return true;
        }
    }
    return transition && space_any_scheme(space, transition->prefix, NULL);
}

static bool is_written_alike(const Node *a, const Node *b) {
    Text own = {0}, other = {0};
    text_add_document(&own, a);
    text_add_document(&other, b);
    const bool alike = strcmp(text_string(&own), text_string(&other)) == 0;
    text_free(&own);
    text_free(&other);
    return alike;
}

bool tensors_check_groups(const Tensors *sum, const Tensors *part, const char *name, Error *error) {
    Arena arena = {0};
    const FormFactorLibrary *kept, *lost;
    bool ok =
        tensors_library(sum, &arena, &kept, error) && tensors_library(part, &arena, &lost, error);
    for (size_t i = 0; ok && kept && lost && i < lost->card->count; i++) {
        const Node *group = lost->card->items[i], *first = node_find(kept->card, group->key);
        if (serves_any(&part->space, group->key) && !(first && is_written_alike(first, group))) {
            ok = fail_input(error,
                            "%s was filled with other options of %s than the first, and a sum "
                            "keeps only the first's card; after 'amboss merge', give them again "
                            "where you use them",
                            name, group->key);
        }
    }
    arena_free(&arena);
    return ok;
}
