/* Making and evaluating form-factor models in tests. */
#pragma once

#include "support/support.h"

#include "physics/form_factors/bases.h"
#include "physics/form_factors/configured.h"

/* `options` is the YAML map of the group, or NULL. */
FormFactors *try_model(const char *group, const char *options, Error *error);
FormFactors *model_of(const char *group, const char *options);
/* The message with which the options are refused. */
const char *refusal(const char *group, const char *options);

typedef struct {
    size_t count, directions;
    double f[(1 + 32) * FORM_FACTORS_MAX];
} Values;

Values values_at(const FormFactors *model, const FormFactorPoint *point);
Values values_with_masses(const FormFactors *model, double M, double m, double q2);
/* With the particle table's masses. For a tau, at one fixed configuration of pions. */
Values nominal_values(const FormFactors *model, double q2);
/* The same, for a model that is needed only once. */
Values values_of(const char *group, const char *options, double q2);

double q2_limit(const FormFactors *model);
Recoil recoil_with_masses(FormFactorBasis basis, double M, double m, double q2);
/* To `tolerance` times the largest of the expected values. */
void assert_all_near(const double *actual, const double *expected, size_t count, double tolerance);

/* Calls `check` with the name of each built-in group, "Var" not appended. */
void for_each_group(void (*check)(const char *group, const Parametrisation *model,
                                  const Transition *transition));
