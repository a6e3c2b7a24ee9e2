/* Toys against distributions that are known exactly. Tolerances are four standard deviations of
 * the toys' own statistics; the seeds are fixed. */
#include "inference_checks.h"
#include "model_checks.h"

#include <math.h>

#include "fit/reports/reports.h"

static double binomial_tolerance(double probability, double count) {
    return 4 * sqrt(probability * (1 - probability) / count);
}

TEST(pulls_are_standard_and_wilks_holds_for_large_counts) {
    const double count = 4000;
    const Report *toys =
        toys_of(open_workspace(counting_workspace()), "{count: 4000}", NULL, "pulls.h5");
    assert_int_equal(number_of(toys, "status/converged"), count);
    static const char *const NAMES[] = {"mu", "b", "tilt"};
    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
        assert_near(number_of(toys, formatted("parameters/%s/pull_mean", NAMES[i])), 0,
                    4 / sqrt(count));
        assert_near(number_of(toys, formatted("parameters/%s/pull_width", NAMES[i])), 1,
                    4 / sqrt(2 * count));
    }
    assert_int_equal(number_of(toys, "degrees"), 3);
    assert_near(number_of(toys, "levels/68/coverage"), 0.6827, binomial_tolerance(0.6827, count));
    assert_near(number_of(toys, "levels/95/coverage"), 0.95, binomial_tolerance(0.95, count));
}

/* Chernoff, Ann. Math. Statist. 25 (1954) 573: half of the toys end on the bound, with 0. */
TEST(at_a_bound_the_statistic_is_half_a_chi_squared) {
    const Report *toys = toys_of(one_bin(900, 900), "{count: 4000, at: mu=0}", NULL, "bound.h5");
    assert_near(number_of(toys, "status/at_bound") / 4000, 0.5, binomial_tolerance(0.5, 4000));
    assert_near(number_of(toys, "levels/68/coverage"), 0.8413, binomial_tolerance(0.8413, 4000));
    assert_near(number_of(toys, "p_value"), 1, 0);
}

/* Of n events over a background of 3, for a signal that cannot be negative. */
static double ordering_statistic(double n, double signal) {
    double mean = 3 + signal, best = fmax(3, n);
    return 2 * (mean - best + n * log(best / mean));
}

static double exact_p_value(double observed, double signal) {
    double p = 0;
    for (int n = 0; n < 80; n++) {
        bool as_extreme =
            ordering_statistic(n, signal) > ordering_statistic(observed, signal) - 1e-9;
        p += as_extreme ? exp(n * log(3 + signal) - 3 - signal - lgamma(n + 1)) : 0;
    }
    return p;
}

TEST(p_values_are_those_of_feldman_and_cousins_for_a_few_events) {
    enum { POINTS = 13 };
    const Report *toys = toys_of(one_bin(3, 6), "{count: 1500, grid: mu=0:1.2:13}", NULL, "few.h5");
    const double *p = dataset_of(scratch_path("few.h5"), "/p_value", POINTS);
    const double *observed = dataset_of(scratch_path("few.h5"), "/observed_statistic", POINTS);
    assert_int_equal(number_of(toys, "status/not_converged"), 0);
    for (size_t signal = 0; signal < POINTS; signal++) {
        double exact = exact_p_value(6, (double)signal);
        assert_near(observed[signal], ordering_statistic(6, (double)signal), 1e-7);
        assert_near(p[signal], exact, binomial_tolerance(fmin(exact, 0.999), 1500));
    }
    /* The exact p-value falls through 0.05 between signals of 9 and 10. */
    assert_true(exact_p_value(6, 9) > 0.05 && exact_p_value(6, 10) < 0.05);
    assert_near(number_of(toys, "intervals/mu/95/0/0"), 0, 0);
    assert_near(number_of(toys, "intervals/mu/95/0/1"), 0.95, 0.06);
}

/* Two measured numbers, for which Wilks' theorem is exact: the contours are circles. */
static const char *const ROUND = "Fit: {Parameters: {x: {Constraint: {Value: 0, Error: 1}}, "
                                 "y: {Constraint: {Value: 0, Error: 1}}}}";

static double mean_radius(const Report *toys, const char *path) {
    const json_t *line = json_at(toys, path);
    double sum = 0;
    for (size_t i = 0; i < json_array_size(line); i++) {
        const json_t *vertex = json_array_get(line, i);
        sum += hypot(json_number_value(json_array_get(vertex, 0)),
                     json_number_value(json_array_get(vertex, 1)));
    }
    return sum / (double)json_array_size(line);
}

