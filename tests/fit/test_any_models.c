/* Fits whose form factors are chosen after the fill, against fits of direct fills. */
#include "model_checks.h"

#include <math.h>
#include <string.h>

#include "analysis/analysis.h"
#include "fit/formats/published.h"
#include "fit/model/internal.h"

#define ANALYSIS                                                                                   \
    "FormFactors: {NumeratorSchemes: {Nominal: {BD*: %s}}}\n"                                      \
    "PurePSVertices: {Denominator: [BD*TauNu, D*DPi]}\n"                                           \
    "Samples: {s: {Generate: {Decay: B0 -> (D*- -> D0bar Pi-) Tau+ Nut, Events: 300}}}\n"          \
    "Histograms: {h: {Errors: true, Specialize: {BtoCTauNu: [S_qLlL, T_qLlL]},\n"                  \
    "  Axes: [{Of: q2, Edges: [3, 6, 8, 11]}, {Of: cos_theta_v, Edges: [-1, 0.5, 1]}]}}\n"

#define FIT                                                                                        \
    "Fit:\n"                                                                                       \
    "  Parameters: {x: {Start: 0}, y: {Start: 0}, c: {Start: 0}}\n"                                \
    "  WilsonCoefficients: {BtoCTauNu: {S_qLlL: c * (1 + 2 * i)}}\n"                               \
    "  BarlowBeeston: true\n"                                                                      \
    "  Categories: {d: {Data: [50, 20, 70, 25, 90, 30], Components: {s: {Histogram: h,\n"          \
    "    Scale: 0.01 / sm_rate(\"B0D*-TauNu\") * 1e-3}}}}\n"                                       \
    "  Derived: {r: rate(\"B0D*-TauNu\")}\n"

static const char *card_of(const char *model, const char *group, const char *entry) {
    return formatted(ANALYSIS "%s\n" FIT "  FormFactors: {%s}\n", model, group, entry);
}

/* Without the scale, which differs: sm_rate leaves the varying options at the card's. */
static void check_same_shape(const Model *any, const Model *direct, const char *changes) {
    Error error = {0};
    double found[6], expected[6];
    assert_ok(model_yields(any, point_with(any, changes), 1, found, NULL, &error) &&
                  model_yields(direct, point_with(direct, changes), 1, expected, NULL, &error),
              error);
    for (size_t bin = 0; bin < 6; bin++) {
        assert_close(found[bin] / found[0], expected[bin] / expected[0], 1e-5);
    }
}

TEST(options_are_any_expressions_with_exact_derivatives) {
    static const struct {
        const char *model, *entry, *at_point;
        bool calls_host;
    } CASES[] = {
        {"CLN", "RhoSq: 1.2 + x, R1: exp(y), R2: 0.7",
         "RhoSq: 1.7, R1: 1.2214027581601699, R2: 0.7", false},
        {"BLPR", "RhoSq: 1 + x, eta1: y, etap: x * y", "RhoSq: 1.5, eta1: 0.2, etap: 0.1", false},
        {"BLPRXP", "cSt: 2 + x, phi1p: y, WithAsOverM: false",
         "cSt: 2.5, phi1p: 0.2, WithAsOverM: false", false},
        {"BGL", "avec: [0.001 * x, 0.02], b3: y",
         "avec: [0.0005, 0.02], bvec: [0.00055, -0.002037, 0, 0.2]", false},
        {"BLPRVar", "delta_RhoSq: x, chi21: 0.1, delta_eta1: y",
         "delta_RhoSq: 0.5, chi21: 0.1, delta_eta1: 0.2", false},
        {"BLPR", "mc: 1.2 + y, RhoSq: 1 + x", "mc: 1.4, RhoSq: 1.5", true}};
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        const char *name = CASES[i].model;
        Model *any = model_of_text(
            card_of("Any", "", formatted("BtoD*%s: {%s}", name, CASES[i].entry)), NULL);
        Model *direct = model_of_text(
            card_of(name, formatted("BtoD*%s: {%s}", name, CASES[i].at_point), ""), NULL);
        assert_int_equal(program_calls_host(any->forward), CASES[i].calls_host);
        check_same_shape(any, direct, "x=0.5 y=0.2 c=0.3");
        check_derivatives(any, point_with(any, "x=0.5 y=0.2 c=0.3"));
        check_yields(any, point_with(any, "x=0.5 y=0.2 c=0.3"));
        model_free(any);
        model_free(direct);
    }
    check_back_ends(card_of("Any", "", "BtoD*CLN: {RhoSq: 1 + x}"), NULL, "x=0.5 c=0.3");
}

