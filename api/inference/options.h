/* The options of fits, limits, scans and toys, as amboss.h lists them, read into requests. */
#pragma once

#include "fit/jobs/breakdown.h"

typedef struct {
    const Model *model;
    const char *text;
    const Context *context;
    Arena *arena; /* which the request lives in */
} JobOptions;

/* `table` gets the targets of the table of uncertainties, if any. */
bool read_fit_request(const JobOptions *options, FitRequest *request, Breakdown *table,
                      Error *error);
bool read_limit_request(const JobOptions *options, LimitRequest *request, Error *error);
bool read_scan_request(const JobOptions *options, ScanRequest *request, Error *error);
bool read_toys_request(const JobOptions *options, ToysRequest *request, Error *error);
