/* The options of fits, limits, scans and toys, as amboss.h lists them, read into requests. */
#pragma once

#include "fit/jobs/jobs.h"

typedef struct {
    const Model *model;
    const char *text;
    const Context *context;
    Arena *arena; /* which the request lives in */
} JobOptions;

bool read_fit_request(const JobOptions *options, FitRequest *request, Error *error);
bool read_limit_request(const JobOptions *options, LimitRequest *request, Error *error);
bool read_scan_request(const JobOptions *options, ScanRequest *request, Error *error);
bool read_toys_request(const JobOptions *options, ToysRequest *request, Error *error);
