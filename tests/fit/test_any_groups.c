/* The option groups of form factors that are chosen for Any, on their way through files. */
#include "model_checks.h"

#include <math.h>
#include <string.h>

#define FILL                                                                                       \
    "FormFactors: {NumeratorSchemes: {Nominal: {BD: Any}}}\n"                                      \
    "PurePSVertices: {Denominator: [BDMuNu]}\n"                                                    \
    "Samples: {s: {Generate: {Decay: B0 -> D- Mu+ Num, Events: 100}}}\n"                           \
    "Histograms: {h: {Axes: [{Of: q2, Edges: [0, 3, 6, 12]}]}}\n"

static double evaluated(const char *arguments) {
    json_t *data = json_loads(run_ok("amboss fit %s --evaluate --json", arguments), 0, NULL);
    const double value = json_number_value(json_object_get(data, "twice_nll"));
    json_decref(data);
    assert_true(value > 0);
    return value;
}

TEST(a_published_likelihood_keeps_the_groups_values_and_lets_them_change) {
    scratch_file("card.yaml",
                 FILL "BtoDCLN: {RhoSq: 1.8, G1: 0.9}\n"
                      "Fit:\n"
                      "  Parameters: {x: {Start: 1}}\n"
                      "  FormFactors: {BtoDCLN: {RhoSq: x}}\n"
                      "  Categories: {d: {Data: [50, 20, 30],\n"
                      "    Components: {s: {Histogram: h, Yield: 100}, t: {Histogram: h,\n"
                      "      Scale: 1e6}}}}\n");
    run_ok("amboss export card.yaml -o once.h5 && amboss export once.h5 -o twice.h5");
    const double expected = evaluated("card.yaml");
    assert_close(evaluated("once.h5"), expected, 1e-12);
    assert_close(evaluated("twice.h5"), expected, 1e-12);
    const double changed = evaluated("card.yaml --set 'BtoDCLN: {G1: 1.2}'");
    assert_true(fabs(changed - expected) > 1e-3);
    assert_close(evaluated("once.h5 --set 'BtoDCLN: {G1: 1.2}'"), changed, 1e-12);
}

TEST(a_merge_warns_of_options_that_it_drops) {
    scratch_file("fill.yaml", FILL);
    run_ok("amboss fill fill.yaml -o a.h5 --set 'BtoDCLN: {G1: 0.9}'");
    for (int i = 0; i < 2; i++) {
        run_ok("amboss fill fill.yaml -o b.h5 --set 'BtoDCLN: {G1: %s}' "
               "--set 'Samples: {s: {Generate: {Seed: 5}}}'",
               i ? "1.2" : "0.9");
        const char *said = run_shell("amboss merge a.h5 b.h5 -o sum.h5").err;
        assert_int_equal(strstr(said, "b.h5 was filled with other options of BtoDCLN") != NULL, i);
        said = run_shell("amboss fit fill.yaml --tensors a.h5 --tensors b.h5").err;
        assert_int_equal(strstr(said, "with other options of BtoDCLN") != NULL, i);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_published_likelihood_keeps_the_groups_values_and_lets_them_change),
        cmocka_unit_test(a_merge_warns_of_options_that_it_drops),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
