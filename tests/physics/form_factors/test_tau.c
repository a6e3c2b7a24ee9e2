/* The tau's hadronic currents, against measured branching ratios and their symmetries. */
#include "fixture.h"

#include <string.h>

#include "events/four_vector.h"

static const double M_TAU = 1.77686, WIDTH_TAU = 6.582e-25 / 2.903e-13, G_FERMI = 1.16638e-5;
static const double CHARGED = 0.13957061, NEUTRAL = 0.134977, M_OMEGA = 0.78265;

typedef struct {
    int count;
    double masses[4];
    double identical; /* n! */
    bool has_omega;
} Mode;

static const Mode TWO = {2, {CHARGED, NEUTRAL}, 1, false};
static const Mode THREE = {3, {CHARGED, CHARGED, CHARGED}, 2, false};
static const Mode ONE_NEUTRAL = {4, {CHARGED, CHARGED, CHARGED, NEUTRAL}, 2, true};
static const Mode THREE_NEUTRAL = {4, {NEUTRAL, NEUTRAL, NEUTRAL, CHARGED}, 6, false};

/* Coordinate `axis` of a low-discrepancy sequence. */
static double coordinate(int sample, int axis) {
    static const double PRIMES[] = {2, 3, 5, 7, 11, 13, 17, 19, 23};
    return fmod((sample + 0.5) * sqrt(PRIMES[axis]), 1);
}

/* Half the points are flat, and half gather at the omega. */
static double omega_mass2(double u, double low, double high, double *weight) {
    const double centre = square(M_OMEGA), width = 0.007;
    const double from = atan((low - centre) / width), to = atan((high - centre) / width);
    const double s = u < 0.5 ? low + 2 * u * (high - low)
                             : centre + width * tan(from + (2 * u - 1) * (to - from));
    *weight *=
        2 / (1 / (high - low) + width / ((to - from) * (square(s - centre) + square(width))));
    return s;
}

/* Splits one pion off at a time. Returns the phase-space weight, dQ2 / 2 pi included. */
static double generate(const Mode *mode, int sample, FourVector *pions) {
    double rest = 0, weight = 1;
    for (int i = 0; i < mode->count; i++) {
        rest += mode->masses[i];
    }
    double mass = sqrt(square(rest) + coordinate(sample, 0) * (square(M_TAU) - square(rest)));
    weight *= (square(M_TAU) - square(rest)) / (2 * M_PI);
    FourVector system = {mass, 0, 0, 0};
    for (int i = 0; i + 1 < mode->count; i++) {
        double next = rest -= mode->masses[i];
        if (i + 2 < mode->count) {
            const double u = coordinate(sample, 1 + i), low = square(rest),
                         high = square(mass - mode->masses[i]);
            const bool at_omega = mode->has_omega && i == 0;
            next = sqrt(at_omega ? omega_mass2(u, low, high, &weight) : low + u * (high - low));
            weight *= (at_omega ? 1 : high - low) / (2 * M_PI);
        }
        const double e = (square(mass) + square(mode->masses[i]) - square(next)) / (2 * mass);
        const double p = sqrt(e * e - square(mode->masses[i])),
                     cosine = 2 * coordinate(sample, 3 + i) - 1;
        const double across = p * sqrt(1 - square(cosine)),
                     phi = 2 * M_PI * coordinate(sample, 6 + i);
        pions[i] = vector_boost_from(
            (FourVector){e, across * cos(phi), across * sin(phi), p * cosine}, system, mass);
        weight *= p / (4 * M_PI * mass);
        system = vector_subtract(system, pions[i]);
        mass = next;
    }
    pions[mode->count - 1] = system;
    return weight;
}

static FourVector total_of(const Mode *mode, const FourVector *pions) {
    FourVector total = {0, 0, 0, 0};
    for (int i = 0; i < mode->count; i++) {
        total = vector_add(total, pions[i]);
    }
    return total;
}

