/* The commands rate, ff, list and cite, and cards as HAMMER's users write them. */
#include "support/support.h"

#include <jansson.h>
#include <string.h>

#define RATE "amboss rate card.yaml "

static int write_files(void **state) {
    (void)state;
    scratch_file("card.yaml", "FormFactors: {NumeratorSchemes: {Nominal: {BD*: BLPR}}}\n");
    scratch_file("two.yaml", "FormFactors:\n"
                             "  NumeratorSchemes: {Central: {BD*: CLN}, Varied: {BD*: CLNVar}}\n"
                             "  Denominator: {BD*: ISGW2}\n");
    scratch_file("points.csv", "point,SM,V_qLlL.im\nsm,1,0\ndoubled,2,0\nmixed,1,1\n");
    return 0;
}

static double width(const char *arguments) {
    const Csv table = csv_of(run_ok("amboss rate %s", arguments));
    return csv_number(&table, 0, "width");
}

TEST(rate_gives_a_width_for_each_point) {
    const char *text = run_ok(RATE "'B0D*-TauNu' --points points.csv");
    assert_memory_equal(text, "point,width\nsm,", strlen("point,width\nsm,"));
    const Csv table = csv_of(text);
    const double standard = width("card.yaml 'B0barD*+TauNu'");
    assert_int_equal(table.rows, 3);
    assert_close(csv_number(&table, 0, "width"), standard, 1e-14);
    assert_close(csv_number(&table, 1, "width"), 4 * standard, 1e-14);
    assert_close(csv_number(&table, 2, "width"), 2 * standard, 1e-14);
    /* R(D*) = 0.257(3) in arXiv:1703.05330. */
    assert_near(standard / width("card.yaml 'B0D*-MuNu'"), 0.257, 0.001);
    assert_close(width("card.yaml 'B0D*-TauNu' --set 'Hammer: {Units: MeV}'"), 1000 * standard,
                 1e-14);
    assert_true(width("card.yaml BTauNu") > 0);
}

TEST(rate_gives_the_spectrum_as_csv_and_json) {
    const char *call = RATE "'B0D*-TauNu' --points points.csv --q2 1 --q2 7";
    const Csv table = csv_of(run_ok("%s", call));
    assert_int_equal(table.rows, 6);
    assert_near(csv_number(&table, 2, "dwidth_dq2"), 0, 0); /* below the tau's mass */
    json_t *data = json_loads(run_ok("%s --json", call), 0, NULL);
    assert_close(
        json_number_value(json_array_get(json_array_get(json_object_get(data, "width"), 1), 1)),
        4 * csv_number(&table, 1, "dwidth_dq2"), 1e-14);
    json_decref(data);
}

TEST(a_rate_follows_its_variations) {
    scratch_file("delta.csv", "BtoD*CLNVar:delta_R1\n0.25\n");
    /* CLN is linear in R1. */
    assert_close(width("two.yaml 'B0D*-MuNu' --scheme Varied --points delta.csv"),
                 width("two.yaml 'B0D*-MuNu' --scheme Central --set 'BtoD*CLN: {R1: 1.651}'"),
                 1e-9);
}

static void check_refusal(const char *command, int status, const char *cause) {
    const Run run = run_shell("%s", command);
    assert_contains(run.err, cause);
    assert_int_equal(run.status, status);
    assert_string_equal(run.out, "");
}

TEST(a_variation_that_is_misspelt_or_of_another_scheme_is_refused) {
    scratch_file("bare.csv", "BtoD*CLNVar:R1\n0.25\n");
    scratch_file("delta.csv", "BtoD*CLNVar:delta_R1\n0.25\n");
    check_refusal("amboss rate two.yaml 'B0D*-MuNu' --scheme Varied --points bare.csv", 1,
                  "delta_R1");
    check_refusal("amboss rate two.yaml 'B0D*-MuNu' --scheme Central --points delta.csv", 1,
                  "Central");
}

