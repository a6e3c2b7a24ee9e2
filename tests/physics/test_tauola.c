/* Taus that TAUOLA decayed: its currents, and the spin that it gives them. */
#include "physics/weighing.h"

#include "physics/theory/theory.h"

/* What TAUOLA 1.1.8 gave for a tau- of 1.777 GeV at rest: its squared amplitude, which is half the
 * sum over the tau's spin and has V_ud = 0.975, and its polarimeter vector. */
static const struct {
    const char *model;
    int alike;
    FourVector pions[3];
    double squared, polarimeter[3];
} DECAYS[] = {
    {"RChL",
     211,
     {{0.5364907, 0.1017238, -0.1796513, 0.4751007},
      {0.2732291, -0.1459034, -0.0814783, 0.1650709},
      {0.3005420, 0.0441796, 0.2611296, 0.0265665}},
     2.922751e-06,
     {-0.09825, -0.92052, 0.37814}},
    {"RChL",
     211,
     {{0.2431028, -0.1402511, 0.1029588, 0.0966897},
      {0.4969616, 0.3441034, -0.1677192, 0.2845254},
      {0.3775986, -0.2038523, 0.0647604, 0.2781219}},
     7.644259e-07,
     {-0.74950, 0.51616, -0.41453}},
    {"RChL",
     111,
     {{0.6642388, 0.2066097, 0.1629028, 0.5947882},
      {0.5656418, -0.1619170, -0.4773299, -0.2183448},
      {0.4378804, -0.0446927, 0.3144271, -0.2672044}},
     7.180879e-08,
     {0.16021, -0.87605, -0.45482}},
    {"RChL",
     111,
     {{0.4166025, -0.2816500, 0.1499100, 0.2313928},
      {0.4791044, 0.3491415, -0.2036761, 0.2189565},
      {0.2467116, -0.0674916, 0.0537662, 0.1842321}},
     1.334029e-07,
     {-0.75499, 0.63131, -0.17731}},
    {"CLEO",
     211,
     {{0.4995810, 0.3588250, -0.3142530, -0.0509077},
      {0.6059962, -0.2424204, 0.4712700, 0.2586294},
      {0.2940497, -0.1164046, -0.1570170, 0.1696515}},
     1.893142e-07,
     {-0.50513, -0.50231, -0.70180}},
    {"CLEO",
     211,
     {{0.4705890, 0.1685504, -0.2227053, 0.3520907},
      {0.6117490, -0.4157510, -0.1262246, -0.4074015},
      {0.5098843, 0.2472006, 0.3489299, 0.2400886}},
     2.574604e-08,
     {0.62504, -0.63531, 0.45355}},
    {"CLEO",
     111,
     {{0.3551478, 0.1177088, -0.1167949, 0.2835812},
      {0.2468360, 0.0469818, -0.1089742, 0.1692043},
      {0.4286657, -0.1646906, 0.2257691, 0.2935649}},
     3.313827e-07,
     {0.25830, -0.34494, -0.90239}},
    {"CLEO",
     111,
     {{0.5351154, -0.3381592, -0.3762686, 0.1104692},
      {0.5349043, 0.2672044, 0.1811427, 0.4045942},
      {0.2590184, 0.0709548, 0.1951259, -0.0671014}},
     9.78093e-07,
     {-0.41950, 0.03864, -0.90693}},
};

static SpinAmplitudes amplitudes_of(size_t index) {
    const int first = DECAYS[index].alike == 211 ? -211 : 111, odd = first == 111 ? -211 : 211;
    Decay decay;
    assert_true(decay_recognise(&(VertexIds){15, 4, {first, first, odd, 16}}, &decay));
    const char *name = DECAYS[index].model;
    const Theory *theory = theory_of(
        formatted("FormFactors: {NumeratorSchemes: {S: {TauPiPiPi: %s}}}\nTauto3Pi%s: {Vud: 0.975}",
                  name, name));
    FourVector p[4] = {[3] = {.e = 1.777}};
    for (int i = 0; i < 3; i++) {
        p[i] = DECAYS[index].pions[i];
        p[3] = vector_subtract(p[3], p[i]);
    }
    double values[FORM_FACTORS_MAX];
    decay_evaluate_form_factors(&decay, theory_scheme_model(theory, 0, 0),
                                decay_form_factor_point(&decay, NULL), 1.777, p, values);
    SpinAmplitudes spin = {0};
    decay.amplitude(&(DecayPoint){.mass = 1.777, .p = p, .count = 4, .form_factors = values},
                    &spin);
    return spin;
}

TEST(the_currents_give_tauolas_amplitudes_and_polarimeters) {
    for (size_t i = 0; i < COUNT_OF(DECAYS); i++) {
        /* TAUOLA works in single precision, and our RChL interpolates the a1's width. For three
         * charged pions its CLEO current is not quite symmetric in them, and ours is. */
        const bool asymmetric = DECAYS[i].model[0] == 'C' && DECAYS[i].alike == 211;
        const double tolerance = asymmetric ? 1e-2 : 1e-3;
        const SpinAmplitudes spin = amplitudes_of(i);
        const double complex down = spin.of[0][0], up = spin.of[0][1];
        const double mean = spin_average(&spin, &spin);
        assert_close(mean, DECAYS[i].squared, tolerance);
        assert_near(creal(up * conj(down)) / mean, DECAYS[i].polarimeter[0], tolerance);
        assert_near(cimag(up * conj(down)) / mean, DECAYS[i].polarimeter[1], tolerance);
        assert_near(creal(up * conj(up)) / mean - 1, DECAYS[i].polarimeter[2], tolerance);
    }
}

