#include "support/support.h"

#include <jansson.h>
#include <string.h>

static json_t *bench(const char *words) {
    json_t *report = json_loads(run_ok("%s --quick --json", words), 0, NULL);
    assert_non_null(report);
    return report;
}

static double number(const json_t *object, const char *key) {
    assert_true(json_is_number(json_object_get(object, key)));
    return json_number_value(json_object_get(object, key));
}

static bool has(const json_t *object, const char *key, const char *value) {
    return strcmp(json_string_value(json_object_get(object, key)), value) == 0;
}

static size_t count_results(const json_t *report, const char *backend, const char *sweep) {
    const json_t *results = json_object_get(report, "results");
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(results); i++) {
        const json_t *result = json_array_get(results, i);
        count += has(result, "backend", backend) && has(result, "sweep", sweep);
    }
    return count;
}

TEST(every_back_end_is_swept_or_excused) {
    json_t *report = bench("amboss bench --threads 3");
    static const char *const SWEEPS[] = {"points", "bins", "features", "task"};
    for (size_t i = 0; i < sizeof SWEEPS / sizeof *SWEEPS; i++) {
        assert_true(count_results(report, "reference", SWEEPS[i]) >= 2);
        assert_true(count_results(report, "cpu", SWEEPS[i]) >= 2);
    }
    assert_int_equal(count_results(report, "cpu", "threads"), 3);
    assert_true((count_results(report, "cuda", "points") > 0) !=
                json_is_string(json_object_get(json_object_get(report, "unavailable"), "cuda")));
    json_decref(report);
}

TEST(the_ratios_follow_from_the_timings) {
    json_t *report = bench("amboss bench --backend cpu");
    const json_t *baseline = json_object_get(report, "baseline");
    const json_t *results = json_object_get(report, "results");
    assert_true(json_array_size(results) > 0);
    for (size_t i = 0; i < json_array_size(results); i++) {
        const json_t *result = json_array_get(results, i);
        const double time = number(result, "ns_per_point"), bins = number(result, "bins");
        assert_true(has(result, "backend", "cpu") && time > 0);
        assert_close(number(result, "fraction_of_peak") * number(result, "threads"),
                     number(result, "gflops") / number(report, "peak_gflops"), 1e-12);
        if (has(result, "task", "poisson")) {
            assert_close(number(result, "gflops"), 2 * bins * number(result, "features") / time,
                         1e-12);
            assert_close(number(result, "speedup"),
                         number(baseline, "ns_per_point") * bins / 288 / time, 1e-12);
        } else {
            assert_true(json_is_null(json_object_get(result, "speedup")));
        }
    }
    json_decref(report);
}

TEST(the_table_names_a_forced_instruction_set) {
    const char *table = run_ok("AMBOSS_SIMD=plain amboss bench --quick --backend cpu");
    assert_contains(table, "cpu        plain\n");
    assert_contains(table, "by features");
    assert_contains(table, "fixed scan       10000");
}

TEST(no_rounds_is_a_wrong_call) {
    const Run run = run_shell("amboss bench --rounds 0");
    assert_int_equal(run.status, 2);
    assert_contains(run.err, "rounds");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_back_end_is_swept_or_excused),
        cmocka_unit_test(the_ratios_follow_from_the_timings),
        cmocka_unit_test(the_table_names_a_forced_instruction_set),
        cmocka_unit_test(no_rounds_is_a_wrong_call),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
