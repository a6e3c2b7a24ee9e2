#include "fit/studies/calibration.h"

#include <math.h>
#include <stdlib.h>

#include "fit/studies/focus.h"

/* Statistics that differ by less are ties, as at a bound, where many are 0. */
static const double TIE = 1e-5;
/* Toys that agree less than this with each other are not pooled. */
static const double LEAST_AGREEMENT = 0.003;

Calibration *calibration_create(const Study *study, Arena *arena, Error *error) {
    size_t points = study->grid.points;
    Calibration *calibration = arena_allocate(arena, 1, sizeof *calibration, error);
    double *numbers =
        arena_allocate(arena, study->toys + points * (2 + 2 * LEVEL_COUNT), sizeof(double), error);
    Recovery *recoveries = arena_allocate(arena, study->parameter_count, sizeof(Recovery), error);
    Evidence *evidence = arena_allocate(arena, points, sizeof *evidence, error);
    if (!calibration || !evidence || !numbers || !recoveries) {
        return NULL;
    }
    *calibration = (Calibration){.study = study,
                                 .p_values = numbers,
                                 .p_errors = numbers + points,
                                 .evidence = evidence,
                                 .critical = numbers + 2 * points,
                                 .coverage = numbers + points * (2 + LEVEL_COUNT),
                                 .statistics = numbers + points * (2 + 2 * LEVEL_COUNT),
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

double moments_mean(const Moments *moments) {
    return moments->sum / moments->count;
}

double moments_width(const Moments *moments) {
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

static size_t count_up_to(const Calibration *calibration, double limit) {
    size_t count = 0;
    while (count < calibration->count && calibration->statistics[count] <= limit) {
        count++;
    }
    return count;
}

/* Gives the sorted toys of a hypothesis to all that they serve. */
static void share_toys(Calibration *calibration, size_t point) {
    const Study *study = calibration->study;
    size_t served[MAX_POOL], count = calibration->count;
    for (size_t i = 0, size = count ? focus_served(study, point, served) : 0; i < size; i++) {
        Evidence *evidence = &calibration->evidence[served[i]];
        Tally tally = {(double)count,
                       (double)(count - count_up_to(calibration, study->observed[served[i]] - TIE)),
                       calibration->statistics[count - 1]};
        evidence->own = served[i] == point ? tally : evidence->own;
        evidence->pooled.toys += tally.toys;
        evidence->pooled.extreme += tally.extreme;
        evidence->pooled.largest = fmax(evidence->pooled.largest, tally.largest);
        evidence->squares += tally.extreme * tally.extreme / tally.toys;
        evidence->members++;
    }
}

static void close_hypothesis(Calibration *calibration, size_t point) {
    const Study *study = calibration->study;
    size_t count = calibration->count;
    double trials = (double)count + 1;
    bool stopped = study->toys - calibration->not_needed < focus_quota(study, point);
    qsort(calibration->statistics, count, sizeof(double), compare_numbers);
    share_toys(calibration, point);
    calibration->evidence[point].stopped = stopped;
    for (int level = 0; level < LEVEL_COUNT; level++) {
        size_t rank = (size_t)ceil(LEVELS[level].probability * trials - 1e-9);
        size_t k = point * LEVEL_COUNT + (size_t)level;
        calibration->critical[k] =
            rank <= count && !stopped ? calibration->statistics[rank - 1] : NAN;
        calibration->coverage[k] =
            stopped
                ? NAN
                : (double)count_up_to(calibration, calibration->thresholds[level]) / (double)count;
    }
    calibration->last_count = count;
    calibration->count = calibration->not_needed = 0;
}

void calibration_add(Calibration *calibration, const Results *results) {
    const Study *study = calibration->study;
    for (size_t i = 0; i < results->count; i++) {
        if (results->status[i] < STATUS_NOT_CONVERGED) {
            calibration->statistics[calibration->count++] = results->statistic[i];
            if (results->values) {
                add_recoveries(calibration, results->values + i * study->parameter_count,
                               results->errors + i * study->parameter_count);
            }
        }
        calibration->not_needed += results->status[i] == STATUS_NOT_NEEDED;
        if ((results->first + i + 1) % study->toys == 0) {
            close_hypothesis(calibration, (results->first + i) / study->toys);
        }
    }
}

/* Pearson's test that the members of a pool have one p-value. */
static bool pool_agrees(const Evidence *evidence) {
    double p = evidence->pooled.extreme / evidence->pooled.toys;
    if (evidence->members < 2 || !(p > 0 && p < 1)) {
        return true;
    }
    double chi2 = (evidence->squares - p * evidence->pooled.extreme) / (p * (1 - p));
    return chi2_tail(fmax(chi2, 0), evidence->members - 1) > LEAST_AGREEMENT;
}

/* The data count as one more toy. So a region covers however few toys there are, and a level that
 * they are too few to test excludes nothing. A hypothesis that stopped with the data far beyond all
 * its toys is excluded, by a tail that falls from there on as Wilks' does. */
static void find_p_value(Calibration *calibration, size_t point) {
    const Study *study = calibration->study;
    const Evidence *evidence = &calibration->evidence[point];
    Tally tally = pool_agrees(evidence) ? evidence->pooled : evidence->own;
    double observed = study->observed[point], trials = tally.toys + 1;
    double p = isinf(observed) ? 0 : 1 - (tally.toys - tally.extreme) / trials;
    double relative_error = p > 0 ? sqrt((1 - p) / (p * trials)) : 0;
    if (evidence->stopped && tally.extreme == 0) {
        double tail = chi2_tail(observed, study->degrees);
        p *= tail > 0 ? tail / chi2_tail(tally.largest, study->degrees) : 0;
    }
    calibration->p_values[point] = p;
    calibration->p_errors[point] = p * relative_error;
}

bool calibration_finish(Calibration *calibration, Hdf5File *file, Error *error) {
    const Study *study = calibration->study;
    for (size_t point = 0; point < study->grid.points; point++) {
        find_p_value(calibration, point);
    }
    Hdf5Shape by_level = study_shape(study, LEVEL_COUNT, 0);
    return hdf5_write(file, "/p_value", HDF5_DOUBLE, study_shape(study, 0, 0),
                      calibration->p_values, error) &&
           hdf5_write(file, "/p_value_error", HDF5_DOUBLE, study_shape(study, 0, 0),
                      calibration->p_errors, error) &&
           hdf5_write(file, "/critical", HDF5_DOUBLE, by_level, calibration->critical, error) &&
           hdf5_write(file, "/coverage", HDF5_DOUBLE, by_level, calibration->coverage, error);
}
