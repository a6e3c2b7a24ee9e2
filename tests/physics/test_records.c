/* Weights of imperfect records, and of whole EvtGen samples. */
#include "physics/weighing.h"

#define DSTAR_TAU "B0 -> (D*- -> D0bar Pi-) (Tau+ -> Mu+ Num Nutbar) Nut"

enum { THE_B, THE_DSTAR, THE_TAU, THE_NEUTRINO };

static const Theory *theory(void) {
    static const Theory *made;
    const char *both = "D**1D*Pi: PW, D**1*D*Pi: PW, D**2*DPi: PW, D**2*D*Pi: PW, TauPiPiPi: KS";
    return made ? made
                : (made = theory_of(formatted(
                       "FormFactors:\n"
                       "  NumeratorSchemes: {S: {BD: BLPR, BD*: BLPR, BsDs: BLPR, BsDs*: BLPR,\n"
                       "    BD**: BLR, %s}}\n"
                       "  Denominator: {BD: ISGW2, BD*: ISGW2, BsDs: ISGW2, BsDs*: ISGW2,\n"
                       "    BD**: ISGW2, %s}\n",
                       both, both)));
}

static double weight(const Cascade *cascade) {
    return weight_of(theory(), cascade, &PROBE);
}

/* The record gains a photon, whose momentum the first `ancestors` above it gain too. */
static Cascade with_photon(Cascade cascade, int parent, FourVector photon, int ancestors) {
    cascade.particles[cascade.count++] =
        (CascadeParticle){.p = photon, .pdg = 22, .parent = (int16_t)parent};
    for (int i = parent; i >= 0 && ancestors-- > 0; i = cascade.particles[i].parent) {
        cascade.particles[i].p = vector_add(cascade.particles[i].p, photon);
    }
    return cascade_reread(&cascade);
}

TEST(soft_and_merged_photons_change_a_weight_continuously) {
    static const double energies[] = {1e-3, 1e-5, 1e-8, 1e-13, 1e-16, 0};
    const Cascades events = cascades_generated(DSTAR_TAU, 20);
    for (const Cascade *event = events.items; event < events.items + events.count; event++) {
        for (size_t n = 0; n < 6 * COUNT_OF(energies); n++) {
            /* Two photons that were merged have a mass. */
            const double energy = energies[n / 6], speed = n % 2 ? 1 : 0.6;
            const FourVector photon = {energy, 0.6 * speed * energy, 0, -0.8 * speed * energy};
            const Cascade radiative = with_photon(*event, (int)(n / 2 % 3), photon, 2);
            /* The softest scale is the slow pion's 40 MeV. */
            assert_close(weight(&radiative), weight(event), 1e-10 + 4 * energy / 0.04);
        }
    }
}

static Cascade undecayed_hadron(Cascade cascade) {
    Particle particles[4];
    for (int i = 0; i < 4; i++) {
        const CascadeParticle *p = &cascade.particles[i];
        particles[i] = (Particle){p->p, p->pdg, p->parent};
    }
    return cascade_of_particles(particles, 4);
}

TEST(a_dstst_is_weighted_whatever_its_daughters) {
    static const struct {
        const char *hadron;
        bool enters; /* the amplitude; otherwise its spin is summed */
    } cases[] = {{"D**2*- -> D0bar Pi-", true},    {"D**2*- -> (D*0bar -> D0bar Pi0) Pi-", true},
                 {"D**2*- -> D*0bar Pi-", true},   {"D**2*- -> D- Pi+ Pi-", false},
                 {"D**2*- -> D*- Pi0 Pi0", false}, {"D**0*- -> D0bar Pi-", false}};
    for (size_t n = 0; n < COUNT_OF(cases); n++) {
        const Cascades events =
            cascades_generated(formatted("B0 -> (%s) Tau+ Nut", cases[n].hadron), 2);
        const Cascade stable = undecayed_hadron(events.items[0]);
        assert_int_equal(fabs(weight(events.items) / weight(&stable) - 1) > 1e-9, cases[n].enters);
    }
}

static Cascade at_lhcb(const Cascade *cascade, double gamma) {
    return cascade_boosted(*cascade, 0.03 * gamma, -0.04 * gamma, gamma);
}

