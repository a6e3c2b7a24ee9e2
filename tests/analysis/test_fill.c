#include "jobs.h"

#include <math.h>
#include <string.h>

static const BlockKey ALL = {0};

#define BY_NUMBER                                                                                  \
    "Histograms: {h: {Axes: [{Of: event_number, Edges: [0, 100, 101, 150, 250]}], Errors: true, "  \
    "Select: event_number != 7, Weight: 1 + event_number / 100}}\n"

/* The histogram BY_NUMBER, made by hand from the weights of events numbered from 0. */
static void check_against_weights(const Analysis *analysis, const Events *events,
                                  const Points *points, const char *scheme) {
    static const size_t EDGES[] = {0, 100, 101, 150, 250};
    const Weights weights =
        weighed((WeighRequest){analysis, events, NULL, scheme, points, .decay = WHOLE_EVENT});
    const Contents contents = contracted(filled(analysis, events, watching(2)), "h",
                                         (BlockKey){.scheme = scheme}, points);
    for (size_t p = 0; p < weights.points; p++) {
        for (size_t bin = 0; bin < 4; bin++) {
            double sum = 0, squares = 0;
            uint64_t count = 0;
            for (size_t i = EDGES[bin]; i < EDGES[bin + 1] && i < weights.events; i++) {
                const double weight =
                    weights.values[i * weights.points + p] * (1 + (double)i / 100);
                sum += i == 7 ? 0 : weight;
                squares += i == 7 ? 0 : weight * weight;
                count += i != 7;
            }
            /* Terms of a quartic form cancel to a few digits. */
            assert_close(contents.sum_w[p * 4 + bin], sum, 1e-12);
            assert_close(contents.sum_w2[p * 4 + bin], squares, 1e-9);
            assert_int_equal(contents.counts[bin], count);
        }
    }
}

TEST(a_contracted_histogram_is_the_histogram_of_the_weights) {
    const char *card = formatted(FROM_PHASE_SPACE BY_NUMBER "%s", generated(DST_TAU, 300));
    check_against_weights(compiled(card), NULL, random_points(5), NULL);
}

TEST(so_it_is_in_each_scheme_and_with_variations) {
    const Analysis *analysis = compiled(
        formatted("FormFactors: {NumeratorSchemes: {A: {BD*: BLPRVar}, B: {BD*: BLPRXP}}, "
                  "Denominator: {BD*: ISGW2}}\nBtoD*BLPRVar: {Vary: [RhoSq]}\n" BY_NUMBER "%s",
                  generated(DST_TAU, 200)));
    Error error;
    Points *points = random_points(3);
    check_against_weights(analysis, NULL, points, "B");
    assert_ok(points_set(points, "BtoD*BLPRVar:delta_RhoSq", (double[]){0, 0.2, -0.3}, &error),
              error);
    check_against_weights(analysis, NULL, points, "A");
}

TEST(so_it_is_for_two_decays_in_an_event) {
    Events *events = new_events();
    add_generated(events, (const char *[]){DST_TAU, "B0 -> D- Mu+ Num"}, 2, 110);
    add_generated(events, (const char *[]){"B0 -> D- Mu+ Num", "B+ -> D0bar Tau+ Nut"}, 2, 60);
    add_generated(events, (const char *[]){"B0 -> D- Mu+ Num", DST_TAU}, 2, 30);
    const char *card = formatted("%s%.*s, Specialize: {BtoCMuNu: [S_qLlL]}}}\n", FROM_PHASE_SPACE,
                                 (int)strlen(BY_NUMBER) - 3, BY_NUMBER);
    Error error;
    Points *points = random_points(2);
    assert_ok(points_set(points, "BtoCMuNu:S_qLlL.im", (double[]){0.5, -1}, &error), error);
    check_against_weights(compiled(card), events, points, NULL);
}

TEST(so_it_is_with_capped_weights) {
    const Analysis *analysis =
        compiled(formatted("FormFactors: {NumeratorSchemes: {A: {BD*: BLPR}}, Denominator: {BD*: "
                           "ISGW2}}\nWeightCap: 1\n" BY_NUMBER "%s",
                           generated(DST_TAU, 250)));
    check_against_weights(analysis, NULL, random_points(2), NULL);
}

