/* What toys say: pulls, the true coverage of Wilks' thresholds, critical values and p-values.
 * Toys whose fits failed are left out. */
#include <math.h>
#include <stdlib.h>

#include "fit/studies/summary.h"

/* Statistics that differ by less are ties, as at a bound, where many are 0. */
static const double TIE = 1e-5;

typedef struct {
    double count, sum, squares;
} Moments;

typedef struct {
    Moments deviation, pull;
    double covered; /* toys whose pull is within 1 */
    bool free;
} Recovery;

struct Calibration {
    const Study *study;
    double thresholds[LEVEL_COUNT];
    double *statistics;          /* of the current hypothesis */
    size_t count, last_count;    /* of those, and of the hypothesis before */
    double *p_values;            /* [points] */
    double *critical, *coverage; /* [points][levels] */
    Recovery *recoveries;        /* [parameters] */
};

Calibration *calibration_create(const Study *study, Arena *arena, Error *error) {
    size_t points = study->grid.points;
    Calibration *calibration = arena_allocate(arena, 1, sizeof *calibration, error);
    double *numbers =
        arena_allocate(arena, study->toys + points * (1 + 2 * LEVEL_COUNT), sizeof(double), error);
    Recovery *recoveries = arena_allocate(arena, study->parameter_count, sizeof(Recovery), error);
    if (!calibration || !numbers || !recoveries) {
        return NULL;
    }
    *calibration = (Calibration){.study = study,
                                 .p_values = numbers,
                                 .critical = numbers + points,
                                 .coverage = numbers + points * (1 + LEVEL_COUNT),
                                 .statistics = numbers + points * (1 + 2 * LEVEL_COUNT),
                                 .recoveries = recoveries};
    for (int level = 0; level < LEVEL_COUNT; level++) {
        calibration->thresholds[level] = chi2_quantile(LEVELS[level].probability, study->degrees);
    }
    return calibration;
}

static void moments_add(Moments *moments, double value) {
    moments->count++;
    moments->sum += value;
    moments->squares += value * value;
}

static double moments_mean(const Moments *moments) {
    return moments->sum / moments->count;
}

static double moments_width(const Moments *moments) {
    return sqrt((moments->squares - moments->sum * moments_mean(moments)) / (moments->count - 1));
}

static void add_recoveries(Calibration *calibration, const double *values, const double *errors) {
    for (size_t i = 0; i < calibration->study->parameter_count; i++) {
        Recovery *recovery = &calibration->recoveries[i];
        double deviation = values[i] - calibration->study->truth[i];
        recovery->free |= errors[i] != 0;
        moments_add(&recovery->deviation, deviation);
        if (errors[i] > 0) {
            moments_add(&recovery->pull, deviation / errors[i]);
            recovery->covered += fabs(deviation) <= errors[i];
        }
    }
}

