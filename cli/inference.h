/* What fit, limit, scan and toys share. */
#pragma once

#include "cli.h"

/* Rows for the commands' tables of flags. */
// clang-format off
#define MINIMISER_FLAGS \
    {"fix", FLAG_LIST, "NAME[=VALUE]", "hold a parameter, by default at its start", "fix"}, \
    {"start", FLAG_LIST, "NAME=VALUE", "change a parameter's start value", "start"}, \
    {"starts", FLAG_VALUE, "N", \
     "at least so many random starts in each search; 0 fits locally", "starts"}, \
    {"algorithm", FLAG_VALUE, "NAME", \
     "NLopt's lbfgs (default), slsqp, mma, tnewton, var2, bobyqa or sbplx", "algorithm"}
// clang-format on

enum { TAKES_MODEL = TAKES_CARD | TAKES_TENSORS | TAKES_COMPUTE | TAKES_JSON };

/* amboss_fit or amboss_limit. */
typedef amboss_status (*Estimate)(const amboss_model *, const char *, const amboss_context *,
                                  amboss_report **, amboss_error *);
/* amboss_scan or amboss_toys. */
typedef amboss_status (*Study)(const amboss_model *, const char *, const amboss_context *,
                               const char *, amboss_report **, amboss_error *);

/* Both write the report, and then fail if the fit to the data did not converge. */
bool call_estimate(Call *call, Estimate estimate);
bool call_study(Call *call, Study study);
