/* Schemes from EvtGen's decay files, against cards that name the same models by hand. */
#include "jobs.h"

#include <stdlib.h>
#include <string.h>

#define DST_MU "B0 -> (D*- -> D0bar Pi-) Mu+ Num"
#define DST_TAU_PI "B0 -> (D*- -> D0bar Pi-) (Tau+ -> Pi+ Nutbar) Nut"
#define TAU_3PI "B0 -> D*- (Tau+ -> Pi+ Pi+ Pi- Nutbar) Nut"
#define NOMINAL "NumeratorSchemes: {N: {BD*: BLPR}}"

static const char MAIN[] = "Decay anti-B0\n"
                           "0.05 D*+ mu- anti-nu_mu PHOTOS HQET2 1.1 0.9 1.3 0.8;\n"
                           "0.02 D*+ tau- anti-nu_tau ISGW2;\n"
                           "0.02 D+ mu- anti-nu_mu ISGW;\n"
                           "0.01 D_1+ mu- anti-nu_mu PHSP;\n"
                           "0.01 D0 pi+ mu- anti-nu_mu GOITY_ROBERTS;\n"
                           "Enddecay\nCDecay B0\n"
                           "Decay D*+\n0.7 D0 pi+ VSS;\n0.3 D+ pi0 VSS;\nEnddecay\nCDecay D*-\n"
                           "Decay D0\n0.1 K- pi+ PHSP;\n0.2 K- pi+ pi0 D_DALITZ;\nEnddecay\n"
                           "CDecay anti-D0\n"
                           "Decay tau-\n"
                           "0.1 pi- nu_tau TAUSCALARNU;\n"
                           "0.2 e- anti-nu_e nu_tau TAULNUNU;\n"
                           "0.1 pi- pi- pi+ nu_tau TAUHADNU -0.1 0.77 0.15 1.4 0.4 1.2 0.5;\n"
                           "Enddecay\nCDecay tau+\nEnd\n";

static const char SIGNAL[] = "Alias Sig B0\nAlias anti-Sig anti-B0\nChargeConj Sig anti-Sig\n"
                             "Alias MyD*- D*-\nAlias MyD*+ D*+\nChargeConj MyD*- MyD*+\n"
                             "Alias MyD0 D0\nAlias MyD0bar anti-D0\nChargeConj MyD0 MyD0bar\n"
                             "Decay Sig\n1 MyD*- mu+ nu_mu ISGW2;\nEnddecay\nCDecay anti-Sig\n"
                             "Decay MyD*-\n1 MyD0bar pi- VSS;\nEnddecay\nCDecay MyD*+\n"
                             "Decay MyD0\n1 K- pi+ PHSP;\nEnddecay\nCDecay MyD0bar\nEnd\n";

#define HQET2_BY_HAND "BtoD*CLN: {RhoSq: 1.1, F1: 0.9, R1: 1.3, R2: 0.8, isHQET2: true}\n"

static const char *with_file(const char *text) {
    return formatted("EvtGen: [%s, %s]", scratch_file("main.dec", MAIN),
                     scratch_file("user.dec", text));
}

static const char *main_file(void) {
    return with_file("End");
}

static const char *card_of(const char *numerators, const char *denominator, const char *decay,
                           const char *more) {
    return formatted("FormFactors: {%s, Denominator: {%s}}\nHistograms: {h: {}}\n"
                     "Samples: {s: {Generate: {Decay: '%s', Events: 20, Beams: [7, 7]}}}\n%s",
                     numerators, denominator, decay, more);
}

static Weights weights_of(const char *card) {
    return weighed((WeighRequest){compiled(card), .decay = WHOLE_EVENT});
}

/* The two reach the same form factors, so only rounding separates them. */
static void check_same(const char *card, const char *by_hand) {
    const Weights actual = weights_of(card), expected = weights_of(by_hand);
    assert_int_equal(actual.events, 20);
    for (size_t i = 0; i < actual.events; i++) {
        assert_close(actual.values[i], expected.values[i], 1e-9);
    }
}

static void check_denominator(const char *files, const char *by_hand, const char *decay,
                              const char *more) {
    check_same(card_of(NOMINAL, files, decay, ""), card_of(NOMINAL, by_hand, decay, more));
}

static const char *failure_of(const char *card) {
    return fill_failure(compiled(card), NULL);
}

static const char *warnings_of(const char *card) {
    take_warnings();
    weights_of(card);
    return take_warnings();
}