TEST(a_rate_that_is_not_defined_is_refused) {
    scratch_file("tensor.csv", "T_qLlL\n0.1\n");
    check_refusal(RATE "'BD*TauNu'", 1, "choose one of B+D*0barTau+Nut, B0D*-Tau+Nut");
    check_refusal(RATE "B0D-TauNu", 1, "no form factors");
    check_refusal(RATE "D0K-Pi+", 1, "amboss list");
    check_refusal(RATE "TauPiNu --q2 1", 1, "spectrum");
    check_refusal("amboss rate two.yaml 'B0D*-TauNu'", 2, "--scheme");
    check_refusal("amboss rate two.yaml 'B0D*-TauNu' --scheme Central --points tensor.csv", 1,
                  "T_qLlL");
    assert_contains(run_shell(RATE "'B0D*-MuNu' --points points.csv").err, "BtoCMuNu");
}

static Csv table_of(const char *arguments) {
    return csv_of(run_ok("amboss ff %s | grep -v '^#'", arguments));
}

TEST(ff_takes_its_options_from_a_card_or_flags) {
    scratch_file("cln.yaml", "BtoDCLN: {G1: 1.5, RhoSq: 0.1}\n");
    /* With z = 0 at zero recoil, f+ is G(1) (M + m) / (2 sqrt(M m)). */
    const Csv card = table_of("cln.yaml BtoDCLN --mass 4 --mass 1 --q2 9 --basis lattice");
    assert_close(csv_number(&card, 0, "f+"), 1.5 * 1.25, 1e-7);
    const Csv flags = table_of("cln.yaml BtoDCLN --set 'BtoDCLN: {G1: 2}' --mass 4 --mass 1 "
                               "--steps 4");
    assert_close(csv_number(&flags, 1, "q2"), 3, 1e-15);
    assert_close(csv_number(&flags, 3, "Fp"), 2 * 1.25, 1e-7);
    assert_int_equal(table_of("BtoDBLPRVar").rows, 11);
}

TEST(ff_states_the_conventions_that_bgl_hides) {
    const char *text = run_ok("amboss ff 'BtoD*BGL' | tr -d '\\n#'");
    assert_contains(text, "include eta_EW V_cb");
    assert_contains(text, "series of F1, from c1");
}

TEST(defaults_that_do_not_suit_a_decay_come_with_a_warning) {
    const char *rate = "amboss rate bs.yaml BsDsMuNu";
    scratch_file(
        "bs.yaml",
        "FormFactors: {NumeratorSchemes: {N: {BsDs: BGL, BD*: BGL}}}\n"
        "Fit: {Parameters: {x: {}}, Constraints: {c: {Of: [x], Values: [0], Errors: [1]}}}");
    assert_contains(run_shell("%s", rate).err, "warning: BstoDsBGL has the default ap");
    assert_contains(run_shell("amboss fit bs.yaml").err, "warning: BstoDsBGL has the default ap");
    assert_contains(run_shell("%s --set 'BstoDsBGL: {ap: [0.01]}'", rate).err, "the default a0");
    assert_string_equal(run_shell("%s --set 'BstoDsBGL: {ap: [0.01], a0: [0.05]}'", rate).err, "");
    assert_contains(run_ok("amboss ff 'BstoDs*BGLVar'"), "WARNING: BstoDs*BGLVar has the default");
}

TEST(ff_refuses_a_wrong_call) {
    check_refusal("amboss ff 'BtoD*BLRP'", 1, "BtoD*BLPR");
    check_refusal("amboss ff BtoDCLN --q2 13", 2, "physical range");
    check_refusal("amboss ff BtoDCLN --q2 1 --steps 3", 2, "not both");
    check_refusal("amboss ff BtoDCLN --mass 5", 2, "needs two");
    check_refusal("amboss ff BtoD**1BLR --basis lattice", 2, "no lattice basis");
}

TEST(every_listed_group_can_be_printed) {
    json_t *data = json_loads(run_ok("amboss list --json"), 0, NULL);
    const json_t *transitions = json_object_get(data, "transitions");
    assert_true(json_array_size(transitions) > 30);
    for (size_t i = 0; i < json_array_size(transitions); i++) {
        const json_t *transition = json_array_get(transitions, i);
        const char *group = formatted(
            "%s%s", json_string_value(json_object_get(transition, "prefix")),
            json_string_value(json_array_get(json_object_get(transition, "parametrisations"), 0)));
        assert_contains(run_ok("amboss ff '%s' --steps 2", group), group);
    }
    json_decref(data);
    assert_contains(run_ok("amboss list"), "TauRhoNu");
}

