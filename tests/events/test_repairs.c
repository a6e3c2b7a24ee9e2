/* Records that lack photons, or keep few bits, against the complete ones that they came from. */
#include "records.h"

#include <string.h>

#define SIGNAL "B0 -> (D*- -> D0bar Pi-) (Tau+ -> Mu+ Num Nutbar) Nut"

/* The generator's order for SIGNAL. */
enum { B, DSTAR, D, PION, TAU, MUON, NU_MU, NU_TAU_BAR, NU_TAU, SIGNAL_COUNT };
enum { EVENTS = 300, MOST_PARTICLES = 12 };

typedef struct {
    size_t count;
    Particle particles[MOST_PARTICLES];
} Record;

/* In every direction, with a momentum of `boost` times the mass. */
static const Record *records_of(const char *decay, double boost) {
    static Record all[EVENTS];
    Records records = records_generate(formatted("{Decay: %s, Events: %d}", decay, EVENTS));
    assert_ok(records.ok, records.error);
    for (size_t n = 0; n < EVENTS; n++) {
        const double z = 0.9 * cos(1.7 * (double)n), across = boost * sqrt(1 - z * z);
        const FourVector frame = {hypot(1, boost), across * cos(0.1 + (double)n),
                                  across * sin(0.1 + (double)n), boost * z};
        all[n].count = records.events[n].particle_count;
        for (size_t i = 0; i < all[n].count; i++) {
            all[n].particles[i] = records.events[n].particles[i];
            all[n].particles[i].p = vector_boost_from(all[n].particles[i].p, frame, 1);
        }
    }
    records_free(&records);
    return all;
}

static Cascade cascade_of(const Record *record) {
    return only_cascade(record->particles, record->count);
}

static Record without(Record record, int32_t pdg) {
    size_t kept = 0;
    for (size_t i = 0; i < record.count; i++) {
        record.particles[kept] = record.particles[i];
        kept += abs(record.particles[i].pdg) != pdg; /* they come after every parent */
    }
    record.count = kept;
    return record;
}

static bool is_sound(const Cascade *cascade) {
    bool sound = cascade->outcome == OUTCOME_WEIGHTED;
    for (size_t i = 0; i < cascade->count; i++) {
        sound &= !cascade->particles[i].unbalanced;
    }
    return sound;
}

/* Of what no rotation changes: the largest difference of a product of two momenta, over the b
 * hadron's mass. */
static double distance(const Cascade *a, const Cascade *b) {
    assert_int_equal(a->signature, b->signature);
    double largest = 0;
    for (size_t i = 0; i < a->count; i++) {
        for (size_t k = 0; k < i; k++) {
            largest = fmax(largest, fabs(vector_dot(a->particles[i].p, a->particles[k].p) -
                                         vector_dot(b->particles[i].p, b->particles[k].p)));
        }
    }
    return largest / vector_mass(b->particles[0].p);
}

static void assert_balanced_on_shell(const Cascade *cascade) {
    for (size_t i = 0; i < cascade->count; i++) {
        const CascadeParticle *particle = &cascade->particles[i];
        const double mass = particle_mass(NULL, particle->pdg);
        assert_near(vector_dot(particle->p, particle->p), mass * mass, 1e-6);
        FourVector sum = {0};
        for (int k = 0; k < particle->daughter_count; k++) {
            sum = vector_add(sum, cascade->particles[particle->first_daughter + k].p);
        }
        assert_vectors_near(particle->daughter_count ? sum : particle->p, particle->p, 1e-7);
    }
}

/* ---- Photons ---- */

TEST(a_photon_that_was_not_stored_is_recombined_as_if_it_had_been) {
    const char *const decays[] = {"B0 -> (D*- -> D0bar Pi-) E+ Nue Gamma",
                                  "B0 -> D- Nut (Tau+ -> Mu+ Num Nutbar Gamma)",
                                  "B+ -> Nut (Tau+ -> Pi+ Nutbar Gamma)"};
    for (size_t i = 0; i < COUNT_OF(decays); i++) {
        const Record *records = records_of(decays[i], 2);
        for (size_t n = 0; n < EVENTS; n++) {
            const Record partial = without(records[n], 22);
            const Cascade expected = cascade_of(&records[n]), found = cascade_of(&partial);
            assert_true(is_sound(&found) && expected.repairs == 0);
            assert_int_equal(found.repairs, REPAIR_PHOTON);
            assert_near(distance(&found, &expected), 0, 1e-9);
        }
    }
}

