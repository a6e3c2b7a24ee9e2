/* The reference defines the kernels, so it is checked against numbers found another way. */
#include "support/support.h"

#include <math.h>

#include "conformance.h"
#include "kernels/bin_terms.h"
#include "kernels/reference.h"

static Backend *open_reference(void) {
    KernelError error;
    Backend *backend = backend_open(BACKEND_REFERENCE, 0, 0, &error);
    assert_ok(backend, error);
    return backend;
}

TEST(a_small_case_matches_arithmetic_by_hand) {
    /* At (2, 3) the values are 1, 2, 3, 2 * 2 + 3 * 3 = 13; the features are 1 and 13. */
    const FeatureStep step = {1, 1, 2, 2, 1};
    const uint32_t features[] = {0, 3};
    const double yields[] = {7, 1, 4, 2}, squares[] = {1, 2, 3, 0, 0, 1}, inputs[] = {2, 3};
    const double counts[] = {10, 0};
    MatrixSpec spec = {2, {2, 1, &step}, 2, features, yields, .squares = squares};
    KernelError error;
    Backend *backend = open_reference();
    KernelMatrix *matrix = backend->upload_matrix(backend, &spec, &error);
    assert_ok(matrix, error);
    KernelData *data =
        backend->upload_data(matrix, &(DataSpec){LIKELIHOOD_POISSON, counts, NULL}, &error);
    assert_ok(data, error);

    PointBatch point = {inputs, 1, 1};
    double result[2], deviance;
    assert_ok(backend->contract(matrix, point, result, 1, &error), error);
    assert_true(result[0] == 20 && result[1] == 30);
    assert_ok(backend->contract_squares(matrix, point, result, 1, &error), error);
    assert_true(result[0] == 1 + 2 * 2 * 13 + 3 * 169 && result[1] == 169);
    LikelihoodCall call = {point, NULL, &deviance, result};
    assert_ok(backend->likelihood(matrix, data, &call, 1, &error), error);
    assert_close(deviance, 2 * (10 - 10 * log(2) + 30), 1e-15);
    /* The slope in the second feature is 2 (1 - 1/2) + 2 * 2 = 5. */
    assert_true(result[0] == 5 * 4 && result[1] == 5 * 6);

    backend->free_data(data);
    backend->free_matrix(matrix);
    backend_close(backend);
}

static double beeston_at(double beta, double yield, double count, double variance) {
    double mean = beta * yield,
           poisson = mean - count + (count > 0 ? count * log(count / mean) : 0);
    return 2 * poisson + (beta - 1) * (beta - 1) * yield * yield / variance;
}

TEST(the_barlow_beeston_term_is_the_minimum_over_beta) {
    const double cases[][3] = {{10, 14, 2}, {10, 3, 50}, {0.2, 5, 0.01},  {4, 0, 1},
                               {4, 0, 9},   {4, 0, 4},   {300, 280, 1e-3}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        double yield = cases[i][0], count = cases[i][1], variance = cases[i][2];
        double low = 0, high = 100;
        for (int round = 0; round < 200; round++) {
            double left = (2 * low + high) / 3, right = (low + 2 * high) / 3;
            if (beeston_at(left, yield, count, variance) <
                beeston_at(right, yield, count, variance)) {
                high = right;
            } else {
                low = left;
            }
        }
        /* The search finds the minimum's value to the rounding of its terms. */
        assert_close(bin_beeston(yield, count, variance).deviance,
                     beeston_at(high, yield, count, variance), 1e-12);
    }
}

TEST(impossible_bins_have_no_finite_deviance) {
    assert_false(isfinite(bin_poisson(-1e-300, 0).deviance));
    assert_false(isfinite(bin_poisson(0, 1).deviance));
    assert_false(isfinite(bin_poisson(NAN, 1).deviance));
    assert_false(isfinite(bin_beeston(0, 1, 1).deviance));
    assert_false(isfinite(bin_beeston(1, 1, NAN).deviance));
    assert_true(bin_poisson(0, 0).deviance == 0 && bin_poisson(0, 0).by_yield == 2);
    assert_true(bin_beeston(0, 0, 1).deviance == 0);
}

TEST(the_reference_conforms) {
    KernelError error;
    Backend *backend = open_reference();
    assert_ok(conformance_run(backend, CONFORMANCE_SMALL, &error), error);
    backend_close(backend);
}

static bool slightly_wrong_likelihood(const KernelMatrix *matrix, const KernelData *data,
                                      const LikelihoodCall *call, int threads, KernelError *error) {
    Backend *reference = open_reference();
    bool ok = reference->likelihood(matrix, data, call, threads, error);
    if (call->points.count > 0) {
        call->deviance[call->points.count - 1] *= 1 + 1e-10;
    }
    backend_close(reference);
    return ok;
}

TEST(the_suite_notices_one_point_wrong_in_the_tenth_digit) {
    KernelError error;
    Backend *backend = open_reference();
    backend->likelihood = slightly_wrong_likelihood;
    assert_false(conformance_run(backend, CONFORMANCE_SMALL, &error));
    assert_contains(error.message, "likelihoods: deviance");
    backend_close(backend);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_small_case_matches_arithmetic_by_hand),
        cmocka_unit_test(the_barlow_beeston_term_is_the_minimum_over_beta),
        cmocka_unit_test(impossible_bins_have_no_finite_deviance),
        cmocka_unit_test(the_reference_conforms),
        cmocka_unit_test(the_suite_notices_one_point_wrong_in_the_tenth_digit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
