/* Statistical models, and inference from them (docs/models.md and docs/fitting.md).
 * `options` and `report` are as in amboss.h. */
#pragma once

#include "fit/model/model.h"
#include "formats/hdf5/hdf5.h"

bool fit_run(const Model *model, const char *options, const Context *context, Report **report,
             Error *error);
bool limit_run(const Model *model, const char *options, const Context *context, Report **report,
               Error *error);
bool scan_run(const Model *model, const char *options, const Context *context, const char *path,
              Report **report, Error *error);
bool toys_run(const Model *model, const char *options, const Context *context, const char *path,
              Report **report, Error *error);

/* ---- Studies: the files of scans and of toys ---- */

bool study_is_kind(const char *kind);
/* The report of the run that wrote the file. */
bool study_describe(Hdf5File *file, Report **report, Error *error);
/* Joins every shard of one run, in any order, into the file and report of an unsharded run. */
bool study_merge(const char *const *paths, size_t count, const char *output, const Context *context,
                 Report **report, Error *error);
