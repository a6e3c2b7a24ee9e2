/* Counts whose yields are uncertain by the simulation's variance, which follows the parameters.
 * The kernels' term is bin_beeston. A data set holds that variance, for toys alone. */
#include <math.h>
#include <string.h>

#include "fit/likelihood/forms/poisson.h"

static void expect(const Observation *observation, const double *variances, bool held,
                   double *data) {
    (void)held;
    memcpy(data + observation->first_simulated, variances, observation->count * sizeof *data);
}

static void draw(const Observation *observation, Random *random, double *data) {
    const double *variances = data + observation->first_simulated;
    double *means = data + observation->first;
    for (size_t bin = 0; bin < observation->count; bin++) {
        /* The truth differs from the simulation by the latter's uncertainty. */
        if (variances[bin] > 0 && means[bin] > 0) {
            means[bin] = fmax(0, means[bin] + sqrt(variances[bin]) * random_gauss(random));
        }
        means[bin] = random_poisson(random, means[bin]);
    }
}

static void describe(const Observation *observation, const double *yields, const double *variances,
                     double *errors) {
    (void)yields;
    for (size_t bin = 0; bin < observation->count; bin++) {
        errors[bin] = sqrt(fmax(variances[bin], 0));
    }
}

static const SimulationForm SIMULATION = {.expect = expect};

const LikelihoodForm BARLOW_BEESTON_FORM = {.name = "poisson",
                                            .kind = LIKELIHOOD_POISSON_BEESTON,
                                            .counts_events = true,
                                            .second = SECOND_VARIANCES,
                                            .simulation = &SIMULATION,
                                            .add_constants = poisson_add_constants,
                                            .informs = poisson_informs,
                                            .draw = draw,
                                            .upload = panel_upload,
                                            .evaluate = panel_evaluate,
                                            .detail = "simulation_error",
                                            .describe = describe};
