#include "analysis/card.h"
#include "api/api.h"

amboss_status amboss_card_create(amboss_card **card, amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    return status_of(GIVEN(card, error) && (*card = card_create(error)), error);
}

amboss_status amboss_card_add_file(amboss_card *card, const char *path, amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    return status_of(GIVEN(card, error) && GIVEN(path, error) && card_add_file(card, path, error),
                     error);
}

amboss_status amboss_card_add_text(amboss_card *card, const char *yaml, amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    return status_of(GIVEN(card, error) && GIVEN(yaml, error) && card_add_text(card, yaml, error),
                     error);
}

amboss_status amboss_card_add_form_factors(amboss_card *card, const char *transition,
                                           const char *name, size_t directions,
                                           amboss_form_factor_callback callback, void *user,
                                           amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    const UserFormFactors model = {.transition = transition,
                                   .name = name,
                                   .directions = directions,
                                   .callback = callback,
                                   .user = user};
    return status_of(GIVEN(card, error) && GIVEN(transition, error) && GIVEN(name, error) &&
                         GIVEN(callback, error) && card_add_form_factors(card, &model, error),
                     error);
}

amboss_status amboss_card_check_output(const amboss_card *card, const char *path,
                                       const char *options, amboss_error *error) {
    static const char *const KEYS[] = {"fill", NULL};
    error = ERROR_OR_LOCAL(error);
    Arena arena = {0};
    const Node *root = NULL;
    bool fill = false;
    const bool ok = GIVEN(path, error) &&
                    (root = document_read_options(&arena, options, KEYS, error)) &&
                    node_boolean(node_find(root, "fill"), &fill, error) &&
                    card_check_output(card, path, fill, error);
    arena_free(&arena);
    return status_of(ok, error);
}

amboss_status amboss_check_overwrite(const char *output, const char *input, int is_pattern,
                                     amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    return status_of(GIVEN(output, error) && GIVEN(input, error) &&
                         output_check_spares(output, input, is_pattern, error),
                     error);
}

void amboss_card_free(amboss_card *card) {
    card_free(card);
}
