/* Counts whose yields are uncertain by the simulation's variance, which follows the parameters.
 * The kernels' term is bin_beeston. A toy draws the simulation anew, as another model. */
#include <math.h>

#include "fit/likelihood/forms/poisson.h"
#include "fit/likelihood/forms/variance_rows.h"

static bool upload(const Backend *backend, const Panel *panel, UploadedPanel *uploaded,
                   Error *error) {
    return (panel->row_set_count ? variance_rows_upload : panel_upload)(backend, panel, uploaded,
                                                                        error);
}

static bool evaluate(const Panel *panel, const UploadedPanel *uploaded, const PanelCall *call,
                     Error *error) {
    return (panel->row_set_count ? variance_rows_evaluate : panel_evaluate)(panel, uploaded, call,
                                                                            error);
}

static void describe(const Observation *observation, const double *yields, const double *variances,
                     double *errors) {
    (void)yields;
    for (size_t bin = 0; bin < observation->count; bin++) {
        errors[bin] = sqrt(fmax(variances[bin], 0));
    }
}

const LikelihoodForm BARLOW_BEESTON_FORM = {.name = "poisson",
                                            .kind = LIKELIHOOD_POISSON_BEESTON,
                                            .counts_events = true,
                                            .second = SECOND_VARIANCES,
                                            .add_constants = poisson_add_constants,
                                            .informs = poisson_informs,
                                            .draw = poisson_draw,
                                            .upload = upload,
                                            .evaluate = evaluate,
                                            .detail = "simulation_error",
                                            .describe = describe};
