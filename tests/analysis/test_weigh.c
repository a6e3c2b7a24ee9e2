#include "jobs.h"

#include <math.h>

#define FROM_ISGW2                                                                                 \
    "FormFactors:\n  NumeratorSchemes: {Nominal: {BD: BLPR, BD*: BLPR}}\n"                         \
    "  Denominator: {BD: ISGW2, BD*: ISGW2}\n"

static Weights weights_of(const Analysis *analysis, const Events *events, const Points *points) {
    return weighed((WeighRequest){analysis, events, .points = points, .decay = WHOLE_EVENT});
}

static double reported(const Weights *weights, const char *pointer) {
    const json_t *value = json_at_pointer(weights->report, pointer);
    assert_true(json_is_number(value));
    return json_number_value(value);
}

TEST(the_weight_of_two_decays_is_the_product_of_theirs) {
    const char *decays[] = {DST_TAU, "B+ -> D0bar (Tau+ -> Pi+ Nutbar) Nut"};
    Events *both = new_events(), *first = new_events();
    add_generated(both, decays, 2, 20);
    add_generated(first, decays, 1, 20);
    const Analysis *analysis = compiled(FROM_ISGW2);
    const Points *points = random_points(3);
    const Weights whole = weights_of(analysis, both, points);
    const Weights alone = weights_of(analysis, first, points);
    const Weights zero = weighed((WeighRequest){analysis, both, .points = points, .decay = 0});
    const Weights one = weighed((WeighRequest){analysis, both, .points = points, .decay = 1});
    for (size_t i = 0; i < whole.events * whole.points; i++) {
        assert_close(zero.values[i], alone.values[i], 1e-14);
        assert_close(whole.values[i], zero.values[i] * one.values[i], 1e-14);
        assert_true(fabs(one.values[i] - 1) > 1e-6);
    }
}

TEST(the_same_decay_twice_in_an_event_counts_twice) {
    Events *once = new_events(), *twice = new_events();
    add_generated(once, (const char *[]){"B0 -> D- Tau+ Nut"}, 1, 1);
    const int32_t count = (int32_t)once->particle_count;
    int32_t pdg[32], parents[32];
    FourVector momenta[32];
    for (int32_t i = 0; i < 2 * count; i++) {
        const Particle *particle = &once->particles[i % count];
        pdg[i] = particle->pdg;
        momenta[i] = particle->p;
        parents[i] = particle->parent < 0 ? -1 : particle->parent + i / count * count;
    }
    add_event(twice, 2 * (size_t)count, pdg, momenta, parents, -3);
    const Analysis *analysis = compiled(FROM_ISGW2);
    const double single = weights_of(analysis, once, NULL).values[0];
    assert_close(weights_of(analysis, twice, NULL).values[0], -3 * single * single, 1e-14);
}

TEST(an_event_without_a_decay_keeps_its_weight_and_a_broken_one_has_none) {
    Events *events = new_events();
    add_generated(events, (const char *[]){"B0 -> D- Mu+ Num"}, 1, 3);
    add_event(events, 1, (int32_t[]){211}, (FourVector[]){{1, 0, 0, 0.9}}, (int32_t[]){-1}, 2.5);
    events->particles[events->events[2].first_particle - 1].p.x += 0.3;
    take_warnings();
    const Weights weights = weights_of(compiled(FROM_ISGW2), events, NULL);
    assert_true(weights.values[0] > 0 && isnan(weights.values[1]) && weights.values[2] > 0);
    assert_true(weights.values[3] == 2.5);
    assert_true(reported(&weights, "/events") == 4);
    assert_true(reported(&weights, "/outcomes/momentum imbalance") == 1);
    assert_contains(take_warnings(), "1 of 4 events have no weight: momentum imbalance");
}

TEST(the_largest_weight_and_the_effective_size_are_reported_and_a_cap_is_offered) {
    const char *card = formatted(FROM_ISGW2 "%s", generated(DST_TAU, 500));
    const Weights plain = weights_of(compiled(card), NULL, NULL);
    const Weights capped = weights_of(compiled(formatted("%sWeightCap: 1", card)), NULL, NULL);
    double sum = 0, squares = 0, largest = 0, above = 0;
    for (size_t i = 0; i < plain.events; i++) {
        const double weight = plain.values[i];
        sum += weight;
        squares += weight * weight;
        largest = fmax(largest, weight);
        above += weight > 1;
        assert_close(capped.values[i], fmin(weight, 1), 1e-14);
    }
    assert_close(reported(&plain, "/schemes/Nominal/largest_weight"), largest, 1e-13);
    assert_close(reported(&plain, "/schemes/Nominal/effective_events"), sum * sum / squares, 1e-12);
    assert_true(above > 0 && reported(&capped, "/schemes/Nominal/capped") == above);
}