TEST(each_lepton_has_the_model_of_its_own_line) {
    check_denominator(main_file(), "BD*: CLN", DST_MU, HQET2_BY_HAND);
    check_denominator(main_file(), "BD*: ISGW2", DST_TAU_PI, "");
    check_denominator(with_file("Decay B0\n1 D*- mu+ nu_mu ISGW2;\nEnddecay\nCDecay anti-B0\nEnd"),
                      "BD*: ISGW2", DST_MU, "");
}

TEST(phase_space_in_a_file_is_that_of_the_card) {
    check_denominator(with_file("Decay B0\n1 D*- tau+ nu_tau PHSP;\nEnddecay\nCDecay anti-B0\n"
                                "Decay tau+\n1 pi+ anti-nu_tau PHSP;\nEnddecay\nCDecay tau-\nEnd"),
                      "", DST_TAU_PI, "PurePSVertices: {Denominator: [BD*TauNu, TauPiNu]}\n");
}

TEST(a_key_overrides_the_files_and_the_more_specific_key_wins) {
    check_denominator(formatted("%s, BD*: BGL", main_file()), "BD*: BGL", DST_MU, "");
    check_denominator(formatted("%s, BD*TauNu: BGL", main_file()), "BD*: CLN", DST_MU,
                      HQET2_BY_HAND);
    const char *keys = "BD*: BGL, BD*EllNu: CLN, BD*MuNu: ISGW2";
    check_denominator(keys, "BD*: ISGW2", DST_MU, "");
    check_denominator(keys, "BD*: CLN", "B0 -> D*- E+ Nue", "");
    check_denominator(keys, "BD*: BGL", DST_TAU_PI, "");
    assert_contains(refusal(card_of(NOMINAL, "B0D*: CLN, BD*TauNu: ISGW2", DST_MU, "")),
                    "neither key is the more specific");
    check_denominator("B0D*: CLN, BD*TauNu: ISGW2, B0D*TauNu: BGL", "BD*: BGL", DST_TAU_PI, "");
    assert_contains(refusal(card_of(NOMINAL, "BD*MuNue: CLN", DST_MU, "")), "no transition");
}

TEST(a_daughter_that_a_numerator_does_not_name_decays_as_it_was_generated) {
    const char *options =
        "Tauto3PiKS_1: {betaRhoP: -0.1, MRho: 0.77, GRho: 0.15, MRhoP: 1.4, MA: 1.2, GA: 0.5}\n";
    const char *by_hand = "BD*: ISGW2, TauPiPiPi: KS_1";
    check_same(
        card_of(NOMINAL, main_file(), TAU_3PI, ""),
        card_of("NumeratorSchemes: {N: {BD*: BLPR, TauPiPiPi: KS_1}}", by_hand, TAU_3PI, options));
    const char *named = "NumeratorSchemes: {N: {BD*: BLPR, TauPiPiPi: RCT}}";
    check_same(card_of(named, main_file(), TAU_3PI, ""), card_of(named, by_hand, TAU_3PI, options));
}

TEST(the_same_files_on_both_sides_give_weights_of_one) {
    const char *numerator = formatted("NumeratorSchemes: {N: {%s}}", main_file());
    const char *const decays[] = {DST_MU, TAU_3PI, "B0 -> D**1- Mu+ Num"};
    for (size_t i = 0; i < COUNT_OF(decays); i++) {
        const Weights weights = weights_of(card_of(numerator, main_file(), decays[i], ""));
        assert_close(weights.values[7], 1, 1e-12);
    }
}

static const char *with_tauola(const char *definitions) {
    return with_file(formatted("%s\nDecay B+\n1 anti-D*0 tau+ nu_tau ISGW2;\nEnddecay\nCDecay B-\n"
                               "Decay tau-\n1 TAUOLA 0;\nEnddecay\nCDecay tau+\nEnd",
                               definitions));
}

static void check_tauola(const char *files, const char *current, const char *spin,
                         const char *decay) {
    check_same(card_of(NOMINAL, files, decay, ""),
               card_of(formatted("NumeratorSchemes: {N: {BD*: BLPR, TauPiPiPi: %s}}", current),
                       formatted("BD*: ISGW2, TauPiPiPi: %s, TauSpin: %s", current, spin), decay,
                       ""));
}

TEST(tauola_has_the_current_and_the_spin_that_the_files_define) {
    const char *charged = "B+ -> D*0bar (Tau+ -> Pi+ Pi0 Pi0 Nutbar) Nut";
    check_tauola(with_tauola(""), "RChL", "unpolarised", DST_TAU_PI);
    check_tauola(with_tauola(""), "RChL", "unpolarised", charged);
    check_tauola(with_tauola("Define TauolaCurrentOption 0"), "CLEO", "unpolarised", TAU_3PI);
    check_tauola(with_tauola("Define TauolaChargedProp Higgs"), "RChL", "Higgs", charged);
    check_tauola(formatted("%s, TauPiPiPi: KS", with_tauola("")), "KS", "unpolarised", TAU_3PI);
    check_tauola(formatted("%s, TauSpin: correlated", with_tauola("")), "RChL", "correlated",
                 TAU_3PI);
}

