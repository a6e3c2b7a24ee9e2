#include "records.h"

#include "events/labels.h"

#define NARROW "B0 -> (D**1- -> (D*0bar -> D0bar Pi0) Pi-) (Tau+ -> Mu+ Num Nutbar) Nut"
#define BROAD "B- -> D**1*0 Mu- Numbar"

TEST(a_label_reads_back_as_its_cascade) {
    const char *label = NARROW " & " BROAD " & B0 -> -99412 E+ Nue";
    const char *const expected[] = {NARROW, BROAD, "B0 -> -99412 E+ Nue"};
    Cascade cascade;
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        assert_true(cascade_of_label(&label, &cascade));
        assert_string_equal(cascade_words(&cascade), expected[i]);
    }
    assert_string_equal(label, "");
    const char *const others[] = {"",      "(pooled)",        LABEL_NO_TRUTH,
                                  "B0 D-", "B0 -> (D*- Pi-)", "B0 -> (("};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        label = others[i];
        assert_false(cascade_of_label(&label, &cascade));
    }
}

TEST(patterns_match_whole_names_and_vertices) {
    const struct {
        const char *pattern;
        bool narrow, broad;
    } cases[] = {{"D**1", true, false},      {"D**1*", false, true},
                 {"D**", true, true},        {"D*", true, false},
                 {"D**1+", false, false},    {"BD**1*MuNu", false, true},
                 {"BD**LepNu", true, true},  {"BD**1MuNu", false, false},
                 {"TauMuNuNu", true, false}, {"BD**LepNu, D*DPi", true, false},
                 {"B -> D**1", true, false}, {"(Tau+ -> Mu+", true, false},
                 {"Mu", true, true},         {"Mu Nu", true, true},
                 {"Nu Mu", false, false}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (label_matches(NARROW, cases[i].pattern) != cases[i].narrow ||
            label_matches(BROAD, cases[i].pattern) != cases[i].broad) {
            fail_msg("%s", cases[i].pattern);
        }
    }
    assert_true(label_matches(NARROW " & " BROAD, "BD**1*MuNu, TauMuNuNu"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_label_reads_back_as_its_cascade),
        cmocka_unit_test(patterns_match_whole_names_and_vertices),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