TEST(cite_names_the_papers_of_the_cards_models_alone) {
    const char *text = run_ok("amboss cite two.yaml");
    assert_contains(text, "@misc{Caprini:1997mu,");
    assert_contains(text, "@misc{Scora:1995ty,");
    assert_contains(text, "2002.00020");
    assert_null(strstr(text, "1703.05330"));
    assert_null(strstr(text, "FLAG"));
    assert_contains(run_ok("amboss cite two.yaml --set 'Processes: {Include: [BTauNu]}'"), "FLAG");
}

/* Every block of HAMMER's process and option cards, with its spellings. */
TEST(hammers_two_cards_are_accepted) {
    scratch_file("processes.yml",
                 "Processes:\n  Include:\n    - [BD*TauNu, D*DPi]\n    - BDEllNu\n"
                 "  Forbid:\n    - [B+D0barMuNu]\n"
                 "FormFactors:\n  NumeratorSchemes:\n    Scheme1: {BD: BGL_1, BD*: BLPRVar}\n"
                 "  Denominator: {BD: ISGW2, BD*: BLPR}\n"
                 "PurePSVertices:\n  Numerator: [TauPiNu]\n  Denominator: [TauPiNu]\n"
                 "WCSpecializations: ~\n");
    scratch_file("options.yml", "Hammer: {Units: GeV, CalcProcesses: true, CalcHistograms: true}\n"
                                "Histos: {KeepErrors: false}\n"
                                "ProcessCalc: {Rates: true, CheckForNaNs: false}\n"
                                "ProcessWrite: {Amplitudes: false}\n"
                                "BtoCTauNu: {SM: [2., 0.], S_qLlL: [0., 0.]}\n"
                                "BtoDBGL_1: {ChiT: 0.01, Units: GeV}\n"
                                "BtoD*BLPRVar: {delta_RhoSq: 0., ErrNames: [delta_RhoSq]}\n"
                                "Masses: {B0: 5.27963}\nWidths: {D*+: 8.3e-5}\n"
                                "Denominator:\n  BtoCTauNu: {SM: [1., 0.]}\n");
    run_ok("amboss generate 'B0 -> (D*- -> D0bar Pi-) (Tau+ -> Pi+ Nutbar) Nut' --events 2 "
           "-o events.hepmc");
    const Csv weights =
        csv_of(run_ok("amboss weights processes.yml events.hepmc --card options.yml"));
    assert_close(csv_number(&weights, 1, "weight"), 4, 1e-12);
}

TEST(an_lhcb_analysis_option_strings_add_up) {
    const char *text =
        run_ok("grep -v '^#' '%s' | tr '\\n' '\\0' | xargs -0 printf -- '--set\\0%%s\\0' | "
               "xargs -0 amboss ff 'BtoD*BGL'",
               reference_path("third_party/hammer_options/rdx-run2-options.txt"));
    assert_contains(text, "Vcb: 0.0384");
    assert_contains(text, "BcStatesg: [6.329, 6.92, 7.02]");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rate_gives_a_width_for_each_point),
        cmocka_unit_test(rate_gives_the_spectrum_as_csv_and_json),
        cmocka_unit_test(a_rate_follows_its_variations),
        cmocka_unit_test(a_variation_that_is_misspelt_or_of_another_scheme_is_refused),
        cmocka_unit_test(a_rate_that_is_not_defined_is_refused),
        cmocka_unit_test(ff_takes_its_options_from_a_card_or_flags),
        cmocka_unit_test(ff_states_the_conventions_that_bgl_hides),
        cmocka_unit_test(defaults_that_do_not_suit_a_decay_come_with_a_warning),
        cmocka_unit_test(ff_refuses_a_wrong_call),
        cmocka_unit_test(every_listed_group_can_be_printed),
        cmocka_unit_test(cite_names_the_papers_of_the_cards_models_alone),
        cmocka_unit_test(hammers_two_cards_are_accepted),
        cmocka_unit_test(an_lhcb_analysis_option_strings_add_up)};
    return cmocka_run_group_tests(tests, write_files, NULL);
}