/* The real and imaginary parts of the current, but for its share along Q in two and three pions. */
static void current_of(const FormFactors *model, const Mode *mode, const FourVector *p,
                       FourVector J[2]) {
    double pions[4][4];
    memcpy(pions, p, mode->count * sizeof *p);
    const FourVector Q = total_of(mode, p);
    const Values v =
        values_at(model, &(FormFactorPoint){.daughter_pdg = mode->masses[0] == NEUTRAL ? 111 : 211,
                                            .q2 = vector_dot(Q, Q),
                                            .hadrons = (const double(*)[4])pions});
    for (int part = 0; part < 2; part++) {
        const double *f = v.f + part;
        if (mode->count == 4) {
            J[part] = (FourVector){f[0], f[2], f[4], f[6]};
            continue;
        }
        const FourVector last = p[mode->count - 1];
        J[part] = vector_add(vector_scale(vector_subtract(p[0], last), f[0]),
                             vector_scale(vector_subtract(p[1], last), f[2]));
        J[part] =
            vector_subtract(J[part], vector_scale(Q, vector_dot(Q, J[part]) / vector_dot(Q, Q)));
    }
}

static double branching_ratio(const char *group, const char *options, const Mode *mode,
                              int samples) {
    FormFactors *model = model_of(group, options);
    double sum = 0;
    for (int sample = 0; sample < samples; sample++) {
        FourVector p[4], J[2];
        double weight = generate(mode, sample, p);
        const FourVector Q = total_of(mode, p);
        if (mode->has_omega) { /* the two pi- are alike: take the half where the first is the
                                  bachelor */
            const bool nearer = fabs(vector_mass(vector_subtract(Q, p[0])) - M_OMEGA) <
                                fabs(vector_mass(vector_subtract(Q, p[1])) - M_OMEGA);
            weight *= nearer ? 2 : 0;
        }
        if (weight > 0) {
            const double x = vector_dot(Q, Q) / square(M_TAU);
            current_of(model, mode, p, J);
            sum -= weight * square(1 - x) * (1 + 2 * x) / x *
                   (vector_dot(J[0], J[0]) + vector_dot(J[1], J[1]));
        }
    }
    form_factors_free(model);
    const double ratio =
        square(G_FERMI) * M_TAU / (48 * M_PI * mode->identical) * sum / samples / WIDTH_TAU;
    print_message("%s, %d pions: %.3f%%\n", group, mode->count, 100 * ratio);
    return ratio;
}

/* The measured values are the Particle Data Group's. The models were not fitted to them, and miss
 * by up to a tenth; a wrong factor of sqrt(2) or a wrong isospin sum would miss by far more. */
TEST(branching_ratios_are_near_the_measured_ones) {
    /* Kuehn and Santamaria's own fit; EvtGen's lower rho peak gives 21%. */
    const char *rho = "betaRhoP: -0.145, MRho: 0.773, GRho: 0.145, MRhoP: 1.37, GRhoP: 0.51";
    assert_close(branching_ratio("Tauto2PiKS", formatted("{%s}", rho), &TWO, 2000), 0.2549, 0.1);
    assert_close(branching_ratio("Tauto3PiRCT", NULL, &THREE, 10000), 0.0899, 0.1);
    assert_close(branching_ratio("Tauto3PiRChL", NULL, &THREE, 10000), 0.0899, 0.1);
    assert_close(branching_ratio("Tauto3PiKS", NULL, &THREE, 10000), 0.0899, 0.1);
    assert_close(branching_ratio("Tauto4PiCKW", NULL, &ONE_NEUTRAL, 40000), 0.0449, 0.1);
    assert_close(branching_ratio("Tauto4PiCKW", NULL, &THREE_NEUTRAL, 20000), 0.0104, 0.1);
}

