/* Small models, and ways to read what inference makes of them. What they return lives until
 * release_results, which is the teardown of each test program. */
#pragma once

#include "support/support.h"

#include "fit/jobs/jobs.h"

/* The modifier that makes a sample the signal. */
#define MU "{'name': 'mu', 'type': 'normfactor', 'data': null}"

/* A pyhf workspace of one channel, written with single quotes. */
const char *workspace_file(const char *name, const char *samples, const char *data,
                           const char *parameters);
/* Three bins, a signal strength mu in [0, 10], a free background and a shape nuisance. */
const char *counting_workspace(void);
const Model *open_workspace(const char *path);
/* One count, which expects 10 mu + background. */
const Model *one_bin(double background, double count);

const Report *fit_of(const Model *model, const char *options);
const Report *limit_of(const Model *model, const char *options);
/* The file is scratch_path(name). NULL is the default context. */
const Report *scan_of(const Model *model, const char *options, const Context *context,
                      const char *name);
const Report *toys_of(const Model *model, const char *options, const Context *context,
                      const char *name);

/* By a path such as "parameters/mu/value" or "minima/0". It must exist. */
const json_t *json_at(const Report *report, const char *path);
/* NaN for null; 0 or 1 for a truth value. */
double number_of(const Report *report, const char *path);
/* A dataset of `count` numbers. */
const double *dataset_of(const char *path, const char *dataset, size_t count);
/* Every dataset that holds results is equal, bit for bit. */
void assert_same_study(const char *path, const char *other_path);

int release_results(void **state);
