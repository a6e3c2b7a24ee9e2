/* A vertex's partial width at each point. */
#include "analysis/analysis.h"

enum { MAX_WIDTHS = 10000000 };

typedef struct {
    const Analysis *analysis;
    const char *vertex;
    const Points *points;
    size_t scheme;
    const double *q2; /* NULL for the whole width */
    size_t count;
    double *widths; /* [points][count] */
} Widths;

static bool compute(Widths *widths, const Context *context, Arena *arena, Error *error) {
    const Theory *theory = widths->analysis->theory;
    const PointSpace *space = &widths->analysis->space;
    Rate rate;
    points_warn(widths->points, context);
    if (!points_check(widths->points, space, theory_scheme_name(theory, widths->scheme), error) ||
        !(widths->q2
              ? rate_over_q2(theory, widths->scheme, widths->vertex, widths->q2, widths->count,
                             arena, &rate, error)
              : rate_of_vertex(theory, widths->scheme, widths->vertex, arena, &rate, error))) {
        return false;
    }
    const size_t total = points_count(widths->points) * widths->count;
    const Layout *layout = rate.layout;
    if (!points_check_form_factors(widths->points, space, layout, NULL, 0, context, error) ||
        !(widths->widths = arena_allocate(arena, total, sizeof(double), error)) ||
        !points_contract(widths->points, space, layout, rate.tensors, rate.count, widths->widths,
                         error)) {
        return false;
    }
    for (size_t i = 0; i < total; i++) {
        widths->widths[i] /= theory_unit(theory);
    }
    theory_warn_of_idle_groups(theory, context);
    const char *unused = points_unused_group(widths->points, &layout, 1);
    if (unused) {
        context_warn(context, "the points set %s, on which the width of %s does not depend%s%s",
                     unused, widths->vertex, layout->factor_count > 0 ? "; it depends on " : "",
                     layout->factor_count > 0 ? layout->factors[0].name : "");
    }
    return true;
}

static void text_add_widths(Text *text, const Widths *widths) {
    text_add(text, widths->q2 ? "point,q2,dwidth_dq2\n" : "point,width\n");
    for (size_t i = 0; i < points_count(widths->points) * widths->count; i++) {
        text_add_csv_name(
            text, points_label(widths->points, &widths->analysis->space, i / widths->count));
        text_add(text, ",");
        if (widths->q2) {
            text_add_number(text, widths->q2[i % widths->count]);
            text_add(text, ",");
        }
        text_add_number(text, widths->widths[i]);
        text_add(text, "\n");
    }
}

static json_t *json_with_lists(json_t *data, const Widths *widths) {
    const size_t point_count = points_count(widths->points);
    json_t *names = json_array();
    for (size_t p = 0; p < point_count; p++) {
        names = json_appended(
            names, json_of_text(points_label(widths->points, &widths->analysis->space, p)));
    }
    data = json_with(data, "points", names);
    data = widths->q2 ? json_with(data, "q2", json_of_numbers(widths->q2, widths->count)) : data;
    return json_with(data, "width",
                     widths->q2 ? json_of_matrix(widths->widths, point_count, widths->count)
                                : json_of_numbers(widths->widths, point_count));
}

static bool write_report(const Widths *widths, bool text_only, Report **report, Error *error) {
    const Theory *theory = widths->analysis->theory;
    json_t *data = json_with(json_object(), "vertex", json_of_text(widths->vertex));
    data = json_with(data, "scheme", json_of_text(theory_scheme_name(theory, widths->scheme)));
    data = json_with(data, "unit_in_gev", json_of_number(theory_unit(theory)));
    data = text_only ? data : json_with_lists(data, widths);
    Text text = {0};
    text_add_widths(&text, widths);
    return report_create(data, &text, report, error);
}

bool analysis_widths(const WeighRequest *request, const char *vertex, const double *q2,
                     size_t count, bool text_only, Report **report, Error *error) {
    const Points *points = request->points;
    if (saturating_product(points_count(points), count) > MAX_WIDTHS) {
        return fail_input(error, "one call gives at most %d widths; split the %zu points",
                          MAX_WIDTHS, points_count(points));
    }
    Widths widths = {request->analysis, vertex, points, .q2 = q2, .count = count};
    Arena arena = {0};
    const bool ok =
        theory_find_scheme(widths.analysis->theory, request->scheme, &widths.scheme, error) &&
        compute(&widths, request->context, &arena, error) &&
        write_report(&widths, text_only, report, error);
    arena_free(&arena);
    return ok;
}
