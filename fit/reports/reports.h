/* Results as JSON and as text. Nothing is decided here. `report` is as in amboss.h. */
#pragma once

#include "fit/jobs/jobs.h"

bool report_fit(const FitResult *fit, Report **report, Error *error);
bool report_limit(const LimitResult *limit, Report **report, Error *error);
/* Finishes a study, commits its file with the report inside, and frees the writer. A NULL writer is
 * a job that has failed. */
bool report_study(StudyWriter *writer, const Context *context, Report **report, Error *error);
