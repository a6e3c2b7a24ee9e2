/* Fits and limits of whole models. */
#include "inference_checks.h"
#include "model_checks.h"

#include <math.h>
#include <string.h>

static const Model *pyhf_model(const char *file) {
    return open_workspace(reference_path("third_party/pyhf/%s", file));
}

/* The tolerances are those promised; pyhf's own minimiser is good to about a tenth of them. */
TEST(reference_workspaces_give_pyhfs_global_minima_and_cls) {
    json_t *expected = json_load_file(reference_path("third_party/pyhf/expected.json"), 0, NULL);
    const char *file;
    json_t *entry;
    double worst_minimum = 0, worst_cls = 0;
    assert_int_equal(json_object_size(json_object_get(expected, "workspaces")), 8);
    json_object_foreach(json_object_get(expected, "workspaces"), file, entry) {
        json_t *global = json_array_get(json_object_get(entry, "global_minimum"), 1);
        const Report pyhf = {.data = global ? global : json_object_get(entry, "computed")};
        const Model *model = pyhf_model(file);
        const Report *fit = fit_of(model, NULL), *limit = limit_of(model, "{value: 1}");
        const char *name = model_parameters(model)[model_parameter_of_interest(model)].name;
        const Report *held = fit_of(model, formatted("{fix: {%s: 1}}", name));
        assert_true(number_of(fit, "converged") && number_of(limit, "converged"));
        assert_near(number_of(fit, "twice_nll"), number_of(&pyhf, "twice_nll"), 1e-5);
        assert_near(number_of(held, "twice_nll"), number_of(&pyhf, "twice_nll_mu1"), 1e-5);
        worst_minimum =
            fmax(worst_minimum, fabs(number_of(fit, "twice_nll") - number_of(&pyhf, "twice_nll")));
        for (int k = 0; k < 6; k++) {
            double ours =
                number_of(limit, k < 5 ? formatted("cls/0/expected/%d", k) : "cls/0/observed");
            double theirs = number_of(&pyhf, k < 5 ? formatted("CLs_exp/%d", k) : "CLs_obs");
            assert_close(ours, theirs, 1e-3);
            worst_cls = fmax(worst_cls, fabs(ours / theirs - 1));
        }
    }
    print_message("worst minimum %.1e, worst CLs %.1e\n", worst_minimum, worst_cls);
    json_decref(expected);
}

TEST(both_minima_of_a_workspace_are_found_by_every_algorithm_and_back_end) {
    const char *path = reference_path("third_party/pyhf/2bin_2channel_coupledhistosys.json");
    static const char *const ALGORITHMS[] = {"lbfgs", "slsqp",  "mma",  "tnewton",
                                             "var2",  "bobyqa", "sbplx"};
    for (size_t k = 0; k < COUNT_OF(ALGORITHMS); k++) {
        Error error = {0};
        Context context = context_default();
        context.backend = k % 2 ? BACKEND_REFERENCE : BACKEND_CPU;
        Model *model = read_workspace(path, NULL, &context, &error);
        assert_ok(model, error);
        const Report *fit = fit_of(model, formatted("{algorithm: %s}", ALGORITHMS[k]));
        assert_int_equal(json_array_size(json_at(fit, "minima")), 2);
        assert_near(number_of(fit, "minima/0/twice_nll"), 29.3311315, 1e-7);
        assert_near(number_of(fit, "minima/1/twice_nll"), 30.800355988678483, 1e-7);
        assert_contains(text_string(&fit->text), "2 minima");
        model_free(model);
    }
}

TEST(an_error_is_the_one_that_pyhf_pins_for_minuit) {
    const Report *fit = fit_of(pyhf_model("2bin_histosys.json"), "{fix: mu=1}");
    /* pyhf pins Minuit's estimate with the error definition of -ln L. */
    assert_close(number_of(fit, "parameters/bkg_norm/error"), 0.26418431, 2e-3);
    assert_true(number_of(fit, "parameters/mu/fixed") &&
                number_of(fit, "parameters/mu/error") == 0);
}

static double poisson_deviance(double n, double mean) {
    return 2 * (mean - n + n * log(n / mean));
}