#define SMEARED                                                                                    \
    "Histograms: {h: {Flow: true, Errors: true, Axes: [{Of: q2, Bins: 3, Range: [4, 10]}, "        \
    "{Of: m2_miss + gauss(), Edges: [0, 2, 7]}]}}\n"

TEST(no_bit_depends_on_the_number_of_threads) {
    const Analysis *analysis =
        compiled(formatted(FROM_PHASE_SPACE SMEARED "%s", generated(DST_TAU, 6000)));
    const Points *points = random_points(2);
    const Contents one = contracted(filled(analysis, NULL, watching(1)), "h", ALL, points);
    const Contents many = contracted(filled(analysis, NULL, watching(5)), "h", ALL, points);
    assert_int_equal(one.bins, 5 * 4);
    assert_memory_equal(one.sum_w, many.sum_w, 2 * one.bins * sizeof(double));
    assert_memory_equal(one.sum_w2, many.sum_w2, 2 * one.bins * sizeof(double));
    uint64_t total = 0;
    for (size_t bin = 0; bin < one.bins; bin++) {
        total += one.counts[bin];
    }
    assert_int_equal(total, 6000);
}

TEST(shards_add_up_to_the_whole_with_its_smearing) {
    const Analysis *analysis =
        compiled(formatted(FROM_PHASE_SPACE SMEARED "%s", generated(DST_TAU, 5000)));
    const Contents whole = contracted(filled(analysis, NULL, watching(1)), "h", ALL, NULL);
    Contents parts[3];
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        Context context = watching(2);
        context.shard = i;
        context.shard_count = COUNT_OF(parts);
        parts[i] = contracted(filled(analysis, NULL, context), "h", ALL, NULL);
    }
    for (size_t bin = 0; bin < whole.bins; bin++) {
        assert_int_equal(parts[0].counts[bin] + parts[1].counts[bin] + parts[2].counts[bin],
                         whole.counts[bin]);
        assert_close(parts[0].sum_w[bin] + parts[1].sum_w[bin] + parts[2].sum_w[bin],
                     whole.sum_w[bin], 1e-12);
    }
}

TEST(bins_hold_their_low_edge_and_the_last_axis_is_fastest) {
    Events *events = new_events();
    add_generated(events, (const char *[]){DST_TAU}, 1, 5);
    Error error;
    assert_ok(
        events_set_column(events, "x", 5, (double[]){0, 1, 1, 2, -1}, NULL, &error) &&
            events_set_column(events, "y / GeV", 5, (double[]){0.3, 0.1, 0.1, 0, 0}, NULL, &error),
        error);
    const Analysis *analysis = compiled(
        FROM_PHASE_SPACE "Columns: [x]\nHistograms: {h: {Axes: [{Of: x, Bins: 2, Range: [0, 2]},"
                         " {Of: column('y / GeV'), Edges: [0, 0.1, 0.3, 1]}]}}");
    const Contents contents = contracted(filled(analysis, events, watching(1)), "h", ALL, NULL);
    assert_memory_equal(contents.counts, ((uint64_t[]){0, 0, 1, 0, 2, 0}), 6 * sizeof(uint64_t));
}

TEST(samples_and_cascades_can_be_read_apart) {
    const Analysis *analysis =
        compiled(FROM_PHASE_SPACE
                 "Samples:\n"
                 "  a: {Generate: {Decay: B0 -> D- E+ Nue, Events: 30, Conjugates: false}}\n"
                 "  b: {Generate: {Decay: " DST_TAU ", Events: 20}}\n"
                 "Histograms: {both: {}, second: {Samples: b}}");
    const Tensors *tensors = filled(analysis, NULL, watching(1));
    assert_int_equal(contracted(tensors, "both", ALL, NULL).counts[0], 50);
    assert_int_equal(contracted(tensors, "second", ALL, NULL).counts[0], 20);
    assert_int_equal(contracted(tensors, "both", (BlockKey){.sample = "a"}, NULL).counts[0], 30);
    assert_int_equal(contracted(tensors, "both", (BlockKey){.cascade = "D*-"}, NULL).counts[0], 10);
    assert_non_null(tensors_find_rate(tensors, "B0D-E+Nue", "Nominal"));
}

