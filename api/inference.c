#include "api/api.h"
#include "fit/jobs/jobs.h"

amboss_status amboss_fit(const amboss_model *model, const char *options,
                         const amboss_context *context, amboss_report **report,
                         amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    const Context where = context_or_default(context);
    return status_of(GIVEN(model, error) && fit_run(model, options, &where, report, error), error);
}

amboss_status amboss_limit(const amboss_model *model, const char *options,
                           const amboss_context *context, amboss_report **report,
                           amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    const Context where = context_or_default(context);
    return status_of(GIVEN(model, error) && limit_run(model, options, &where, report, error),
                     error);
}

amboss_status amboss_scan(const amboss_model *model, const char *options,
                          const amboss_context *context, const char *path, amboss_report **report,
                          amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    const Context where = context_or_default(context);
    return status_of(GIVEN(model, error) && GIVEN(path, error) &&
                         scan_run(model, options, &where, path, report, error),
                     error);
}

amboss_status amboss_toys(const amboss_model *model, const char *options,
                          const amboss_context *context, const char *path, amboss_report **report,
                          amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    const Context where = context_or_default(context);
    return status_of(GIVEN(model, error) && GIVEN(path, error) &&
                         toys_run(model, options, &where, path, report, error),
                     error);
}