TEST(one_bin_has_the_poisson_error_and_interval) {
    const Report *fit = fit_of(one_bin(5, 25), "{intervals: all, yields: true}");
    assert_near(number_of(fit, "parameters/mu/value"), 2, 1e-7);
    assert_close(number_of(fit, "parameters/mu/error"), 0.5, 1e-7);
    assert_near(poisson_deviance(25, 5 + 10 * number_of(fit, "parameters/mu/interval/low")), 1,
                1e-5);
    assert_near(poisson_deviance(25, 5 + 10 * number_of(fit, "parameters/mu/interval/high")), 1,
                1e-5);
    assert_close(number_of(fit, "yields/c/error/0"), 5, 1e-7);
    assert_true(json_is_null(json_at(fit, "parameters/mu/at_bound")));
}

TEST(a_parameter_at_its_bound_is_flagged) {
    const Report *fit = fit_of(one_bin(30, 25), NULL);
    assert_true(number_of(fit, "converged") && number_of(fit, "parameters/mu/value") == 0);
    assert_string_equal(json_string_value(json_at(fit, "parameters/mu/at_bound")), "low");
    assert_contains(text_string(&fit->text), "AT ITS LOWER BOUND");
    assert_contains(text_string(&fit_of(one_bin(0, 250), NULL)->text), "AT ITS UPPER BOUND");
}

TEST(an_empty_bin_that_expects_nothing_changes_nothing) {
    const Report *fit =
        fit_of(open_workspace(workspace_file(
                   "empty.json", "{'name': 's', 'data': [10, 0, 10], 'modifiers': [" MU "]}",
                   "[16, 0, 9]", "")),
               NULL);
    double deviance = poisson_deviance(16, 12.5) + poisson_deviance(9, 12.5);
    assert_near(number_of(fit, "parameters/mu/value"), 1.25, 1e-7);
    assert_near(number_of(fit, "goodness_of_fit/deviance"), deviance, 1e-9);
    assert_int_equal(number_of(fit, "goodness_of_fit/degrees_of_freedom"), 1);
    assert_close(number_of(fit, "goodness_of_fit/p_value"), erfc(sqrt(deviance / 2)), 1e-8);
}

static const char *failure_of(const Model *model, const char *options, amboss_status status) {
    Error error = {0};
    Context context = context_default();
    assert_true(AMBOSS_OK != amboss_fit(model, options, &context, NULL, &error));
    assert_int_equal(error.status, status);
    return formatted("%s", error.message);
}

TEST(a_negative_yield_is_named_by_its_bin_and_component) {
    const Model *model = open_workspace(workspace_file(
        "negative.json",
        "{'name': 's', 'data': [10, 0], 'modifiers': [" MU "]}, {'name': 'interference', 'data': "
        "[0, -3], 'modifiers': []}",
        "[16, 2]", ""));
    const char *message = failure_of(model, NULL, AMBOSS_BAD_INPUT);
    assert_contains(message, "bin 1");
    assert_contains(message, "interference");
}

static void keep_warning(void *user, const char *message) {
    *(const char **)user = formatted("%s", message);
}

TEST(a_fit_from_an_impossible_start_warns_and_goes_on) {
    const char *warning = "";
    Context context = context_default();
    context.warning = keep_warning;
    context.user = &warning;
    Report *fit = NULL;
    Error error = {0};
    assert_ok(AMBOSS_OK == amboss_fit(one_bin(-25, 25), NULL, &context, &fit, &error), error);
    assert_near(number_of(fit, "parameters/mu/value"), 5, 1e-7);
    assert_contains(warning, "bin 0");
    report_free(fit);
}

static const Report *fit_of_card(const char *fit) {
    Model *model = model_of_text(formatted("Fit: {%s}", fit), NULL);
    const Report *report = fit_of(model, NULL);
    model_free(model);
    return report;
}

TEST(what_measures_nothing_is_no_degree_of_freedom) {
    const char *card =
        "Likelihood: gaussian, Parameters: {mu: {Start: 1}, lumi: {Fixed: true, "
        "Constraint: {Value: 1, Error: 0.1}}}, Categories: {c: {Data: [0, 0, 0, 0, "
        "30, 20], Components: {s: {Template: [0, 0, 0, 0, 25, 25], Scale: mu * lumi}}";
    const char *key = "goodness_of_fit/degrees_of_freedom";
    assert_int_equal(number_of(fit_of_card(formatted("%s}}", card)), key), 1);
    assert_int_equal(
        number_of(fit_of_card(formatted("%s, Variances: [1, 1, 1, 0, 9, 9]}}", card)), key), 4);
}

