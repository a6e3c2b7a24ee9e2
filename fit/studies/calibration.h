/* What toys say: pulls, the true coverage of Wilks' thresholds, critical values and p-values.
 * Toys whose fits failed are left out. */
#pragma once

#include "fit/studies/regions/regions.h"
#include "fit/studies/study.h"

typedef struct {
    double count, sum, squares;
} Moments;

typedef struct {
    Moments deviation, pull;
    double covered; /* toys whose pull is within 1 */
    bool free;
} Recovery;

typedef struct {
    const Study *study;
    double thresholds[LEVEL_COUNT];
    double *statistics;          /* of the current hypothesis */
    size_t count, last_count;    /* of those, and of the hypothesis before */
    double *p_values;            /* [points] */
    double *critical, *coverage; /* [points][levels] */
    Recovery *recoveries;        /* [parameters] */
} Calibration;

double moments_mean(const Moments *moments);
double moments_width(const Moments *moments);

Calibration *calibration_create(const Study *study, Arena *arena, Error *error);
void calibration_add(Calibration *calibration, const Results *results);
bool calibration_write(const Calibration *calibration, Hdf5File *file, Error *error);