TEST(two_photons_are_taken_for_one_unless_they_weigh_as_much_as_two_pions) {
    const Record *records = records_of("B0 -> D- E+ Nue Gamma Gamma", 1);
    size_t light = 0;
    for (size_t n = 0; n < EVENTS; n++) {
        const Record partial = without(records[n], 22);
        const Cascade found = cascade_of(&partial);
        const double mass =
            vector_mass(vector_add(records[n].particles[4].p, records[n].particles[5].p));
        if (fabs(mass - 0.137) > 0.005 && fabs(mass - 0.27) > 0.002) {
            assert_int_equal(is_sound(&found), mass < 0.27);
        }
        if (is_sound(&found)) {
            assert_balanced_on_shell(&found);
            light++;
        }
    }
    assert_true(light > 5);
}

TEST(a_missing_hadron_or_neutrino_is_no_photon) {
    const struct {
        const char *decay;
        int32_t left_out;
    } cases[] = {{"B0 -> D- Mu+ Num Pi0", 111},
                 {"B+ -> D- Mu+ Num Pi+", 211},
                 {"B0 -> D- Mu+ Num Eta", 221},
                 {"B0 -> D- Mu+ Num", 14},
                 {"B0 -> D- Mu+ Num Gamma", 13}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const Record *records = records_of(cases[i].decay, 2);
        for (size_t n = 0; n < EVENTS; n++) {
            const Record partial = without(records[n], cases[i].left_out);
            assert_true(cascade_of(&partial).particles[0].unbalanced);
        }
    }
}

/* The record's lepton gives a share of its momentum to a photon that is not stored. */
TEST(a_collinear_photon_is_recovered_from_a_neutrino_by_subtraction) {
    const Record *records = records_of("B0 -> D- E+ Nue", 2);
    size_t repaired = 0;
    for (size_t n = 0; n < EVENTS; n++) {
        Record partial = records[n];
        const FourVector photon = vector_scale(partial.particles[2].p, 0.3);
        partial.particles[2].p = vector_subtract(partial.particles[2].p, photon);
        partial.particles[3].p = vector_add(partial.particles[3].p, photon);
        const Cascade expected = cascade_of(&records[n]), found = cascade_of(&partial);
        assert_true(is_sound(&found));
        if (found.repairs == REPAIR_PHOTON) {
            assert_near(distance(&found, &expected), 0, 1e-3); /* of the electron's mass */
            repaired++;
        }
    }
    assert_true(repaired > 0.9 * EVENTS); /* the others hide less than is tolerated */
}

/* ---- Few bits ---- */

typedef struct {
    int bits;
    bool truncated, cartesian, without_masses;
} Rounding;

static double rounded(double value, Rounding how) {
    int exponent = 0;
    const double whole = ldexp(frexp(value, &exponent), how.bits + 1);
    return ldexp(how.truncated ? trunc(whole) : round(whole), exponent - how.bits - 1);
}

static Record coarse(Record record, Rounding how) {
    for (size_t i = 0; i < record.count; i++) {
        const FourVector p = record.particles[i].p;
        const double pt = rounded(hypot(p.x, p.y), how), phi = rounded(atan2(p.y, p.x), how);
        const double eta = rounded(asinh(p.z / hypot(p.x, p.y)), how);
        const double mass = how.without_masses ? 0 : rounded(vector_mass(p), how);
        record.particles[i].p = how.cartesian
                                    ? (FourVector){rounded(p.e, how), rounded(p.x, how),
                                                   rounded(p.y, how), rounded(p.z, how)}
                                    : (FourVector){hypot(mass, pt * cosh(eta)), pt * cos(phi),
                                                   pt * sin(phi), pt * sinh(eta)};
    }
    return record;
}

