#include "analysis/stored/stored.h"

#include "api/api.h"

amboss_status amboss_store_events(const amboss_analysis *analysis, const amboss_events *events,
                                  const char *options, const amboss_context *context,
                                  const char *path, amboss_report **report, amboss_error *error) {
    static const char *const KEYS[] = {"sample", "columns", NULL};
    error = ERROR_OR_LOCAL(error);
    const Context settings = context_or_default(context);
    Arena arena = {0};
    const Node *root = GIVEN(analysis, error) && GIVEN(path, error)
                           ? document_read_options(&arena, options, KEYS, error)
                           : NULL;
    StoreRequest request = {analysis, events, NULL, node_find(root, "columns"), &settings};
    const bool ok = root && node_text(node_find(root, "sample"), &request.sample, error) &&
                    analysis_store(&request, path, report, error);
    arena_free(&arena);
    return status_of(ok, error);
}
