/* Reports on the form-factor models, all drawn from the table of models. */
#pragma once

#include "events/particles.h"
#include "physics/form_factors/form_factors.h"

enum { SCAN_MAX_STEPS = 10000 };

typedef struct {
    const double *q2; /* NULL for even steps over the physical range, both ends included */
    size_t count;
    const double *masses; /* the parent's and the daughter's; NULL for those of `particles` */
    const ParticleTable *particles;
    bool lattice_basis;
} FormFactorScan;

/* The text is a CSV table, below the options and conventions as comments. */
bool form_factors_scan(const FormFactors *model, const FormFactorScan *scan, Report **report,
                       Error *error);

/* The text is BibTeX. */
bool form_factors_cite(const FormFactors *const *models, size_t count, Report **report,
                       Error *error);

/* Every transition with its models, and every model. Both add to `text`, and give NULL for a lack
 * of memory. */
json_t *catalogue_of_transitions(Text *text);
json_t *catalogue_of_models(Text *text);

/* What the model is: its group, conventions, options and directions. The text is comment lines. */
json_t *form_factors_describe(const FormFactors *self, Text *text);