TEST(the_omega_has_its_measured_share_of_four_pions) {
    /* tau -> omega pi nu is 1.95%, and omega -> 3 pi is 89%. */
    assert_close(branching_ratio("Tauto4PiCKW", "{cA1: 0, cF0: 0, cRho: 0}", &ONE_NEUTRAL, 20000),
                 0.0195 * 0.89, 0.2);
    assert_near(branching_ratio("Tauto4PiCKW", "{cA1: 0, cF0: 0, cRho: 0}", &THREE_NEUTRAL, 100), 0,
                1e-20);
}

static void assert_same_vector(FourVector a, FourVector b) {
    assert_all_near((const double[]){a.e, a.x, a.y, a.z}, (const double[]){b.e, b.x, b.y, b.z}, 4,
                    1e-9);
}

static void check_symmetries(const char *group, const Mode *mode, int last_alike) {
    FormFactors *model = model_of(group, NULL);
    const FourVector frame = {sqrt(1 + 4 + 1 + 9), 2, -1, 3};
    for (int sample = 0; sample < 20; sample++) {
        FourVector p[4], moved[4], J[2], other[2];
        generate(mode, sample, p);
        current_of(model, mode, p, J);
        for (int i = 0; i < mode->count; i++) {
            moved[i] = vector_boost_from(p[i == 0            ? last_alike
                                           : i == last_alike ? 0
                                                             : i],
                                         frame, 1);
        }
        current_of(model, mode, moved, other);
        for (int part = 0; part < 2; part++) {
            assert_same_vector(other[part], vector_boost_from(J[part], frame, 1));
            assert_near(J[part].e, 0,
                        1e-11 * sqrt(vector_dot3(J[part], J[part]))); /* Q is at rest */
        }
    }
    form_factors_free(model);
}

TEST(currents_are_conserved_four_vectors_with_bose_symmetry) {
    check_symmetries("Tauto3PiRCT", &THREE, 1);
    check_symmetries("Tauto3PiRChL", &THREE, 1);
    check_symmetries("Tauto3PiCLEO", &THREE, 1);
    check_symmetries("Tauto3PiKS", &THREE, 1);
    check_symmetries("Tauto4PiCKW", &ONE_NEUTRAL, 1);
    check_symmetries("Tauto4PiCKW", &THREE_NEUTRAL, 1);
    check_symmetries("Tauto4PiCKW", &THREE_NEUTRAL, 2);
}

TEST(the_rho_has_a_physical_phase) {
    FormFactors *model = model_of("Tauto2PiKS", "{betaRhoP: 0, Vud: 1}");
    const double e = 0.775 / 2, p = sqrt(e * e - square(CHARGED));
    const double pions[2][4] = {{e, 0, 0, p}, {e, 0, 0, -p}};
    const Values v = values_at(model, &(FormFactorPoint){.daughter_pdg = 211, .hadrons = pions});
    assert_near(v.f[0], 0, 1e-12);
    assert_close(v.f[1], M_SQRT2 * 0.775 / 0.149, 1e-12); /* +90 degrees on the peak */
    form_factors_free(model);
}

TEST(rct_does_not_pretend_to_cover_neutral_pions) {
    FormFactors *rct = model_of("Tauto3PiRCT", NULL), *ks = model_of("Tauto3PiKS", NULL);
    assert_true(form_factors_cover(rct, -211) && form_factors_cover(ks, 111));
    assert_false(form_factors_cover(rct, 111));
    assert_true(isnan(values_at(rct, &(FormFactorPoint){.daughter_pdg = 111}).f[0]));
    form_factors_free(rct);
    form_factors_free(ks);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(branching_ratios_are_near_the_measured_ones),
        cmocka_unit_test(the_omega_has_its_measured_share_of_four_pions),
        cmocka_unit_test(currents_are_conserved_four_vectors_with_bose_symmetry),
        cmocka_unit_test(the_rho_has_a_physical_phase),
        cmocka_unit_test(rct_does_not_pretend_to_cover_neutral_pions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
