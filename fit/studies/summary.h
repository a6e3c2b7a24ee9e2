/* What a study amounts to, gathered as its results stream past. A shard gets only counts. */
#pragma once

#include "fit/studies/regions/regions.h"
#include "fit/studies/study.h"

typedef struct Calibration Calibration;

typedef struct {
    const Study *study;
    size_t verdicts[VERDICT_COUNT];
    Projections projections;
    Calibration *calibration; /* of toys */
    Arena arena;
} Summary;

Summary *summary_create(const Study *study, Error *error);
void summary_add(Summary *summary, const Results *results);
/* Also adds the regions to the file. */
bool summary_finish(Summary *summary, const Context *context, Hdf5File *file, json_t **data,
                    Text *text, Error *error);
void summary_free(Summary *summary);

/* ---- The part for toys: pulls, coverage, critical values and p-values ---- */

Calibration *calibration_create(const Study *study, Arena *arena, Error *error);
void calibration_add(Calibration *calibration, const Results *results);
bool calibration_finish(Calibration *calibration, Projections *projections, Hdf5File *file,
                        json_t **data, Text *text, Error *error);