/* As when BGL's coefficients are typed without the factor that HAMMER hides in them. */
TEST(an_implausible_mean_weight_is_warned_of) {
    const char *card = formatted("FormFactors: {NumeratorSchemes: {A: {BD: BGL}}, Denominator: "
                                 "{BD: ISGW2}}\n%s",
                                 generated("B0 -> D- Mu+ Num", 50));
    take_warnings();
    weights_of(compiled(card), NULL, NULL);
    assert_string_equal(take_warnings(), "");
    weights_of(compiled(formatted("%sBtoDBGL: {ap: [0.4, -0.9, 0, 0]}", card)), NULL, NULL);
    assert_contains(take_warnings(), "implausible");
}

TEST(points_of_another_family_are_warned_of) {
    const Analysis *analysis =
        compiled(formatted(FROM_ISGW2 "%s", generated("B0 -> D- Mu+ Num", 5)));
    take_warnings();
    weights_of(analysis, NULL, random_points(1));
    assert_contains(take_warnings(), "the points set BtoCTauNu, on which no weight depends");
}

TEST(many_points_are_weighed_in_slices_that_change_nothing) {
    enum { POINTS = 30000, EVENTS = 150 };
    const Analysis *analysis =
        compiled(formatted(FROM_ISGW2 "WeightCap: 1\n%s", generated("B0 -> D- Tau+ Nut", EVENTS)));
    Error error;
    Points *points = points_create(POINTS, NULL, &error);
    const Weights many = weights_of(analysis, NULL, points), one = weights_of(analysis, NULL, NULL);
    points_free(points);
    assert_int_equal(many.events, EVENTS);
    for (size_t i = 0; i < EVENTS; i++) {
        assert_close(many.values[(i + 1) * POINTS - 1], one.values[i], 1e-13);
    }
}

TEST(preserved_rates_give_a_mean_weight_of_one_at_every_point) {
    const Analysis *analysis = compiled(
        formatted("FormFactors: {NumeratorSchemes: {A: {BD: BLPR}}, PreserveRates: each_point}\n"
                  "PurePSVertices: {Denominator: [BDTauNu]}\n%s",
                  generated("B0 -> D- Tau+ Nut", 20000)));
    const Weights weights = weights_of(analysis, NULL, random_points(3));
    for (size_t p = 0; p < weights.points; p++) {
        double sum = 0, squares = 0;
        for (size_t i = 0; i < weights.events; i++) {
            sum += weights.values[i * weights.points + p];
            squares += pow(weights.values[i * weights.points + p] - 1, 2);
        }
        assert_near(sum / 20000, 1, 4 * sqrt(squares) / 20000);
    }
}

TEST(every_back_end_and_thread_count_gives_the_same_weights) {
    const Analysis *analysis = compiled(formatted(FROM_ISGW2 "%s", generated(DST_TAU, 2500)));
    const Points *points = random_points(7);
    Context contexts[] = {watching(1), watching(4), watching(1)};
    contexts[2].backend = BACKEND_REFERENCE;
    Weights weights[3];
    for (size_t i = 0; i < 3; i++) {
        weights[i] = weighed((WeighRequest){analysis, .points = points, .decay = WHOLE_EVENT,
                                            .context = &contexts[i]});
    }
    const size_t count = weights[0].events * weights[0].points;
    assert_memory_equal(weights[0].values, weights[1].values, count * sizeof(double));
    for (size_t i = 0; i < count; i++) {
        assert_close(weights[0].values[i], weights[2].values[i], 1e-12);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_weight_of_two_decays_is_the_product_of_theirs),
        cmocka_unit_test(the_same_decay_twice_in_an_event_counts_twice),
        cmocka_unit_test(an_event_without_a_decay_keeps_its_weight_and_a_broken_one_has_none),
        cmocka_unit_test(
            the_largest_weight_and_the_effective_size_are_reported_and_a_cap_is_offered),
        cmocka_unit_test(an_implausible_mean_weight_is_warned_of),
        cmocka_unit_test(points_of_another_family_are_warned_of),
        cmocka_unit_test(many_points_are_weighed_in_slices_that_change_nothing),
        cmocka_unit_test(preserved_rates_give_a_mean_weight_of_one_at_every_point),
        cmocka_unit_test(every_back_end_and_thread_count_gives_the_same_weights),
    };
    return cmocka_run_group_tests(tests, NULL, release_jobs);
}