TEST(the_table_by_mode_shows_that_tauola_left_the_tau_unpolarised) {
    const char *card = card_of(NOMINAL, with_tauola(""), DST_TAU_PI, "");
    char *report = json_dumps(weights_of(card).report, 0);
    assert_contains(report, "\"denominator\": \"ISGW2, tau spin unpolarised\"");
    free(report);
}

TEST(a_current_that_only_stands_in_for_tauolas_comes_with_a_warning) {
    const char *two = "B0 -> D*- (Tau+ -> Pi+ Pi0 Nutbar) Nut";
    const char *four = "B0 -> D*- (Tau+ -> Pi+ Pi0 Pi0 Pi0 Nutbar) Nut";
    assert_null(strstr(warnings_of(card_of(NOMINAL, with_tauola(""), two, "")), "TAUOLA"));
    assert_contains(warnings_of(card_of("NumeratorSchemes: {N: {BD*: BLPR, TauPiPi: KSVar}}",
                                        with_tauola(""), two, "")),
                    "only stands in for TAUOLA's current");
    assert_contains(warnings_of(card_of(NOMINAL, with_tauola(""), four, "")), "four pions");
}

TEST(belle_two_has_its_own_spellings) {
    const char *line = "Decay B0\n1 %s tau+ nu_tau %s;\nEnddecay\nCDecay anti-B0\nEnd";
    check_denominator(with_file(formatted(line, "D*-", "HQET3 0.9 1.1 1.2 1.3 0.8")), "BD*: CLN",
                      DST_TAU_PI, "BtoD*CLN: {F1: 0.9, RhoSq: 1.1, R0: 1.2, R1: 1.3, R2: 0.8}\n");
    const char *const cases[][5] = {
        {"D-", "HQET3 1.05 1.1 0.7", "D-", "BD", "CLN: {G1: 1.05, RhoSq: 1.1, Delta: 0.7}"},
        {"D_1-", "LLSW 0.7 -1.5 -0.4 2", "D**1-", "BD**1",
         "LLSW: {t1: 0.7, tp: -1.05, tau1: -0.4, tau2: 2}"},
        {"D_0*-", "LLSW 0.6 -0.5", "D**0*-", "BD**0*", "LLSW: {zt1: 0.6, ztp: -0.3, zeta1: 0}"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *const *c = cases[i];
        const char *numerator = formatted("NumeratorSchemes: {N: {%s: ISGW2}}", c[3]);
        const char *decay = formatted("B0 -> %s Tau+ Nut", c[2]);
        const char *model = formatted("%s: %.*s", c[3], (int)strcspn(c[4], ":"), c[4]);
        check_same(card_of(numerator, with_file(formatted(line, c[0], c[1])), decay, ""),
                   card_of(numerator, model, decay, formatted("Bto%s%s\n", c[3] + 1, c[4])));
    }
}

#define TO_K_PI "B0 -> (D*- -> (D0bar -> K+ Pi-) Pi-) Mu+ Num"

TEST(a_signal_whose_alias_no_file_has_is_not_weighed_as_generic) {
    const char *block = "Decay %s\n1 D*- mu+ nu_mu ISGW2;\nEnddecay\nEnd";
    const char *message =
        refusal(card_of(NOMINAL, with_file(formatted(block, "B0sig")), DST_MU, ""));
    assert_contains(message, "user.dec:2: no file says what B0sig is");
    assert_contains(message, "'Alias B0sig B0'");
    check_denominator(with_file(formatted(block, "B0H")), "BD*: CLN", DST_MU, HQET2_BY_HAND);
}

TEST(two_lines_of_one_block_are_not_offered_to_prefer) {
    const char *files =
        with_file("Decay B0\n1 D*- mu+ nu_mu ISGW2;\n1 D*- mu+ nu_mu PHSP;\nEnddecay\nEnd");
    const char *message = failure_of(card_of(NOMINAL, files, DST_MU, ""));
    assert_contains(message, "user.dec:3 gives it PHSP, both as decays of B0");
    assert_null(strstr(message, "Prefer"));
}

TEST(entries_that_a_record_cannot_tell_apart_need_a_choice) {
    const char *files = with_file(SIGNAL);
    const char *message = failure_of(card_of(NOMINAL, files, TO_K_PI, ""));
    assert_contains(message, "scheme 'Denominator': B0D*-Mu+Num is ambiguous");
    assert_contains(message, "main.dec:2 gives it HQET2 1.1 0.9 1.3 0.8 as a decay of B0");
    assert_contains(message, "user.dec:11 gives it ISGW2");
    assert_contains(message, "'Prefer: B0' or 'Prefer: Sig'");
    /* The record might lack a particle of the D. */
    assert_contains(failure_of(card_of(NOMINAL, files, DST_MU, "")), "is ambiguous");
    check_denominator(formatted("%s, Prefer: anti-Sig", files), "BD*: ISGW2", TO_K_PI, "");
    check_denominator(formatted("%s, Prefer: B0", files), "BD*: CLN", TO_K_PI, HQET2_BY_HAND);
    check_denominator(formatted("%s, BD*: BGL", files), "BD*: BGL", TO_K_PI, "");
    assert_contains(refusal(card_of(NOMINAL, formatted("%s, Prefer: sig", files), TO_K_PI, "")),
                    "no particle or alias 'sig'");
}

TEST(a_decay_that_an_alias_cannot_have_is_the_generic_one) {
    const char *files = formatted("%s, Prefer: Sig", with_file(SIGNAL));
    check_denominator(files, "BD*: CLN", "B0 -> (D*- -> D- Pi0) Mu+ Num", HQET2_BY_HAND);
    check_denominator(files, "BD*: CLN", "B0 -> (D*- -> (D0bar -> K+ Pi- Pi0) Pi-) Mu+ Num",
                      HQET2_BY_HAND);
}

TEST(a_daughters_alias_counts_only_below_the_decay_that_names_it) {
    const char *files =
        with_file("Alias Flat tau+\nAlias Flat- tau-\nChargeConj Flat Flat-\n"
                  "Decay Flat\n1 pi+ anti-nu_tau PHSP;\nEnddecay\nCDecay Flat-\n"
                  "Decay B+\n1 anti-D*0 Flat nu_tau ISGW2;\nEnddecay\nCDecay B-\nEnd");
    check_denominator(files, "BD*: ISGW2", DST_TAU_PI, "");
    check_denominator(files, "BD*: ISGW2", "B+ -> D*0bar (Tau+ -> Pi+ Nutbar) Nut",
                      "PurePSVertices: {Denominator: [TauPiNu]}\n");
}

TEST(a_model_that_amboss_lacks_is_never_weighed_in_silence) {
    assert_contains(failure_of(card_of("NumeratorSchemes: {N: {BD: BLPR}}", main_file(),
                                       "B0 -> D- Mu+ Num", "")),
                    "main.dec:4: amboss cannot reproduce ISGW for B0D-Mu+Num");
    assert_contains(failure_of(card_of(NOMINAL, main_file(), "B0 -> D*- E+ Nue", "")),
                    "its decay files have no such decay");
    const char *files = with_file("Decay tau+\n1 pi+ pi+ pi- anti-nu_tau PYTHIA 21;\n"
                                  "1 e+ anti-nu_tau nu_e TAULNUNU;\nEnddecay\nCDecay tau-\nEnd");
    assert_contains(warnings_of(card_of(NOMINAL, files, TAU_3PI, "")),
                    "user.dec:2: amboss cannot reproduce PYTHIA 21");
    check_denominator(files, "BD*: ISGW2", TAU_3PI,
                      "PurePSVertices: {Numerator: [TauPiPiPiNu], Denominator: [TauPiPiPiNu]}\n");
    assert_contains(failure_of(card_of("NumeratorSchemes: {N: {BD*: BLPR, TauPiPiPi: KS}}", files,
                                       TAU_3PI, "")),
                    "cannot be reweighted to scheme 'N'");
    assert_contains(warnings_of(card_of(NOMINAL, files, DST_TAU, "")), "user.dec:3: amboss cannot");
    assert_contains(warnings_of(card_of(NOMINAL, files, DST_TAU_PI, "")), "no entry for Tau+Pi+");
}

TEST(weights_that_are_not_exact_come_with_a_warning) {
    assert_null(strstr(warnings_of(card_of(NOMINAL, main_file(), DST_TAU, "")), ".dec"));
    const char *files =
        with_file("Decay tau+\n0.3 e+ nu_e anti-nu_tau TAULNUNU;\n"
                  "0.1 e+ nu_e anti-nu_tau gamma PHSP;\nEnddecay\n"
                  "Decay Lambda_b0\n1 Lambda_c+ mu- anti-nu_mu Lb2Baryonlnu 1 1 1 1;\n"
                  "Enddecay\nCDecay anti-Lambda_b0\nEnd");
    assert_contains(warnings_of(card_of(NOMINAL, files, DST_TAU, "")), "It is 25% of the two");
    assert_contains(warnings_of(card_of("NumeratorSchemes: {N: {LbLc: BLRS}}", files,
                                        "Lb0 -> Lc+ Mu- Numbar", "")),
                    "user.dec:6: Lb2Baryonlnu 1 1 1 1 made the Lambda_b polarised");
    const char *alone =
        formatted("EvtGen: %s",
                  scratch_file("alone.dec",
                               "Decay B0\n1 D*- mu+ nu_mu ISGW2;\nEnddecay\nCDecay anti-B0\nEnd"));
    assert_contains(warnings_of(card_of(NOMINAL, alone, DST_MU, "")),
                    "do not say how the D*+ decays");
    check_denominator(alone, "BD*: ISGW2", DST_MU, "");
}

TEST(a_named_denominator_that_is_not_its_namesake_in_evtgen_warns) {
    const char *const cases[][3] = {
        {"BsDs**1: ISGW2", "Bs0 -> Ds**1- Mu+ Num", "BstoDs**1ISGW2 in the Denominator"},
        {"BsDs**1*: ISGW2_2", "Bs0 -> Ds**1*- Mu+ Num", "BstoDs**1*ISGW2 in the Denominator"},
        {"LbLc*2625: PCR", "Lb0 -> Lc*2625+ Mu- Numbar", "LbtoLc*2625PCR in the Denominator"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *const *c = cases[i];
        const char *numerator = formatted("NumeratorSchemes: {N: {%s}}", c[0]);
        assert_contains(warnings_of(card_of(numerator, c[0], c[1], "")), c[2]);
    }
    assert_null(strstr(warnings_of(card_of(NOMINAL, "BD*: ISGW2", DST_MU, "")), "EvtGen"));
}

TEST(a_card_that_lacks_several_entries_names_them_all) {
    Events *events = new_events();
    add_generated(events, (const char *[]){DST_MU}, 1, 1000);
    add_generated(events, (const char *[]){"B0 -> D- Mu+ Num"}, 1, 1000);
    add_generated(events, (const char *[]){TAU_3PI}, 1, 3);
    const Analysis *analysis = compiled("FormFactors: {" NOMINAL ", Denominator: {BD*MuNu: CLN}}\n"
                                        "Histograms: {h: {}}");
    const char *message = fill_failure(analysis, events);
    assert_contains(message, "scheme 'N' has no form factors for B0D-Mu+Num");
    assert_contains(message,
                    "'N' lacks BD, TauPiPiPi; 'Denominator' lacks BD, B0D*-Tau+Nut, TauPiPiPi");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_lepton_has_the_model_of_its_own_line),
        cmocka_unit_test(phase_space_in_a_file_is_that_of_the_card),
        cmocka_unit_test(a_key_overrides_the_files_and_the_more_specific_key_wins),
        cmocka_unit_test(a_daughter_that_a_numerator_does_not_name_decays_as_it_was_generated),
        cmocka_unit_test(the_same_files_on_both_sides_give_weights_of_one),
        cmocka_unit_test(tauola_has_the_current_and_the_spin_that_the_files_define),
        cmocka_unit_test(the_table_by_mode_shows_that_tauola_left_the_tau_unpolarised),
        cmocka_unit_test(a_current_that_only_stands_in_for_tauolas_comes_with_a_warning),
        cmocka_unit_test(belle_two_has_its_own_spellings),
        cmocka_unit_test(a_signal_whose_alias_no_file_has_is_not_weighed_as_generic),
        cmocka_unit_test(two_lines_of_one_block_are_not_offered_to_prefer),
        cmocka_unit_test(entries_that_a_record_cannot_tell_apart_need_a_choice),
        cmocka_unit_test(a_decay_that_an_alias_cannot_have_is_the_generic_one),
        cmocka_unit_test(a_daughters_alias_counts_only_below_the_decay_that_names_it),
        cmocka_unit_test(a_model_that_amboss_lacks_is_never_weighed_in_silence),
        cmocka_unit_test(weights_that_are_not_exact_come_with_a_warning),
        cmocka_unit_test(a_named_denominator_that_is_not_its_namesake_in_evtgen_warns),
        cmocka_unit_test(a_card_that_lacks_several_entries_names_them_all),
    };
    return cmocka_run_group_tests(tests, NULL, release_jobs);
}