TEST(a_run_that_accepts_nothing_is_an_error_but_a_shard_only_warns) {
    const Analysis *analysis = compiled(formatted(
        FROM_PHASE_SPACE SMEARED "Processes: {Include: [BDTauNu]}\n%s", generated(DST_TAU, 10)));
    assert_contains(fill_failure(analysis, NULL), "no event of sample 'signal' was accepted");
    assert_contains(fill_failure(analysis, NULL), "D*");
    Context context = watching(1);
    context.shard_count = 2;
    take_warnings();
    filled(analysis, NULL, context);
    assert_contains(take_warnings(), "in shard 0/2");
}

TEST(a_decay_without_a_scheme_entry_is_an_error) {
    const Analysis *analysis =
        compiled(formatted("FormFactors: {NumeratorSchemes: {A: {BD: BLPR}}, Denominator: {BD*: "
                           "ISGW2}}\n" SMEARED "%s",
                           generated(DST_TAU, 10)));
    assert_contains(fill_failure(analysis, NULL), "BD*");
}

static int stop_at_once(void *user, const char *unit, uint64_t done, uint64_t total) {
    (void)user;
    return strcmp(unit, "events") == 0 && done > 0 && total >= done;
}

TEST(an_interrupted_fill_changes_nothing) {
    const Analysis *analysis =
        compiled(formatted(FROM_PHASE_SPACE SMEARED "%s", generated(DST_TAU, 100000000)));
    Error error;
    Context context = watching(3);
    context.progress = stop_at_once;
    Tensors *tensors = tensors_create(&error);
    assert_false(analysis_fill(analysis, NULL, NULL, &context, tensors, NULL, &error));
    assert_int_equal(error.status, AMBOSS_INTERRUPTED);
    assert_int_equal(tensors->histogram_count, 0);
    tensors_free(tensors);
}

TEST(sparse_bins_of_many_features_keep_their_events) {
    const Analysis *analysis = compiled(formatted(
        "FormFactors: {NumeratorSchemes: {A: {BD*: BLPRVar}}, Denominator: {BD*: ISGW2}}\n"
        "Histograms: {h: {Errors: true, Axes: [{Of: q2, Bins: 100000, Range: [0, 12]}]}}\n%s",
        generated(DST_TAU, 10)));
    Error error;
    const Context context = watching(1);
    Tensors *tensors = tensors_create(&error);
    assert_ok(analysis_fill(analysis, NULL, NULL, &context, tensors, NULL, &error), error);
    assert_false(moments_fit_format_1(tensors->histograms[0]->blocks[0]->squares));
    tensors_free(tensors);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_contracted_histogram_is_the_histogram_of_the_weights),
        cmocka_unit_test(so_it_is_in_each_scheme_and_with_variations),
        cmocka_unit_test(so_it_is_for_two_decays_in_an_event),
        cmocka_unit_test(so_it_is_with_capped_weights),
        cmocka_unit_test(no_bit_depends_on_the_number_of_threads),
        cmocka_unit_test(shards_add_up_to_the_whole_with_its_smearing),
        cmocka_unit_test(bins_hold_their_low_edge_and_the_last_axis_is_fastest),
        cmocka_unit_test(samples_and_cascades_can_be_read_apart),
        cmocka_unit_test(a_run_that_accepts_nothing_is_an_error_but_a_shard_only_warns),
        cmocka_unit_test(a_decay_without_a_scheme_entry_is_an_error),
        cmocka_unit_test(an_interrupted_fill_changes_nothing),
        cmocka_unit_test(sparse_bins_of_many_features_keep_their_events),
    };
    return cmocka_run_group_tests(tests, NULL, release_jobs);
}
