#include "tensors/store/library.h"

bool tensors_library(const Tensors *tensors, Arena *arena, const FormFactorLibrary **library,
                     Error *error) {
    bool has_any = false;
    for (size_t g = 0; g < tensors->space.group_count; g++) {
        has_any |= tensors->space.groups[g].any_transition != NULL;
    }
    *library = tensors->space.library;
    if (*library || !has_any || !*tensors->card) {
        return true;
    }
    const FormFactorLibrary stored = {
        .card =
            document_read_text(arena, tensors->card, "the card that filled the tensors", error)};
    return stored.card && (*library = arena_copy(arena, &stored, 1, sizeof stored, error));
}

bool tensors_add_library(Tensors *tensors, FormFactorLibrary library, Error *error) {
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
