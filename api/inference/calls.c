#include "api/api.h"
#include "api/inference/options.h"
#include "fit/reports/reports.h"

amboss_status amboss_fit(const amboss_model *model, const char *options,
                         const amboss_context *context, amboss_report **report,
                         amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    const Context where = context_or_default(context);
    Arena arena = {0};
    FitRequest request;
    FitResult result;
    Breakdown table;
    const bool ok =
        GIVEN(model, error) &&
        read_fit_request(&(JobOptions){model, options, &where, &arena}, &request, &table, error) &&
        fit_run(&request, &result, &arena, error) &&
        (table.target_count == 0 || breakdown_run(&result, &table, &arena, error)) &&
        report_fit(&result, table.target_count ? &table : NULL, report, error);
    arena_free(&arena);
    return status_of(ok, error);
}

amboss_status amboss_limit(const amboss_model *model, const char *options,
                           const amboss_context *context, amboss_report **report,
                           amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    const Context where = context_or_default(context);
    Arena arena = {0};
    LimitRequest request;
    LimitResult result;
    const bool ok =
        GIVEN(model, error) &&
        read_limit_request(&(JobOptions){model, options, &where, &arena}, &request, error) &&
        limit_run(&request, &result, &arena, error) && report_limit(&result, report, error);
    arena_free(&arena);
    return status_of(ok, error);
}

amboss_status amboss_scan(const amboss_model *model, const char *options,
                          const amboss_context *context, const char *path, amboss_report **report,
                          amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    const Context where = context_or_default(context);
    Arena arena = {0};
    ScanRequest request;
    const bool ok =
        GIVEN(model, error) && GIVEN(path, error) &&
        read_scan_request(&(JobOptions){model, options, &where, &arena}, &request, error) &&
        report_study(scan_run(&request, path, &arena, error), &where, report, error);
    arena_free(&arena);
    return status_of(ok, error);
}

amboss_status amboss_toys(const amboss_model *model, const char *options,
                          const amboss_context *context, const char *path, amboss_report **report,
                          amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    const Context where = context_or_default(context);
    Arena arena = {0};
    ToysRequest request;
    const bool ok =
        GIVEN(model, error) && GIVEN(path, error) &&
        read_toys_request(&(JobOptions){model, options, &where, &arena}, &request, error) &&
        report_study(toys_run(&request, path, &arena, error), &where, report, error);
    arena_free(&arena);
    return status_of(ok, error);
}
