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

/* Of some toys, how many are at least as extreme as the data are at one hypothesis. */
typedef struct {
    double toys, extreme;
    double largest; /* statistic */
} Tally;

typedef struct {
    Tally own, pooled;
    size_t members; /* of the pool, with any toys */
    double squares; /* the sum over them of extreme^2 / toys */
    bool stopped;   /* before its quota */
} Evidence;

typedef struct {
    const Study *study;
    Evidence *evidence; /* [points] */
    size_t not_needed;  /* toys, of the current hypothesis */
    double thresholds[LEVEL_COUNT];
    double *statistics;          /* of the current hypothesis */
    size_t count, last_count;    /* of those, and of the hypothesis before */
    double *p_values, *p_errors; /* [points], after calibration_finish */
    double *critical, *coverage; /* [points][levels] */
    Recovery *recoveries;        /* [parameters] */
} Calibration;

double moments_mean(const Moments *moments);
double moments_width(const Moments *moments);

Calibration *calibration_create(const Study *study, Arena *arena, Error *error);
void calibration_add(Calibration *calibration, const Results *results);
/* Works out the p-values, and adds all to the file. */
bool calibration_finish(Calibration *calibration, Hdf5File *file, Error *error);