TEST(a_focused_region_is_right_with_a_few_of_the_toys_and_knows_its_error) {
    enum { SIDE = 21, COUNT = 900 };
    Model *model = model_of_text(ROUND, NULL);
    const Report *toys =
        toys_of(model, "{count: 900, level: 0.95, grid: [x=-5:5:21, y=-5:5:21]}", NULL, "round.h5");
    const double radius = sqrt(-2 * log(0.05)), step = 0.5;
    /* The error of a p-value of 0.05, over its slope along the radius. */
    const double error = sqrt(0.05 * 0.95 / COUNT) / (0.05 * radius);
    assert_near(mean_radius(toys, "contours/95/0"), radius, error);
    assert_near(number_of(toys, "contour_errors/95") * step, error, 0.4 * error);
    assert_true(mean_radius(toys, "inner/contours/95/0") < radius);
    assert_true(mean_radius(toys, "outer/contours/95/0") > radius);
    assert_true(number_of(toys, "status/converged") < 0.08 * SIDE * SIDE * COUNT);
    assert_null(json_object_get(json_at(toys, "contours"), "68"));
    const double *p = dataset_of(scratch_path("round.h5"), "/p_value", SIDE * SIDE);
    const double *errors = dataset_of(scratch_path("round.h5"), "/p_value_error", SIDE * SIDE);
    const double *observed =
        dataset_of(scratch_path("round.h5"), "/observed_statistic", SIDE * SIDE);
    double squares = 0, near = 0;
    for (size_t i = 0; i < SIDE * SIDE; i++) {
        double exact = exp(-observed[i] / 2);
        assert_true(exact > 0.02 || p[i] < 0.05);
        squares += exact > 0.02 && exact < 0.2 ? pow((p[i] - exact) / errors[i], 2) : 0;
        near += exact > 0.02 && exact < 0.2;
    }
    assert_near(sqrt(squares / near), 1, 0.45);
    model_free(model);
}

TEST(a_focused_region_is_the_same_for_any_threads_and_shards) {
    const char *options = "{count: 200, level: [0.68, 0.95], grid: [x=-3:3:11, y=-3:3:11]}";
    Model *model = model_of_text(ROUND, NULL);
    Context context = context_default();
    context.threads = 1;
    toys_of(model, options, &context, "whole.h5");
    context.threads = 3;
    context.shard_count = 2;
    toys_of(model, options, &context, "first.h5");
    context.shard = 1;
    toys_of(model, options, &context, "second.h5");
    Error error = {0};
    Arena arena = {0};
    const char *parts[] = {scratch_path("second.h5"), scratch_path("first.h5")};
    context = context_default();
    StudyWriter *writer =
        study_merge(parts, 2, scratch_path("joined.h5"), &context, &arena, &error);
    assert_ok(report_study(writer, &context, NULL, &error), error);
    assert_memory_equal(dataset_of(scratch_path("whole.h5"), "/p_value", 121),
                        dataset_of(scratch_path("joined.h5"), "/p_value", 121),
                        121 * sizeof(double));
    arena_free(&arena);
    model_free(model);
}

/* Near a bound, where Wilks' theorem fails. */
TEST(a_focused_interval_follows_the_true_distribution) {
    const Report *toys =
        toys_of(one_bin(900, 885), "{count: 9000, level: 0.95, grid: mu=0:8:17}", NULL, "near.h5");
    /* Feldman and Cousins, table X: a unit Gaussian at -0.5 has the upper end 1.49; here sigma
     * is 3. */
    assert_near(number_of(toys, "intervals/mu/95/0/1") / 3, 1.49, 0.1);
    assert_true(number_of(toys, "inner/intervals/mu/95/0/1") <
                number_of(toys, "outer/intervals/mu/95/0/1"));
}

TEST(a_limit_takes_a_bin_without_background_as_one_with_almost_none) {
    const char *samples =
        "{'name': 's', 'data': [4, 2], 'modifiers': [" MU "]}, {'name': 'b', 'data': [9, 0], "
        "'modifiers': [{'name': 'k', 'type': 'normsys', 'data': {'lo': 0.8, 'hi': 1.2}}]}, "
        "{'name': 't', 'data': [0, %s], 'modifiers': []}";
    double cls[2];
    for (int tiny = 0; tiny < 2; tiny++) {
        const char *path =
            workspace_file("free.json", formatted(samples, tiny ? "1e-9" : "0"), "[14, 1]", "");
        cls[tiny] = number_of(limit_of(open_workspace(path), "{value: 2}"), "cls/0/observed");
    }
    assert_near(cls[0], cls[1], 1e-6);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pulls_are_standard_and_wilks_holds_for_large_counts),
        cmocka_unit_test(at_a_bound_the_statistic_is_half_a_chi_squared),
        cmocka_unit_test(p_values_are_those_of_feldman_and_cousins_for_a_few_events),
        cmocka_unit_test(a_focused_region_is_right_with_a_few_of_the_toys_and_knows_its_error),
        cmocka_unit_test(a_focused_region_is_the_same_for_any_threads_and_shards),
        cmocka_unit_test(a_focused_interval_follows_the_true_distribution),
        cmocka_unit_test(a_limit_takes_a_bin_without_background_as_one_with_almost_none),
    };
    return cmocka_run_group_tests(tests, NULL, release_results);
}
