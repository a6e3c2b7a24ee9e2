/* Files of format 1, which every later version must open. They were made from two_bins.json by
 *   amboss scan two_bins.json --grid mu=0.5:3.5:7 b=0.7:1.3:5 -o scan_format1.h5
 *   amboss toys two_bins.json --at mu=2 --count 20 --seed 3 -o toys_format1.h5
 *   amboss toys two_bins.json --at mu=2 --count 256 --seed 3 --shard I/2 -o toys_shardI_format1.h5
 */
#include "inference_checks.h"

#include <math.h>

/* Describes the file, and merges it alone, which reads all its results into "copy.h5". */
static Report *read_stored(const char *name) {
    Error error = {0};
    Context context = context_default();
    const char *path = source_path("tests/data/%s", name);
    Hdf5File *file = hdf5_open(path, NULL, 0, &error);
    Report *report = NULL;
    assert_ok(file && study_describe(file, &report, &error) &&
                  AMBOSS_OK ==
                      amboss_merge_files(&path, 1, scratch_path("copy.h5"), &context, NULL, &error),
              error);
    hdf5_free(file);
    return report;
}

static double twice_nll_of_count(double count, double mean) {
    return 2 * (mean - count * log(mean) + lgamma(count + 1));
}

TEST(a_stored_scan_holds_its_likelihood) {
    Report *report = read_stored("scan_format1.h5");
    assert_near(number_of(report, "best_fit/values/mu"), 2, 1e-4);
    assert_int_equal(number_of(report, "status/converged"), 35);
    assert_contains(text_string(&report->text), "Profile scan of 7 x 5 points");
    const double *twice_nll = dataset_of(scratch_path("copy.h5"), "/twice_nll", 35);
    const double *values = dataset_of(scratch_path("copy.h5"), "/values", 70);
    for (size_t row = 0, point = 0; row < 7; row++) {
        for (size_t column = 0; column < 5; column++, point++) {
            double mu = 0.5 + 0.5 * (double)row, b = 0.7 + 0.15 * (double)column;
            assert_near(values[2 * point], mu, 1e-15);
            assert_near(values[2 * point + 1], b, 1e-15);
            assert_close(twice_nll[point],
                         twice_nll_of_count(25, 10 * mu + 5 * b) + twice_nll_of_count(50, 50 * b),
                         1e-13);
        }
    }
    report_free(report);
}

/* Two parameters fit two bins exactly, so each toy's counts can be read off its values. */
TEST(stored_toys_hold_their_fits) {
    Report *report = read_stored("toys_format1.h5");
    assert_int_equal(number_of(report, "seed"), 3);
    const double *twice_nll = dataset_of(scratch_path("copy.h5"), "/twice_nll", 20);
    const double *values = dataset_of(scratch_path("copy.h5"), "/values", 40);
    const double *errors = dataset_of(scratch_path("copy.h5"), "/errors", 40);
    double sum = 0;
    for (size_t toy = 0; toy < 20; toy++) {
        double mu = values[2 * toy], b = values[2 * toy + 1];
        double first = round(10 * mu + 5 * b), second = round(50 * b);
        assert_near(twice_nll[toy],
                    twice_nll_of_count(first, first) + twice_nll_of_count(second, second), 1e-8);
        assert_close(errors[2 * toy + 1], sqrt(second) / 50, 1e-3);
        sum += mu;
    }
    assert_close(number_of(report, "parameters/mu/mean"), sum / 20, 1e-14);
    report_free(report);
}

/* Version 0.1 searched less, and so may have other numbers. A checkpoint is named after the same
 * hash that keeps the shards apart. */
TEST(stored_shards_merge_with_each_other_and_not_with_new_ones) {
    Error error = {0};
    Context context = context_default();
    Report *report = NULL;
    const char *paths[] = {source_path("tests/data/toys_shard0_format1.h5"),
                           source_path("tests/data/toys_shard1_format1.h5")};
    assert_ok(amboss_merge_files(paths, 2, scratch_path("old.h5"), NULL, &report, &error) ==
                  AMBOSS_OK,
              error);
    assert_int_equal(number_of(report, "status/converged"), 256);
    assert_null(json_object_get(report->data, "search_check"));
    report_free(report);

    context.shard = 1;
    context.shard_count = 2;
    toys_of(open_workspace(source_path("tests/data/two_bins.json")),
            "{at: mu=2, count: 256, seed: 3}", &context, "new.h5");
    paths[1] = scratch_path("new.h5");
    assert_int_equal(amboss_merge_files(paths, 2, scratch_path("mixed.h5"), NULL, NULL, &error),
                     AMBOSS_BAD_INPUT);
    assert_contains(error.message, "versions differ");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stored_scan_holds_its_likelihood),
        cmocka_unit_test(stored_toys_hold_their_fits),
        cmocka_unit_test(stored_shards_merge_with_each_other_and_not_with_new_ones),
    };
    return cmocka_run_group_tests(tests, NULL, release_results);
}