TEST(a_fixed_model_gives_the_likelihood_of_its_direct_fill) {
    Model *any = model_of_text(card_of("Any", "BtoD*CLN: {R1: 1.2}", "BtoD*CLN: {R2: 0.7}"), NULL);
    Model *direct = model_of_text(card_of("CLN", "BtoD*CLN: {R1: 1.2, R2: 0.7}", ""), NULL);
    assert_close(twice_nll_at(any, point_with(any, "c=0.3"), NULL),
                 twice_nll_at(direct, point_with(direct, "c=0.3"), NULL), 1e-4);
    assert_int_equal(model_feature_count(any), model_feature_count(direct));
    model_free(any);
    model_free(direct);
}

/* A1 has a bump of this height that no node touches. */
static const char *table_with(double bump) {
    const char *rows = "q2,V,A0,A1,A12,A1:delta_a\n";
    for (int i = 0; i <= 110; i++) {
        const double q2 = i / 10.0;
        rows = formatted("%s%g,%g,0.7,%.12g,0.4,0.1\n", rows, q2, 0.8 + 0.04 * q2,
                         0.6 + 0.01 * q2 + bump * exp(-pow((q2 - 7.1) / 0.3, 2)));
    }
    return formatted("File: %s, QuarkMasses: [4.9, 1.5]",
                     scratch_file(formatted("%g.csv", bump), rows));
}

TEST(a_model_that_the_nodes_miss_is_warned_of_or_refused) {
    model_free(
        model_of_text(card_of("Any", "", formatted("BtoD*Table: {%s}", table_with(0))), NULL));
    assert_null(strstr(model_warnings(), "interpolated"));
    model_free(
        model_of_text(card_of("Any", "", formatted("BtoD*Table: {%s}", table_with(0.01))), NULL));
    assert_contains(model_warnings(), "interpolated only to");
    assert_contains(
        refusal_of(card_of("Any", "", formatted("BtoD*Table: {%s}", table_with(0.4))), NULL),
        "BtoD*Any: {Nodes: 6");
    assert_contains(refusal_of(card_of("Any", "",
                                       "BtoD*Table: {Values: {q2: [5, 11], V: [1, 1], "
                                       "A0: [1, 1], A1: [1, 1], A12: [1, 1]}}"),
                               NULL),
                    "undefined at q2");
}

TEST(mistakes_in_the_choice_are_named) {
    static const char *const CASES[][2] = {
        {"", "nothing chooses them"},
        {"BtoD*CNL: {}", "did you mean 'BtoD*CLN'"},
        {"BtoD*Any: {}", "name a parametrisation"},
        {"BtoD*CLN: {}, BtoD*BGL: {}", "set twice"},
        {"BtoD*CLN: {RhoSquared: x}", "RhoSq"},
        {"BtoD*BGL: {avec: [x], a0: y}", "given twice"},
        {"BtoD*BLPR: {mb: x}", "must be positive"},
        {"BtoD*CLN: {R1: rate(\"B0D*-TauNu\")}", "depend on a rate"}};
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        assert_contains(refusal_of(card_of("Any", "", CASES[i][0]), NULL), CASES[i][1]);
    }
}

static double evaluated(const char *arguments) {
    const char *report =
        run_ok("amboss fit %s --evaluate --fix x=0.5 y=0.2 c=0.3 --json", arguments);
    json_t *data = json_loads(report, 0, NULL);
    const double value = json_number_value(json_object_get(data, "twice_nll"));
    json_decref(data);
    assert_true(value > 0);
    return value;
}

TEST(a_published_likelihood_keeps_its_table_and_takes_other_models) {
    scratch_file("table.yaml", card_of("Any", formatted("BtoD*Table: {%s}", table_with(0)),
                                       "BtoD*Table: {delta_a: x}"));
    scratch_file("bgl.yaml", card_of("Any", "", "BtoD*BGL: {a1: 0.1 * y}"));
    assert_contains(run_ok("amboss cite bgl.yaml"), "Boyd");
    const double expected = evaluated("table.yaml");
    run_ok("amboss export table.yaml -o published.h5 && rm 0.csv");
    assert_close(evaluated("published.h5"), expected, 1e-12);
    assert_close(evaluated("published.h5 --set 'Fit: {FormFactors: {BtoD*BGL: {a1: 0.1 * y}}}'"),
                 evaluated("bgl.yaml"), 1e-12);
}

