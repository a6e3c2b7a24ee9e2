/* Samples that were made in different ways, from their fills to a published likelihood. */
#include "tensor_jobs.h"

#include <string.h>

static const char CARD[] =
    "FormFactors:\n"
    "  NumeratorSchemes: {N: {EvtGen: new.dec, BD*: BLPR}}\n"
    "  Denominator: {EvtGen: new.dec}\n"
    "Histograms: {q2: {Axes: [{Of: q2, Bins: 4, Range: [3, 12]}]}}\n"
    "Fit:\n"
    "  Parameters: {s: {Start: 0.1, Range: [-0.5, 0.5]}}\n"
    "  WilsonCoefficients: {BtoCTauNu: {V_qRlL: s}}\n"
    "  Categories:\n"
    "    all: {Data: {Asimov: {s: 0.2}}, Components: {both: {Histogram: q2, Yield: 1000}}}\n";

#define DECAYS(model)                                                                              \
    "Decay B0\n1 D*- tau+ nu_tau " model ";\n1 D- mu+ nu_mu ISGW2;\nEnddecay\nCDecay "             \
    "anti-B0\nEnd\n"
#define NEW "--set 'Samples: {new: {Files: a.hepmc}}' "
#define OLD "--set 'Samples: {old: {Files: b.hepmc, Denominator: {BD*TauNu: ISGW2, BD: CLN}}}' "
#define AS_OLD "--set 'FormFactors: {Denominator: {EvtGen: , BD*: ISGW2, BD: CLN}}' "

static int prepare(void **state) {
    (void)state;
    scratch_file("card.yaml", CARD);
    scratch_file("new.dec", DECAYS("HQET2 1.1 0.9 1.3 0.8 1.2"));
    run_ok("amboss generate 'B0 -> D*- Tau+ Nut' --events 300 --seed 1 -o a.hepmc && "
           "amboss generate 'B0 -> D*- Tau+ Nut' --events 300 --seed 2 -o b.hepmc && "
           "amboss generate 'B0 -> D- Mu+ Num' --events 30 -o d.hepmc && "
           "amboss fill card.yaml " NEW OLD "-o both.h5 && amboss fill card.yaml " NEW
           "-o new.h5 && "
           "amboss fill card.yaml " AS_OLD "--set 'Samples: {old: {Files: b.hepmc}}' -o old.h5");
    return 0;
}

TEST(a_samples_denominator_replaces_the_cards) {
    const char *own = run_ok("amboss weights card.yaml " NEW OLD "--sample old");
    assert_string_equal(own, run_ok("amboss weights card.yaml b.hepmc " AS_OLD));
    assert_string_not_equal(own, run_ok("amboss weights card.yaml b.hepmc"));
    assert_string_equal(own, run_ok("amboss weights card.yaml " OLD
                                    "--set 'PurePSVertices: {Denominator: [BD*TauNu]}'"));
    run_ok("amboss store card.yaml " OLD "-o stored.h5");
    assert_string_equal(own, run_ok("amboss weights card.yaml stored.h5 " OLD));
    check_refusal(1, "amboss weights card.yaml stored.h5", "other physics");
}

TEST(fills_with_different_denominators_merge_and_fit_together) {
    run_ok("amboss merge new.h5 old.h5 -o merged.h5");
    check_tables_agree(run_ok("amboss contract merged.h5"), run_ok("amboss contract both.h5"),
                       1e-12);
    const char *fit = run_ok("amboss fit card.yaml --tensors merged.h5 | grep '^ *s '");
    assert_contains(fit, "0.2");
    assert_string_equal(
        fit, run_ok("amboss fit card.yaml --tensors new.h5 --tensors old.h5 | grep '^ *s '"));
}

TEST(one_sample_has_one_denominator) {
    scratch_file("other.dec", DECAYS("HQET2 1.1 0.9 1.3 0.8"));
    scratch_file("same.dec", "# reworded\nDefine x 1.10\n" DECAYS("PHOTOS HQET2 x 0.9 1.3 .8 1.2"));
    const char *fill = "amboss fill card.yaml --set 'Samples: {new: {Files: b.hepmc}}' "
                       "--set 'FormFactors: {Denominator: {%s}}' -o more.h5";
    run_ok("%s", formatted(fill, "EvtGen: same.dec"));
    run_ok("amboss merge new.h5 more.h5 -o sum.h5");
    const char *const others[] = {"EvtGen: other.dec", "BD*TauNu: CLN", "EvtGen: , BD*: CLN"};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
        run_ok("%s", formatted(fill, others[i]));
        check_refusal(1, "amboss merge new.h5 more.h5 -o sum.h5", "samples/new/denominator");
        check_refusal(1, "amboss merge both.h5 more.h5 -o sum.h5", "samples/new/denominator");
    }
}

