#include "tensors/store/library.h"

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
