#include "features/any/library.h"

FormFactorLibrary *library_copy(Arena *arena, const FormFactorLibrary *library, Error *error) {
    const size_t count = library->user_model_count;
    FormFactorLibrary *copy = arena_copy(arena, library, 1, sizeof *copy, error);
    UserFormFactors *models = arena_allocate(arena, count, sizeof *models, error);
    if (!copy || !models ||
        (library->card && !(copy->card = document_copy(arena, library->card, error))) ||
        (library->outer && !(copy->outer = library_copy(arena, library->outer, error)))) {
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        models[i] = library->user_models[i];
        if (!(models[i].transition = arena_text(arena, models[i].transition, error)) ||
            !(models[i].name = arena_text(arena, models[i].name, error))) {
            return NULL;
        }
    }
    copy->user_models = models;
    return copy;
}
