/* Checks that hold for every model. */
#pragma once

#include "support/support.h"

#include "fit/formats/card/card.h"

enum { CHECK_MAX_PARAMETERS = 64 };

/* From a card's text, with paths relative to the scratch folder. `tensors` may be NULL. */
Model *model_of_text(const char *card, const Tensors *tensors);
/* The message with which such a card is refused. */
const char *refusal_of(const char *card, const Tensors *tensors);
/* What the last of those two calls warned of, a line each. */
const char *model_warnings(void);

/* -2 ln of the densities. */
double poisson_term(double count, double mean);
double gauss_term(double x, double mean, double sigma);
/* Barlow-Beeston lite, with the bin's scale found by a numerical search. */
double beeston_term(double count, double mean, double variance);

size_t parameter_index(const Model *model, const char *name);
/* The start values, with `changes` such as "re=0.3 im=-1". It lives until the next call. */
const double *point_with(const Model *model, const char *changes);
/* Through the kernels. NULL `data` are the observed ones. */
double twice_nll_at(const Model *model, const double *point, const double *data);

/* Gradients and Jacobians equal finite differences. */
void check_derivatives(const Model *model, const double *point);
/* The specialised matrices give the yields of the plain loops over every feature. */
void check_yields(const Model *model, const double *point);
/* The reference kernels give the likelihood and gradient of the fast ones. */
void check_back_ends(const char *card, const Tensors *tensors, const char *changes);
Model *read_workspace(const char *path, const Node *settings, const Context *context, Error *error);
