#include <math.h>

#include "fit/reports/reports.h"

static json_t *json_of_curves(const double *values) {
    return json_pack("{so so}", "observed", json_of_number(values[OBSERVED]), "expected",
                     json_of_numbers(values, BAND_SIZE));
}

static void text_add_curves(Text *text, const double *values) {
    for (int column = 0; column < CURVE_COUNT; column++) {
        double value = values[(column + OBSERVED) % CURVE_COUNT];
        if (isnan(value)) {
            text_format(text, " %11s", "none");
        } else {
            text_format(text, " %11.5g", value);
        }
    }
    text_add(text, "\n");
}

static json_t *add_tests(const LimitResult *limit, Text *text) {
    json_t *tests = json_array();
    for (size_t k = 0; k < limit->request->value_count; k++) {
        double value = limit->request->values[k];
        tests = json_appended(
            tests, json_with(json_of_curves(limit->cls[k]), "value", json_of_number(value)));
        text_format(text, "CLs at %-9.5g", value);
        text_add_curves(text, limit->cls[k]);
    }
    return tests;
}

bool report_limit(const LimitResult *limit, Report **report, Error *error) {
    const LimitRequest *request = limit->request;
    const char *name = request->setup.names[request->parameter];
    json_t *data = json_pack("{sb ss so}", "converged", limit->converged, "parameter", name,
                             "best_fit", json_of_number(limit->best_fit));
    Text text = {0};
    text_format(&text, "Asymptotic CLs for %s, whose best fit is %.5g\n\n", name, limit->best_fit);
    text_format(&text, "%16s %11s %11s %11s %11s %11s %11s\n", "", "observed", "-2 sigma",
                "-1 sigma", "expected", "+1 sigma", "+2 sigma");
    if (request->value_count > 0) {
        data = json_with(data, "cls", add_tests(limit, &text));
    } else {
        data = json_with(data, "level", json_of_number(request->level));
        data = json_with(data, "upper_limit", json_of_curves(limit->limits));
        text_format(&text, "%6.4g%% CL limit", 100 * request->level);
        text_add_curves(&text, limit->limits);
    }
    text_add(&text, limit->converged ? "" : "\nNOT CONVERGED: some of the fits failed.\n");
    return report_create(data, &text, report, error);
}
