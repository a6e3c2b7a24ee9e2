#include "fit/studies/calibration.h"

#include <math.h>
#include <stdlib.h>

/* Statistics that differ by less are ties, as at a bound, where many are 0. */
static const double TIE = 1e-5;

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
        if (results->status[i] < STATUS_NOT_CONVERGED) {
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

bool calibration_write(const Calibration *calibration, Hdf5File *file, Error *error) {
    const Study *study = calibration->study;
    Hdf5Shape by_level = study_shape(study, LEVEL_COUNT, 0);
    return hdf5_write(file, "/p_value", HDF5_DOUBLE, study_shape(study, 0, 0),
                      calibration->p_values, error) &&
           hdf5_write(file, "/critical", HDF5_DOUBLE, by_level, calibration->critical, error) &&
           hdf5_write(file, "/coverage", HDF5_DOUBLE, by_level, calibration->coverage, error);
}