static const char *fit_with_width(const char *tensors, const char *arguments) {
    return formatted("amboss fit card.yaml --tensors %s --json --set 'Fit: {Derived: {w: "
                     "\"1e12 * rate(%s)\"}}'",
                     tensors, arguments);
}

/* The first digits of a width, as `amboss rate` prints them. */
static const char *digits_of(const char *arguments) {
    return formatted("%.10s", strrchr(run_ok("amboss rate card.yaml %s", arguments), ',') + 1);
}

#define QUOTED(text) "\\\"" text "\\\""

TEST(each_sample_has_its_own_widths) {
    run_ok("amboss merge new.h5 old.h5 -o merged.h5");
    const char *const files[] = {"both.h5", "merged.h5"};
    for (size_t i = 0; i < 2; i++) {
        assert_contains(run_ok("%s", fit_with_width(files[i], QUOTED("B0D*-TauNu") "," QUOTED(
                                                                  "Denominator:old"))),
                        digits_of("'B0D*-TauNu' --scheme Denominator " AS_OLD));
        assert_contains(run_ok("%s", fit_with_width(files[i], QUOTED("B0D*-TauNu") "," QUOTED(
                                                                  "Denominator:new"))),
                        digits_of("'B0D*-TauNu' --scheme Denominator"));
        check_refusal(1, fit_with_width(files[i], QUOTED("B0D*-TauNu") "," QUOTED("Denominator")),
                      "the samples have their own denominators");
    }
}

TEST(tensors_and_likelihoods_need_no_decay_files) {
    const char *digits = digits_of("B0D-MuNu");
    run_ok("amboss fill card.yaml a.hepmc d.hepmc -o ad.h5 && mkdir away && cp card.yaml ad.h5 "
           "a.hepmc away");
    const Run fit = run_shell("cd away && %s", fit_with_width("ad.h5", QUOTED("B0D-MuNu")));
    assert_contains(fit.out, digits);
    assert_null(strstr(fit.err, "warning"));
    run_ok("amboss export card.yaml --tensors ad.h5 -o away/published.h5");
    assert_contains(run_ok("cd away && amboss fit published.h5 | grep '^ *s '"), "0.2");
    check_refusal(1, "cd away && amboss weights card.yaml a.hepmc", "new.dec: cannot");
    check_refusal(1, "cd away && amboss check card.yaml", "card.yaml:2: EvtGen");
}

#define KEEP "--set 'Processes: {KeepUnknown: true}' "

TEST(a_decay_without_an_amplitude_enters_histograms_if_the_card_asks) {
    run_ok("amboss generate 'B0 -> D0bar Pi- Tau+ Nut' --events 20 -o other.hepmc && "
           "amboss generate 'B0 -> D*- Ds+' --events 7 -o hadronic.hepmc");
    const char *fill =
        "amboss fill card.yaml a.hepmc other.hepmc hadronic.hepmc "
        "--set 'Histograms: {all: {}}' %s -o %s && amboss contract %s --histogram all";
    assert_contains(run_ok("%s", formatted(fill, "", "known.h5", "known.h5")), ",300\n");
    assert_contains(run_ok("%s", formatted(fill, KEEP, "kept.h5", "kept.h5")), ",320\n");
    assert_contains(
        run_ok("%s", formatted(fill, "--set 'Processes: {KeepUnknown: true, Include: [BD*Ds]}'",
                               "named.h5", "named.h5")),
        "SM,0,7,,7\n");
    check_refusal(1, "amboss merge known.h5 kept.h5 -o sum.h5", "KeepUnknown");
    run_ok("amboss store card.yaml other.hepmc " KEEP "-o stored.h5");
    assert_contains(run_ok("amboss weights card.yaml stored.h5 " KEEP), "\n19,1\n");
    assert_contains(run_ok("amboss weights card.yaml other.hepmc " KEEP
                           "--set 'FormFactors: {PreserveRates: each_point}'"),
                    "\n19,1\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_samples_denominator_replaces_the_cards),
        cmocka_unit_test(fills_with_different_denominators_merge_and_fit_together),
        cmocka_unit_test(one_sample_has_one_denominator),
        cmocka_unit_test(each_sample_has_its_own_widths),
        cmocka_unit_test(tensors_and_likelihoods_need_no_decay_files),
        cmocka_unit_test(a_decay_without_an_amplitude_enters_histograms_if_the_card_asks),
    };
    return cmocka_run_group_tests(tests, prepare, NULL);
}