TEST(stored_merged_and_edited_tensors_give_the_direct_numbers) {
    scratch_file("any.yaml", formatted(ANALYSIS, "Any"));
    scratch_file("cln.yaml", formatted(ANALYSIS "BtoD*CLN: {RhoSq: 1.5, R1: 1.1}\n", "CLN"));
    scratch_file("plain.csv", "S_qLlL\n0.3+0.4i\n");
    scratch_file("chosen.csv", "S_qLlL,BtoD*CLN:RhoSq\n0.3+0.4i,1.5\n");
    static const char *const COMMANDS[][3] = {
        {"amboss weights %s.yaml", "--set 'BtoD*CLN: {R1: 1.1}'", "0"},
        {"amboss rate %s.yaml 'B0D*-TauNu'", "--set 'BtoD*CLN: {R1: 1.1}'", "width"},
        {"amboss store $c.yaml -o events.h5 && for i in 0 1; do amboss fill $c.yaml events.h5 "
         "--shard "
         "$i/2 -o $i.h5; done && amboss merge 0.h5 1.h5 -o %s.h5 && amboss edit $c.h5 --specialize "
         "'{BtoCTauNu: [S_qLlL]}' -o cut.h5 && amboss contract cut.h5",
         "--set 'BtoD*CLN: {R1: 1.1}'", "sum_w"}};
    for (size_t i = 0; i < COUNT_OF(COMMANDS); i++) {
        const Csv found = csv_of(run_ok("c=any; %s %s --points chosen.csv",
                                        formatted(COMMANDS[i][0], "any"), COMMANDS[i][1]));
        const Csv expected =
            csv_of(run_ok("c=cln; %s --points plain.csv", formatted(COMMANDS[i][0], "cln")));
        assert_true(expected.rows > 0 && found.rows == expected.rows);
        for (size_t row = 0; row < expected.rows; row++) {
            assert_close(csv_number(&found, row, COMMANDS[i][2]),
                         csv_number(&expected, row, COMMANDS[i][2]), 1e-5);
        }
    }
    assert_contains(run_ok("amboss ff 'BtoD*Any' --steps 2"), "reference model");
    assert_contains(run_shell("amboss contract any.h5").err, "nothing chooses them");
    assert_contains(run_shell("amboss contract cln.h5 --points chosen.csv").err, "BtoD*CLN");
}

static int callback(void *user, double parent_mass, double daughter_mass, double q2,
                    double *values) {
    (void)user, (void)parent_mass, (void)daughter_mass;
    values[0] = 0.5;
    values[1] = 4 + 0.1 * q2;
    values[8 + 2] = 0.1 * exp(q2 / 20);
    return 0;
}

static Model *model_with_callback(const char *text) {
    Error error = {0};
    const Context context = context_default();
    Card *card = card_create(&error);
    assert_ok(card_add_text(card, text, &error) &&
                  card_add_form_factors(
                      card, &(UserFormFactors){"BtoD*", "Mine", 1, callback, NULL}, &error),
              error);
    Model *model = model_create(card, NULL, &context, &error);
    assert_ok(model, error);
    card_free(card);
    return model;
}

TEST(a_callback_can_be_chosen) {
    Model *any = model_with_callback(card_of("Any", "", "BtoD*Mine: {delta_e1: x}"));
    Model *direct = model_with_callback(card_of("Mine", "BtoD*Mine: {delta_e1: 0.5}", ""));
    check_same_shape(any, direct, "x=0.5 c=0.3");
    model_free(any);
    model_free(direct);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_are_any_expressions_with_exact_derivatives),
        cmocka_unit_test(a_fixed_model_gives_the_likelihood_of_its_direct_fill),
        cmocka_unit_test(a_model_that_the_nodes_miss_is_warned_of_or_refused),
        cmocka_unit_test(mistakes_in_the_choice_are_named),
        cmocka_unit_test(a_published_likelihood_keeps_its_table_and_takes_other_models),
        cmocka_unit_test(stored_merged_and_edited_tensors_give_the_direct_numbers),
        cmocka_unit_test(a_callback_can_be_chosen),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
