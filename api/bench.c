#include "bench/bench.h"

#include "api/api.h"

enum { USUAL_ROUNDS = 7, MOST_ROUNDS = 10000 };

amboss_status amboss_bench(const char *options, const amboss_context *context,
                           amboss_report **report, amboss_error *error) {
    static const char *const KEYS[] = {"quick", "rounds", NULL};
    error = ERROR_OR_LOCAL(error);
    if (report) {
        *report = NULL;
    }
    const Context where = context_or_default(context);
    Arena arena = {0};
    bool quick = false;
    const Node *root = document_read_options(&arena, options, KEYS, error);
    bool ok = root && node_boolean(node_find(root, "quick"), &quick, error);
    int64_t rounds = quick ? 1 : USUAL_ROUNDS;
    ok = ok && node_integer(node_find(root, "rounds"), 1, MOST_ROUNDS, &rounds, error) &&
         bench_run(quick, (int)rounds, &where, report, error);
    arena_free(&arena);
    return status_of(ok, error);
}