TEST(coarse_momenta_are_balanced_within_their_rounding) {
    const Rounding forms[] = {
        {.bits = 8},  {.bits = 8, .without_masses = true}, {.bits = 8, .truncated = true},
        {.bits = 10}, {.bits = 8, .cartesian = true},      {.bits = 7}};
    const Record *records = records_of(SIGNAL, 5);
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        double sum = 0;
        size_t photons = 0;
        for (size_t n = 0; n < EVENTS; n++) {
            const Record record = coarse(records[n], forms[i]);
            const Cascade expected = cascade_of(&records[n]), found = cascade_of(&record);
            assert_true(is_sound(&found));
            if (found.repairs & REPAIR_ROUNDING) {
                assert_balanced_on_shell(&found);
            }
            sum += distance(&found, &expected);
            photons += (found.repairs & REPAIR_PHOTON) != 0;
        }
        /* One step of an angle, at 10 GeV. */
        assert_near(sum / EVENTS, 0, ldexp(10, -forms[i].bits));
        assert_true(forms[i].truncated || photons < 0.02 * EVENTS);
    }
}

TEST(coarse_momenta_may_lack_photons_and_have_a_neutrino_by_subtraction) {
    const Record *records = records_of("B0 -> D- Mu+ Num Gamma", 5);
    size_t found_photons = 0, close = 0;
    for (size_t n = 0; n < EVENTS; n++) {
        Record record = coarse(without(records[n], 22), (Rounding){.bits = 8});
        const Cascade expected = cascade_of(&records[n]), found = cascade_of(&record);
        assert_true(is_sound(&found));
        found_photons += (found.repairs & REPAIR_PHOTON) != 0;
        close += distance(&found, &expected) < 0.1;

        Particle *p = record.particles;
        p[3].p = vector_subtract(p[0].p, vector_add(p[1].p, p[2].p));
        const Cascade subtracted = cascade_of(&record);
        assert_true(is_sound(&subtracted));
        if (subtracted.repairs & REPAIR_ROUNDING) {
            assert_balanced_on_shell(&subtracted);
        }
    }
    assert_true(found_photons > 0.95 * EVENTS && close > 0.9 * EVENTS);
}

TEST(a_photon_listed_twice_is_an_imbalance_among_coarse_momenta_too) {
    const Record *records = records_of("B0 -> D- Mu+ Num Gamma", 5);
    for (size_t n = 0; n < EVENTS; n++) {
        Record record = coarse(records[n], (Rounding){.bits = 8});
        record.particles[record.count++] = record.particles[4];
        const double energy = vector_dot(record.particles[4].p, record.particles[B].p) / 5.28;
        assert_true(energy < 0.3 || cascade_of(&record).particles[0].unbalanced);
    }
}

TEST(full_precision_is_never_taken_for_coarse) {
    const Record *records = records_of(SIGNAL, 5);
    for (size_t n = 0; n < EVENTS; n++) {
        Record record = records[n];
        record.particles[NU_TAU].p = vector_scale(record.particles[NU_TAU].p, 1.05);
        assert_int_equal(cascade_of(&record).repairs, 0);
    }
}

TEST(coarse_momenta_in_other_units_are_refused) {
    Record record = coarse(records_of(SIGNAL, 5)[0], (Rounding){.bits = 8});
    for (size_t i = 0; i < record.count; i++) {
        record.particles[i].p = vector_scale(record.particles[i].p, 1000);
    }
    Error error;
    CascadeFinder *finder = cascade_finder_create(&error);
    const Event event = {.particle_count = record.count, .particles = record.particles};
    assert_false(cascades_find(finder, &event, &(const Cascade *){0}, &(size_t){0}, &error));
    assert_contains(error.message, "wrong by a factor of 1000");
    cascade_finder_free(finder);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_photon_that_was_not_stored_is_recombined_as_if_it_had_been),
        cmocka_unit_test(two_photons_are_taken_for_one_unless_they_weigh_as_much_as_two_pions),
        cmocka_unit_test(a_missing_hadron_or_neutrino_is_no_photon),
        cmocka_unit_test(a_collinear_photon_is_recovered_from_a_neutrino_by_subtraction),
        cmocka_unit_test(coarse_momenta_are_balanced_within_their_rounding),
        cmocka_unit_test(coarse_momenta_may_lack_photons_and_have_a_neutrino_by_subtraction),
        cmocka_unit_test(a_photon_listed_twice_is_an_imbalance_among_coarse_momenta_too),
        cmocka_unit_test(full_precision_is_never_taken_for_coarse),
        cmocka_unit_test(coarse_momenta_in_other_units_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
