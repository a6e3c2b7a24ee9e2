#include "analysis/analysis.h"
#include "api/api.h"

enum { DEFAULT_STEPS = 11 };

static bool read_q2(const Node *root, Arena *arena, FormFactorScan *scan, Error *error) {
    const Node *q2 = node_find(root, "q2"), *steps = node_find(root, "steps");
    if (q2 && steps) {
        return node_fail(steps, error, "give q2 or steps, not both");
    }
    int64_t count = DEFAULT_STEPS;
    if (!node_integer(steps, 2, SCAN_MAX_STEPS, &count, error)) {
        return false;
    }
    double *values = NULL;
    scan->count = (size_t)count;
    const bool valid = node_reals(q2, arena, &values, &scan->count, error);
    scan->q2 = values;
    return valid && ((scan->count > 0 && scan->count <= SCAN_MAX_STEPS) ||
                     node_fail(q2, error, "needs from 1 to %d values", SCAN_MAX_STEPS));
}

static bool read_scan(const char *options, Arena *arena, FormFactorScan *scan, Error *error) {
    static const char *const KEYS[] = {"q2", "steps", "masses", "basis", NULL};
    static const char *const BASES[] = {"amplitudes", "lattice", NULL};
    const Node *root = document_read_options(arena, options, KEYS, error);
    const Node *masses = node_find(root, "masses");
    double *values = NULL;
    size_t count = 2, basis = 0;
    if (!root || !read_q2(root, arena, scan, error) ||
        !node_reals(masses, arena, &values, &count, error) ||
        !node_choice(node_find(root, "basis"), BASES, &basis, error)) {
        return false;
    }
    scan->masses = values;
    scan->lattice_basis = basis == 1;
    return count == 2 || node_fail(masses, error, "needs two: the parent's, then the daughter's");
}

amboss_status amboss_form_factors(const amboss_analysis *analysis, const char *group,
                                  const char *options, amboss_report **report,
                                  amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    Arena arena = {0};
    FormFactorScan scan = {0};
    const bool ok = GIVEN(analysis, error) && GIVEN(group, error) &&
                    read_scan(options, &arena, &scan, error) &&
                    theory_scan_group(analysis->theory, group, scan, report, error);
    arena_free(&arena);
    return status_of(ok, error);
}

amboss_status amboss_references(const amboss_analysis *analysis, amboss_report **report,
                                amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    return status_of(GIVEN(analysis, error) &&
                         theory_cite(analysis->theory, analysis->include, report, error),
                     error);
}

amboss_status amboss_catalogue(amboss_report **report, amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    return status_of(physics_catalogue(report, error), error);
}