/* As an ntuple holds it: pt, eta, phi and the mass in single precision. */
static FourVector in_single_precision(FourVector p) {
    const double pt = (float)hypot(p.x, p.y), eta = (float)asinh(p.z / hypot(p.x, p.y));
    const double phi = (float)atan2(p.y, p.x), mass = (float)vector_mass(p);
    return (FourVector){hypot(mass, pt * cosh(eta)), pt * cos(phi), pt * sin(phi), pt * sinh(eta)};
}

TEST(single_precision_with_a_neutrino_by_subtraction_is_weighted) {
    const Cascades events = cascades_generated(DSTAR_TAU, 500);
    for (size_t n = 0; n < events.count; n++) {
        Cascade record = at_lhcb(&events.items[n], 5 + 0.4 * (double)n);
        CascadeParticle *particles = record.particles;
        for (size_t i = 0; i < record.count; i++) {
            particles[i].p = in_single_precision(particles[i].p);
        }
        particles[THE_NEUTRINO].p = vector_subtract(
            particles[THE_B].p, vector_add(particles[THE_DSTAR].p, particles[THE_TAU].p));
        record = cascade_reread(&record);
        assert_close(weight(&record), weight(&events.items[n]), 1e-3);
    }
}

static double rounded(double gev) {
    return round(gev * 1e5) / 1e5;
}

TEST(the_slow_pion_survives_rounding_at_tev_energies) {
    const Cascades events = cascades_generated(DSTAR_TAU, 500);
    double worst = 0;
    for (const Cascade *event = events.items; event < events.items + events.count; event++) {
        Cascade record = at_lhcb(event, 200);
        for (size_t i = 0; i < record.count; i++) {
            const FourVector p = record.particles[i].p;
            record.particles[i].p =
                (FourVector){rounded(p.e), rounded(p.x), rounded(p.y), rounded(p.z)};
        }
        record = cascade_reread(&record);
        worst = fmax(worst, fabs(weight(&record) / weight(event) - 1));
    }
    print_message("largest change %.1e\n", worst);
    assert_near(worst, 0, 5e-3); /* 0.01 MeV across the pion's 40, where amplitudes are small */
}

TEST(an_oscillated_b_has_the_same_weight_under_either_id) {
    const Cascades events = cascades_generated(DSTAR_TAU, 4);
    for (size_t n = 0; n < events.count; n++) {
        Cascade record = events.items[n];
        record.particles[THE_B].pdg *= -1;
        record = cascade_reread(&record);
        assert_close(weight(&record), weight(&events.items[n]), 0);
    }
}

TEST(a_photon_listed_twice_is_an_imbalance_and_no_weight) {
    const Cascades events = cascades_generated(DSTAR_TAU, 1);
    for (int parent = THE_B; parent <= THE_TAU; parent++) {
        const Cascade record =
            with_photon(events.items[0], parent, (FourVector){0.05, 0.05, 0, 0}, 0);
        assert_int_equal(weigh_scheme(theory(), 0, &record).outcome, OUTCOME_IMBALANCE);
    }
}

TEST(a_plan_remembers_nothing_of_the_event_before) {
    const Cascades events = cascades_generated(DSTAR_TAU, 3);
    const double first = weight(&events.items[0]);
    assert_true(weight(&events.items[2]) != first);
    assert_close(weight(&events.items[0]), first, 0);
}

TEST(events_at_the_edges_of_phase_space_have_weights) {
    const double M = 5.27963, m = 2.01026, mu = 0.1056583745, E = M - m;
    const double k = (E * E - mu * mu) / (2 * E);
    const Particle zero_recoil[] = {{{M, 0, 0, 0}, 511, -1},
                                    {{m, 0, 0, 0}, -413, 0},
                                    {{E - k, 0, 0, k}, -13, 0},
                                    {{k, 0, 0, -k}, 14, 0}};
    const double p = (M * M - m * m) / (2 * M);
    const Particle collinear[] = {{{M, 0, 0, 0}, 511, -1},
                                  {{M - p, 0, 0, p}, -413, 0},
                                  {{p / 2, 0, 0, -p / 2}, -11, 0},
                                  {{p / 2, 0, 0, -p / 2}, 12, 0}};
    for (int i = 0; i < 2; i++) {
        const Cascade cascade = cascade_of_particles(i ? collinear : zero_recoil, 4);
        assert_near(weight_of(theory(), &cascade, &STANDARD_MODEL), 1, 0.9);
    }
}

