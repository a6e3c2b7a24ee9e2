/* pyhf's staterror and shapesys without their parameters. In each bin, some components are
 * multiplied by a scale that is measured: as a Gaussian centre +- error, or by a Poisson count
 * that expects scale / error^2, and then takes the centre's place. Its best value has a closed
 * form, so it never reaches the minimiser. Unlike the kernels' Barlow-Beeston term, the error is
 * relative and the scale bounded; so the back end makes the two products, and the likelihood
 * between them is worked out here. */
#pragma once

#include "fit/model/internal.h"

/* pyhf's default range. */
#define BIN_SCALE_LOW 1e-10
#define BIN_SCALE_HIGH 10.0

/* The measurement that a scale of 1 expects. As in pyhf, that is 1 for a bin without an error. */
static inline double bin_scale_unit(bool counted, double error) {
    return counted && error > 0 ? 1 / (error * error) : 1;
}

/* The best scales[bins] for the category's own data, with yields[bins] changed to match. */
bool category_fit_scales(const Category *category, const double *values, double *yields,
                         double *scales, Error *error);

bool upload_scaled_panel(const Backend *backend, const Panel *panel, UploadedPanel *uploaded,
                         Error *error);

/* In doubles. */
size_t scaled_panel_scratch_size(const Panel *panel);
/* As a back end's likelihood. `centres` is laid out as the toy counts, and NULL if they are. */
bool scaled_panel_likelihood(const Upload *upload, const Model *model, size_t index,
                             const LikelihoodCall *call, const double *centres, double *scratch,
                             Error *error);