TEST(what_follows_an_undetermined_parameter_has_no_trusted_error) {
    const Report *flat = fit_of_card(
        "Parameters: {a: {Start: 1}, b: {Start: 1}}, Derived: {sum: a + b, difference: a - b}, "
        "Categories: {c: {Data: [110, 90], Components: {s: {PerBin: 50, Scale: a + b}}}}");
    assert_close(number_of(flat, "derived/sum/error"), sqrt(200) / 100, 1e-6);
    assert_true(isnan(number_of(flat, "derived/difference/error")));
    assert_true(isnan(number_of(flat, "derived/sum/correlation/difference")));

    const Report *bound =
        fit_of_card("Parameters: {mu: {Start: 1, Range: [0, 9]}}, Derived: {events: 5 * mu}, "
                    "Categories: {c: {Data: [0], Components: {s: {PerBin: 5, Scale: mu}}}}");
    assert_true(isnan(number_of(bound, "derived/events/error")));

    /* The profile of n reaches down by 11 of the errors that it has at im = 0. */
    const Report *quartic = fit_of_card(
        "Parameters: {im: {}, n: {Start: 1}, apart: {Constraint: {Value: 0, Error: 1}}}, Derived: "
        "{square: im^2}, Categories: {c: {Data: Asimov, Components: {b: {PerBin: 1000, Scale: n}, "
        "s: {Template: [1000, 1200], Scale: n * im^2}}}}");
    assert_false(number_of(quartic, "parameters/n/parabolic"));
    assert_true(number_of(quartic, "parameters/apart/parabolic"));
    assert_true(isnan(number_of(quartic, "derived/square/error")));
}

TEST(a_fit_that_an_empty_bin_stops_names_it) {
    Model *model = model_of_text(
        "Fit: {Parameters: {mu: {Start: 1}, b: {Start: 1}}, Categories: {c: {Data: [0, 3, 20], "
        "Components: {s: {Template: [5, 2, 0], Scale: mu}, b: {Template: [1, 5, 20], Scale: b}}}}}",
        NULL);
    const char *warning = "";
    Context context = context_default();
    context.warning = keep_warning;
    context.user = &warning;
    Error error = {0};
    assert_ok(AMBOSS_OK == amboss_fit(model, NULL, &context, NULL, &error), error);
    assert_contains(warning, "a little further, bin 0 of category 'c'");
    model_free(model);
}

TEST(pulls_and_impacts_follow_from_the_covariance) {
    const Report *fit = fit_of(open_workspace(counting_workspace()), "{impacts: mu}");
    assert_string_equal(json_string_value(json_at(fit, "free_parameters/0")), "mu");
    assert_string_equal(json_string_value(json_at(fit, "free_parameters/1")), "b");
    assert_near(number_of(fit, "parameters/tilt/pull"), number_of(fit, "parameters/tilt/value"), 0);
    assert_string_equal(
        json_object_iter_key(json_object_iter((json_t *)json_at(fit, "impacts/of"))), "b");
    /* With 2,000 events the likelihood is Gaussian to a per cent. */
    double linear = number_of(fit, "correlation/0/1") * number_of(fit, "parameters/mu/error");
    assert_close(number_of(fit, "impacts/of/b/up"), linear, 0.02);
    assert_close(number_of(fit, "impacts/of/b/down"), -linear, 0.02);
}

static const char *list_of(const double *values, size_t count) {
    Text text = {0};
    for (size_t i = 0; i < count; i++) {
        text_format(&text, "%s%.17g", i > 0 ? ", " : "", values[i]);
    }
    const char *list = formatted("[%s]", text_string(&text));
    text_free(&text);
    return list;
}

/* For Asimov data the covariance is the inverse of sum_bins J J^T / yield, here 2 x 2. */
TEST(the_error_band_of_a_thousand_bins_follows_from_the_jacobian) {
    enum { BINS = 1000 };
    double signal[BINS], background[BINS], total[BINS], ss = 0, sb = 0, bb = 0;
    for (int bin = 0; bin < BINS; bin++) {
        signal[bin] = 30 * exp(-pow((bin - 400) / 90.0, 2));
        background[bin] = 50 - 0.04 * bin;
        total[bin] = signal[bin] + background[bin];
        ss += signal[bin] * signal[bin] / total[bin];
        sb += signal[bin] * background[bin] / total[bin];
        bb += background[bin] * background[bin] / total[bin];
    }
    const char *samples = formatted("{'name': 's', 'data': %s, 'modifiers': [" MU
                                    "]}, {'name': 'b', 'data': %s, 'modifiers': "
                                    "[{'name': 'b', 'type': 'normfactor', 'data': null}]}",
                                    list_of(signal, BINS), list_of(background, BINS));
    const Report *fit =
        fit_of(open_workspace(workspace_file("band.json", samples, list_of(total, BINS), "")),
               "{yields: true}");
    for (int bin = 0; bin < BINS; bin++) {
        double s = signal[bin], b = background[bin];
        assert_close(number_of(fit, formatted("yields/c/error/%d", bin)),
                     sqrt((s * s * bb - 2 * s * b * sb + b * b * ss) / (ss * bb - sb * sb)), 1e-6);
    }
}

