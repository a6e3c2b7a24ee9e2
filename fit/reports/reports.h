/* Results as JSON and as text. Nothing is decided here. `report` is as in amboss.h. */
#pragma once

#include "fit/jobs/breakdown.h"

/* `table` may be NULL. */
bool report_fit(const FitResult *fit, const Breakdown *table, Report **report, Error *error);
void report_add_breakdown(const FitResult *fit, const Breakdown *table, json_t **data, Text *text);
bool report_limit(const LimitResult *limit, Report **report, Error *error);
/* Finishes a study, commits its file with the report inside, and frees the writer. A NULL writer is
 * a job that has failed. */
bool report_study(StudyWriter *writer, const Context *context, Report **report, Error *error);