static const Theory *generated_with(const char *spin) {
    return theory_of(formatted("FormFactors: {NumeratorSchemes: {S: {BD: BLPR, TauPiPiPi: RChL}},\n"
                               "  Denominator: {BD: BLPR, TauPiPiPi: RChL, TauSpin: %s}}",
                               spin));
}

/* Of the pion, in the tau's rest frame, to the tau's direction in that of the lepton pair. */
static double helicity_cosine(const Cascade *cascade) {
    const CascadeParticle *particles = cascade->particles;
    const FourVector tau = particles[1].p, pion = particles[particles[1].first_daughter].p;
    assert_true(abs(particles[1].pdg) == PDG_TAU &&
                abs(particles[particles[1].first_daughter].pdg) == 211);
    const double M2 = vector_dot(particles[0].p, particles[0].p), m2 = vector_dot(tau, tau);
    const double x = 2 * vector_dot(particles[0].p, pion) / (M2 + m2),
                 pion2 = vector_dot(pion, pion);
    return (2 * x - 1 - pion2 / m2) / ((M2 - m2) / (M2 + m2) * (1 - pion2 / m2));
}

/* In B -> tau nu the tau- has the helicity +1/2, which makes tau -> pi nu go as 1 + cos. */
TEST(the_weight_is_the_ratio_of_the_angular_distributions) {
    const Cascades events = cascades_generated("B+ -> (Tau+ -> Pi+ Nutbar) Nut", 20);
    const Theory *unpolarised = generated_with("unpolarised"), *w = generated_with("W");
    const Theory *higgs = generated_with("Higgs");
    for (const Cascade *event = events.items; event < events.items + events.count; event++) {
        const double cosine = helicity_cosine(event);
        assert_close(weight_of(unpolarised, event, &STANDARD_MODEL), 1 + cosine, 1e-9);
        assert_close(weight_of(w, event, &STANDARD_MODEL), (1 + cosine) / (1 - cosine), 1e-9);
        assert_close(weight_of(higgs, event, &STANDARD_MODEL), 1, 1e-9);
    }
}

TEST(a_neutral_parent_leaves_the_tau_unpolarised_whatever_the_boson) {
    const Cascade *event = cascades_generated("B0 -> D- (Tau+ -> Pi+ Nutbar) Nut", 1).items;
    assert_close(weight_of(generated_with("W"), event, &PROBE),
                 weight_of(generated_with("unpolarised"), event, &PROBE), 0);
}

/* A weight is then linear in the polarimeter vector, which averages to 0 over the directions of the
 * tau's daughters. So it is at most twice that of the same event with a stable tau. */
TEST(an_unpolarised_tau_keeps_the_mean_and_the_bound_of_a_stable_one) {
    const Theory *theory = generated_with("unpolarised");
    const Theory *stable =
        theory_of("FormFactors: {NumeratorSchemes: {S: {BD: BLPR}}, Denominator: {BD: BLPR}}\n"
                  "PurePSVertices: {Numerator: [TauPiPiPiNu], Denominator: [TauPiPiPiNu]}");
    const Cascades events = cascades_generated("B0 -> D- (Tau+ -> Pi+ Pi+ Pi- Nutbar) Nut", 3000);
    double sum = 0, squares = 0;
    for (const Cascade *event = events.items; event < events.items + events.count; event++) {
        const double excess =
            weight_of(theory, event, &PROBE) / weight_of(stable, event, &PROBE) - 1;
        assert_true(fabs(excess) <= 1);
        sum += excess;
        squares += excess * excess;
    }
    assert_true(squares > 0.05 * events.count);
    assert_near(sum, 0, 4 * sqrt(squares));
}

TEST(only_the_denominator_can_say_how_a_tau_was_decayed) {
    Error error = {0};
    assert_null(theory_try("FormFactors: {NumeratorSchemes: {S: {TauSpin: unpolarised}}}", NULL, 0,
                           &error));
    assert_contains(error.message, "is for the Denominator");
    assert_null(theory_try("FormFactors: {Denominator: {TauSpin: unpolarized}}", NULL, 0, &error));
    assert_contains(error.message, "unpolarised");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_currents_give_tauolas_amplitudes_and_polarimeters),
        cmocka_unit_test(the_weight_is_the_ratio_of_the_angular_distributions),
        cmocka_unit_test(a_neutral_parent_leaves_the_tau_unpolarised_whatever_the_boson),
        cmocka_unit_test(an_unpolarised_tau_keeps_the_mean_and_the_bound_of_a_stable_one),
        cmocka_unit_test(only_the_denominator_can_say_how_a_tau_was_decayed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