TEST(a_point_can_be_evaluated_without_a_fit) {
    const Report *point = fit_of(one_bin(5, 25), "{evaluate: true, start: mu=1.5}");
    assert_near(number_of(point, "twice_nll"), 2 * (20 - 25 * log(20) + lgamma(26)), 1e-11);
    assert_near(number_of(point, "parameters/mu/gradient"), 20 * (1 - 25.0 / 20), 1e-11);
}

TEST(wrong_options_are_named) {
    const Model *model = open_workspace(counting_workspace());
    static const char *const CASES[][2] = {
        {"{fix: nu=1}", "did you mean 'mu'"},       {"{start: mu=11}", "outside its range"},
        {"{fix: mu=one}", "not a finite number"},   {"{fix: [mu=1, mu=2]}", "two values"},
        {"{algorithm: minuit}", "lbfgs"},           {"{fix: mu, intervals: mu}", "is fixed"},
        {"{evaluate: true, impacts: mu}", "a fit"}, {"{interval: mu}", "intervals"}};
    for (size_t k = 0; k < COUNT_OF(CASES); k++) {
        assert_contains(failure_of(model, CASES[k][0], AMBOSS_BAD_CALL), CASES[k][1]);
    }
}

TEST(cls_is_one_minus_the_level_at_each_limit) {
    const Model *model = one_bin(400, 410);
    const Report *limits = limit_of(model, "{level: 0.9}");
    for (int k = 0; k < 6; k++) {
        const char *curve = k < 5 ? formatted("expected/%d", k) : "observed";
        double limit = number_of(limits, formatted("upper_limit/%s", curve));
        const Report *test = limit_of(model, formatted("{value: %.17g}", limit));
        assert_close(number_of(test, formatted("cls/0/%s", curve)), 0.1, 1e-5);
    }
    /* The median is where the Asimov deviance is the square of the 95% normal quantile. */
    assert_close(poisson_deviance(400, 400 + 10 * number_of(limits, "upper_limit/expected/2")),
                 pow(1.6448536269514722, 2), 1e-5);
    assert_true(isnan(number_of(limit_of(one_bin(400, 490), NULL), "upper_limit/observed")));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reference_workspaces_give_pyhfs_global_minima_and_cls),
        cmocka_unit_test(both_minima_of_a_workspace_are_found_by_every_algorithm_and_back_end),
        cmocka_unit_test(an_error_is_the_one_that_pyhf_pins_for_minuit),
        cmocka_unit_test(one_bin_has_the_poisson_error_and_interval),
        cmocka_unit_test(a_parameter_at_its_bound_is_flagged),
        cmocka_unit_test(an_empty_bin_that_expects_nothing_changes_nothing),
        cmocka_unit_test(a_negative_yield_is_named_by_its_bin_and_component),
        cmocka_unit_test(a_fit_from_an_impossible_start_warns_and_goes_on),
        cmocka_unit_test(what_measures_nothing_is_no_degree_of_freedom),
        cmocka_unit_test(what_follows_an_undetermined_parameter_has_no_trusted_error),
        cmocka_unit_test(a_fit_that_an_empty_bin_stops_names_it),
        cmocka_unit_test(pulls_and_impacts_follow_from_the_covariance),
        cmocka_unit_test(the_error_band_of_a_thousand_bins_follows_from_the_jacobian),
        cmocka_unit_test(a_point_can_be_evaluated_without_a_fit),
        cmocka_unit_test(wrong_options_are_named),
        cmocka_unit_test(cls_is_one_minus_the_level_at_each_limit),
    };
    return cmocka_run_group_tests(tests, NULL, release_results);
}