static int compare_numbers(const void *a, const void *b) {
    double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

static size_t count_up_to(const Calibration *calibration, double limit) {
    size_t count = 0;
    while (count < calibration->count && calibration->statistics[count] <= limit) {
        count++;
    }
    return count;
}

/* The data count as one more toy. So a region covers however few toys there are, and a level that
 * they are too few to test excludes nothing. */
static void close_hypothesis(Calibration *calibration, size_t point) {
    size_t count = calibration->count;
    double observed = calibration->study->observed[point], trials = (double)count + 1;
    qsort(calibration->statistics, count, sizeof(double), compare_numbers);
    calibration->p_values[point] =
        isinf(observed) ? 0 : 1 - (double)count_up_to(calibration, observed - TIE) / trials;
    for (int level = 0; level < LEVEL_COUNT; level++) {
        size_t rank = (size_t)ceil(LEVELS[level].probability * trials - 1e-9);
        size_t k = point * LEVEL_COUNT + (size_t)level;
        calibration->critical[k] = rank <= count ? calibration->statistics[rank - 1] : NAN;
        calibration->coverage[k] =
            (double)count_up_to(calibration, calibration->thresholds[level]) / (double)count;
    }
    calibration->last_count = count;
    calibration->count = 0;
}

void calibration_add(Calibration *calibration, const Results *results) {
    const Study *study = calibration->study;
    for (size_t i = 0; i < results->count; i++) {
        if (results->status[i] < VERDICT_NOT_CONVERGED) {
            calibration->statistics[calibration->count++] = results->statistic[i];
            if (results->values) {
                add_recoveries(calibration, results->values + i * study->parameter_count,
                               results->errors + i * study->parameter_count);
            }
        }
        if ((results->first + i + 1) % study->toys == 0) {
            close_hypothesis(calibration, (results->first + i) / study->toys);
        }
    }
}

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

static void publish_recoveries(const Calibration *calibration, json_t **data, Text *text) {
    const Study *study = calibration->study;
    json_t *parameters = json_object();
    for (size_t i = 0; i < study->parameter_count; i++) {
        if (calibration->recoveries[i].free) {
            json_put(&parameters, study->names[i],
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
    json_put(data, "parameters", parameters);
}

/* At one hypothesis a table of the levels; on a grid, the range of each column over it. */
static void publish_levels(const Calibration *calibration, json_t **data, Text *text) {
    const Study *study = calibration->study;
    json_t *levels = json_object();
    text_format(text, "\nlevel  %15s  %17s  %s\n", "Wilks threshold", "critical value",
                "coverage of the threshold");
    for (int level = 0; level < LEVEL_COUNT; level++) {
        double critical[2] = {NAN, NAN}, coverage[2] = {NAN, NAN};
        for (size_t k = (size_t)level; k < study->grid.points * LEVEL_COUNT; k += LEVEL_COUNT) {
            critical[0] = fmin(critical[0], calibration->critical[k]);
            critical[1] = fmax(critical[1], calibration->critical[k]);
            coverage[0] = fmin(coverage[0], calibration->coverage[k]);
            coverage[1] = fmax(coverage[1], calibration->coverage[k]);
        }
        size_t ends = study->grid.rank > 0 ? 2 : 1;
        json_put(&levels, LEVELS[level].name,
                 json_pack("{so so so}", "threshold",
                           json_of_number(calibration->thresholds[level]), "critical",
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
    json_put(data, "degrees", json_integer((json_int_t)study->degrees));
    json_put(data, "levels", levels);
}

/* A p-value becomes the rise that Wilks' theorem would give it, so that the regions of scans serve.
 */
static bool publish_regions(const Calibration *calibration, Projections *projections,
                            Hdf5File *file, json_t **data, Text *text, Error *error) {
    const Study *study = calibration->study;
    for (size_t point = 0; point < study->grid.points; point++) {
        double p = calibration->p_values[point];
        double rise = p > 0 ? chi2_quantile(1 - p, smaller(study->grid.rank, 2)) : INFINITY;
        projections_add(projections, &rise, 1);
    }
    text_add(text, "\nRegions calibrated by the toys\n");
    RegionStyle style = {study->names, study->best, "sigma^2", false};
    return regions_publish(projections, &style, file, data, text, error);
}

bool calibration_finish(Calibration *calibration, Projections *projections, Hdf5File *file,
                        json_t **data, Text *text, Error *error) {
    const Study *study = calibration->study;
    Hdf5Shape by_level = study_shape(study, LEVEL_COUNT, 0);
    if (!hdf5_write(file, "/p_value", HDF5_DOUBLE, study_shape(study, 0, 0), calibration->p_values,
                    error) ||
        !hdf5_write(file, "/critical", HDF5_DOUBLE, by_level, calibration->critical, error) ||
        !hdf5_write(file, "/coverage", HDF5_DOUBLE, by_level, calibration->coverage, error)) {
        return false;
    }
    if (study->grid.rank > 0) {
        publish_levels(calibration, data, text);
        return publish_regions(calibration, projections, file, data, text, error);
    }
    publish_recoveries(calibration, data, text);
    publish_levels(calibration, data, text);
    json_put(data, "observed_statistic", json_of_number(study->observed[0]));
    json_put(data, "p_value", json_of_number(calibration->p_values[0]));
    text_format(text, "\nThe data have a statistic of %.3f: p = %.4g by the toys, %.4g by Wilks\n",
                study->observed[0], calibration->p_values[0],
                chi2_tail(study->observed[0], study->degrees));
    return true;
}
