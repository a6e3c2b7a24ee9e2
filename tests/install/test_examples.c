#include "support/support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double number_after(const char *text, const char *words) {
    assert_contains(text, words);
    return strtod(strstr(text, words) + strlen(words), NULL);
}

TEST(an_event_is_weighed_at_each_point) {
    const char *out = run_ok("'" EXAMPLES "/weigh_event'");
    const double standard = number_after(out, "= 0: weight ");
    assert_true(standard > 0.5 && standard < 2);
    assert_true(number_after(out, "= 0.5: weight ") > standard);
}

TEST(a_loops_weights_add_up_to_its_histogram) {
    const char *out = run_ok("'" EXAMPLES "/own_loop'");
    assert_true(number_after(out, "weights ") > 1);
    assert_close(number_after(out, "bins "), number_after(out, "weights "), 1e-6);
}

TEST(the_fit_finds_the_coupling_of_its_asimov_data) {
    assert_contains(run_ok("'" EXAMPLES "/fill_and_fit'"), "T_qLlL = -0.0500 +- 0.00");
}

TEST(a_quadratic_model_gives_the_poisson_likelihood) {
    const double counts[] = {111, 65, 46}, at_two[] = {124, 90, 112};
    double expected = 0;
    for (size_t bin = 0; bin < 3; bin++) {
        expected += 2 * (at_two[bin] - counts[bin] * log(at_two[bin]) + lgamma(counts[bin] + 1));
    }
    const char *out = run_ok("'" EXAMPLES "/quadratic_model'");
    assert_near(number_after(out, "c = 2: -2 ln L = "), expected, 1e-3);
}

TEST(a_tenth_more_form_factor_gives_its_square_in_the_width) {
    assert_contains(run_ok("'" EXAMPLES "/own_form_factors'"), "and 1.210 times that");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_event_is_weighed_at_each_point),
        cmocka_unit_test(a_loops_weights_add_up_to_its_histogram),
        cmocka_unit_test(the_fit_finds_the_coupling_of_its_asimov_data),
        cmocka_unit_test(a_quadratic_model_gives_the_poisson_likelihood),
        cmocka_unit_test(a_tenth_more_form_factor_gives_its_square_in_the_width),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
