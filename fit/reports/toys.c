/* Pulls, critical values and p-values. */
#include <math.h>

#include "fit/reports/presentation.h"

static json_t *json_of_recovery(const Recovery *recovery, double truth) {
    const Moments *pull = &recovery->pull;
    return json_pack("{so so so so so so sI}", "truth", json_of_number(truth), "mean",
                     json_of_number(truth + moments_mean(&recovery->deviation)), "spread",
                     json_of_number(moments_width(&recovery->deviation)), "pull_mean",
                     json_of_number(moments_mean(pull)), "pull_width",
                     json_of_number(moments_width(pull)), "coverage",
                     json_of_number(recovery->covered / pull->count), "pulls",
                     (json_int_t)pull->count);
}

static void add_recoveries(const Calibration *calibration, json_t **data, Text *text) {
    const Study *study = calibration->study;
    json_t *parameters = json_object();
    for (size_t i = 0; i < study->parameter_count; i++) {
        if (calibration->recoveries[i].free) {
            parameters = json_with(parameters, study->names[i],
                                   json_of_recovery(&calibration->recoveries[i], study->truth[i]));
        }
    }
    int width = key_width(parameters, "parameter");
    text_format(text, "\n%-*s %11s %11s %10s  %16s  %15s  %s\n", width, "parameter", "truth",
                "mean", "spread", "pull mean", "pull width", "within error");
    const char *name;
    json_t *entry;
    json_object_foreach(parameters, name, entry) {
        double spread = number_at(entry, "pull_width"), count = number_at(entry, "pulls");
        text_format(text, "%-*s %11.5g %11.5g %10.3g", width, name, number_at(entry, "truth"),
                    number_at(entry, "mean"), number_at(entry, "spread"));
        if (count > 1) {
            text_format(text, "  %7.3f +- %5.3f  %6.3f +- %5.3f  %11.1f%%",
                        number_at(entry, "pull_mean"), spread / sqrt(count), spread,
                        spread / sqrt(2 * count), 100 * number_at(entry, "coverage"));
        }
        text_add(text, "\n");
    }
    *data = json_with(*data, "parameters", parameters);
}

/* At one hypothesis a table of the levels; on a grid, the range of each column over it. */
static void add_levels(const Calibration *calibration, json_t **data, Text *text) {
    const Study *study = calibration->study;
    json_t *levels = json_object();
    text_format(text, "\nlevel  %15s  %17s  %s\n", "Wilks threshold", "critical value",
                "coverage of the threshold");
    for (int level = 0; level < LEVEL_COUNT; level++) {
        if (!has_level(study->levels, (size_t)level)) {
            continue;
        }
        double critical[2] = {NAN, NAN}, coverage[2] = {NAN, NAN};
        for (size_t k = (size_t)level; k < study->grid.points * LEVEL_COUNT; k += LEVEL_COUNT) {
            critical[0] = fmin(critical[0], calibration->critical[k]);
            critical[1] = fmax(critical[1], calibration->critical[k]);
            coverage[0] = fmin(coverage[0], calibration->coverage[k]);
            coverage[1] = fmax(coverage[1], calibration->coverage[k]);
        }
        size_t ends = study->grid.rank > 0 ? 2 : 1;
        levels = json_with(
            levels, LEVELS[level].name,
            json_pack("{so so so}", "threshold", json_of_number(calibration->thresholds[level]),
                      "critical",
                      ends == 2 ? json_of_numbers(critical, 2) : json_of_number(critical[0]),
                      "coverage",
                      ends == 2 ? json_of_numbers(coverage, 2) : json_of_number(coverage[0])));
        text_format(text, "%4s%%  %15.2f  ", LEVELS[level].name, calibration->thresholds[level]);
        if (ends == 2) {
            text_format(text, "%8.2f to %5.2f  %.1f%% to %.1f%%\n", critical[0], critical[1],
                        100 * coverage[0], 100 * coverage[1]);
        } else {
            text_format(
                text, "%17.2f  %.1f%% +- %.1f%%\n", critical[0], 100 * coverage[0],
                100 * sqrt(coverage[0] * (1 - coverage[0]) / (double)calibration->last_count));
        }
    }
    *data = json_with(*data, "degrees", json_integer((json_int_t)study->degrees));
    *data = json_with(*data, "levels", levels);
}

void report_add_calibration(const Calibration *calibration, json_t **data, Text *text) {
    const Study *study = calibration->study;
    if (study->grid.rank > 0) {
        add_levels(calibration, data, text);
        text_add(text, "\nRegions calibrated by the toys\n");
        return;
    }
    add_recoveries(calibration, data, text);
    add_levels(calibration, data, text);
    *data = json_with(*data, "observed_statistic", json_of_number(study->observed[0]));
    *data = json_with(*data, "p_value", json_of_number(calibration->p_values[0]));
    text_format(text, "\nThe data have a statistic of %.3f: p = %.4g by the toys, %.4g by Wilks\n",
                study->observed[0], calibration->p_values[0],
                chi2_tail(study->observed[0], study->degrees));
}