TEST(evtgens_y4s_mixing_and_dstst_samples_are_weighted_whole) {
    static const struct {
        const char *name;
        size_t count;
    } samples[] = {
        {"Y4S_both_semileptonic", 1000}, {"B_mixing_forward", 500}, {"B_Dstst_cocktail", 800}};
    for (size_t n = 0; n < COUNT_OF(samples); n++) {
        const Cascades all =
            cascades_of_file(reference_path("evtgen/samples/%s.hepmc.gz", samples[n].name));
        assert_int_equal(all.count, samples[n].count);
        double sum = 0;
        for (size_t i = 0; i < all.count; i++) {
            const double value = weight_of(theory(), &all.items[i], &STANDARD_MODEL);
            assert_true(value > 0);
            sum += value;
        }
        print_message("%s: mean weight %.3f\n", samples[n].name, sum / (double)all.count);
    }
}

/* The sample follows ISGW2, so weights to BLPR must average to the ratio of the two rates. */
TEST(the_mean_weight_of_an_isgw2_sample_is_the_ratio_of_rates) {
    const Cascades all =
        cascades_of_file(reference_path("evtgen/samples/B_Dst_tau_pi_ISGW2.hepmc.gz"));
    const Theory *preserving = theory_of("FormFactors: {NumeratorSchemes: {S: {BD*: BLPR}}, "
                                         "Denominator: {BD*: ISGW2}, PreserveRates: true}");
    double sum = 0, squares = 0;
    for (size_t i = 0; i < all.count; i++) {
        const double value = weight_of(preserving, &all.items[i], &STANDARD_MODEL);
        sum += value / (double)all.count;
        squares += value * value / (double)all.count;
    }
    const double sigma = sqrt((squares - sum * sum) / (double)all.count);
    print_message("mean %.4f +- %.4f\n", sum, sigma);
    assert_near(sum, 1, 4 * sigma);
}

TEST(the_lc_2625_has_the_same_weight_under_other_ids) {
    const Theory *baryons = theory_of("FormFactors: {NumeratorSchemes: {S: {LbLc*2625: LSPR}}, "
                                      "Denominator: {LbLc*2625: PCR}}");
    const Cascades events = cascades_generated("Lb0 -> Lc*2625+ Tau- Nutbar", 2);
    for (size_t n = 0; n < events.count; n++) {
        Cascade record = events.items[n];
        record.particles[1].pdg = n == 0 ? 104124 : -104122;
        record = cascade_reread(&record);
        assert_close(weight_of(baryons, &record, &PROBE),
                     weight_of(baryons, &events.items[n], &PROBE), 0);
    }
}

TEST(a_wrong_sign_in_a_later_decay_is_an_error) {
    const Cascades events = cascades_generated(DSTAR_TAU, 1);
    for (int parent = THE_DSTAR; parent <= THE_TAU; parent++) {
        Cascade record = events.items[0];
        record.particles[record.particles[parent].first_daughter + 1].pdg *= -1;
        record = cascade_reread(&record);
        Error error = {0};
        assert_null(weight_plan_create(theory(), &record, (size_t[]){0}, 1, &error));
        assert_contains(error.message, "check the signs");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(soft_and_merged_photons_change_a_weight_continuously),
        cmocka_unit_test(a_dstst_is_weighted_whatever_its_daughters),
        cmocka_unit_test(single_precision_with_a_neutrino_by_subtraction_is_weighted),
        cmocka_unit_test(the_slow_pion_survives_rounding_at_tev_energies),
        cmocka_unit_test(an_oscillated_b_has_the_same_weight_under_either_id),
        cmocka_unit_test(a_photon_listed_twice_is_an_imbalance_and_no_weight),
        cmocka_unit_test(a_plan_remembers_nothing_of_the_event_before),
        cmocka_unit_test(events_at_the_edges_of_phase_space_have_weights),
        cmocka_unit_test(evtgens_y4s_mixing_and_dstst_samples_are_weighted_whole),
        cmocka_unit_test(the_mean_weight_of_an_isgw2_sample_is_the_ratio_of_rates),
        cmocka_unit_test(the_lc_2625_has_the_same_weight_under_other_ids),
        cmocka_unit_test(a_wrong_sign_in_a_later_decay_is_an_error)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
