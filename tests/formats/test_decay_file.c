#include "support/support.h"

#include "base/base.h"
#include "formats/decay_file/decay_file.h"

static const KnownParticle KNOWN[] = {
    {511, "B0", "anti-B0", 0}, {413, "D*+", "D*-", 2.01},      {421, "D0", "anti-D0", 0},
    {211, "pi+", "pi-", 0},    {111, "pi0", NULL, 0},          {22, "gamma", NULL, 0},
    {13, "mu-", "mu+", 0},     {14, "nu_mu", "anti-nu_mu", 0},
};

/* A particle's decays as "FRACTION DAUGHTERS [MODEL ARGUMENTS] FILE:LINE; ...", or else the error.
 * `second` may be NULL. */
static const char *decays_of(const char *name, const char *first, const char *second) {
    Error error;
    DecayTable *table = decay_table_create(KNOWN, COUNT_OF(KNOWN), &error);
    const bool ok = decay_table_read_text(table, first, "a", &error) &&
                    (!second || decay_table_read_text(table, second, "b", &error));
    const DecayParticle *particle = ok ? decay_table_find(table, name) : NULL;
    Text text = {0};
    text_add(&text, !ok ? error.message : particle->has_decays ? "" : "none");
    for (size_t i = 0; ok && i < particle->entry_count; i++) {
        const DecayEntry *entry = &particle->entries[i];
        text_format(&text, "%g", entry->fraction);
        for (size_t k = 0; k < entry->daughter_count; k++) {
            text_format(&text, " %s", entry->daughters[k]->name);
        }
        text_format(&text, " [%s", entry->model);
        for (size_t k = 0; k < entry->argument_count; k++) {
            text_format(&text, " %s", entry->arguments[k]);
        }
        text_format(&text, "] %s:%d;", entry->file, entry->line);
    }
    const char *result = formatted("%s", text_string(&text));
    text_free(&text);
    decay_table_free(table);
    return result;
}

TEST(lines_comments_and_flags_mean_nothing) {
    assert_string_equal(decays_of("B0",
                                  "# Decay B0\nyesPhotos Decay\tB0#x\n"
                                  ".5 D*- mu+ nu_mu PHOTOS VERBOSE HQET2 1.2 # ;\n 0.9;;\n"
                                  "5e-1 pi0 pi0 FSR PHSP ;Enddecay\nEnddecay\nEnd\nnot read",
                                  NULL),
                        "0.5 D*- mu+ nu_mu [HQET2 1.2 0.9] a:3;0.5 pi0 pi0 [PHSP] a:5;");
}

TEST(particles_and_models_need_not_be_known) {
    assert_string_equal(
        decays_of("B0",
                  "Decay B0\n1 K'_1- Xsu f_0 Lambda0 Ours 2;\n1 a_1- B0H0 BTOXELNU BGL 1;\n"
                  "1 TAUOLA 5;\n1 u anti-d PYTHIA 21;\n1 pi0 h_c Mine;\nEnddecay\nEnd",
                  NULL),
        "1 K'_1- Xsu f_0 Lambda0 [Ours 2] a:2;1 a_1- B0H0 [BTOXELNU BGL 1] a:3;1 [TAUOLA 5] a:4;"
        "1 u anti-d [PYTHIA 21] a:5;1 pi0 h_c [Mine] a:6;");
}

TEST(symbols_and_model_aliases_take_their_values_where_they_are_used) {
    const char *first = "Define rho 1.1\nDefine gamma 0.4\nDefine gamma 0.5\nEnd";
    assert_string_equal(decays_of("B0", first,
                                  "ModelAlias ours HQET2 rho 2;\nModelAlias ours PHSP;\n"
                                  "Define rho 1.3\nDecay B0\n1 D*- mu+ nu_mu PHOTOS ours;\n"
                                  "1 D0 gamma SVP\ngamma rho;\nEnddecay\nDefine rho 9\nEnd"),
                        "1 D*- mu+ nu_mu [HQET2 1.3 2] b:5;1 D0 gamma [SVP 0.5 1.3] b:6;");
}

static const char STOCK[] = "Decay D*+\n0.7 D0 pi+ VSS;\n0.3 D0 pi+ pi0 PHSP;\nEnddecay\n"
                            "CDecay D*-\nEnd";

TEST(a_later_block_replaces_all_of_an_earlier_one_but_not_its_copies) {
    const char *user = "Alias Old D*+\nCopyDecay Old D*+\nDecay D*+\n1 D0 pi+ PHSP;\nEnddecay\nEnd";
    assert_string_equal(decays_of("D*+", STOCK, user), "1 D0 pi+ [PHSP] b:4;");
    assert_string_equal(decays_of("Old", STOCK, user),
                        "0.7 D0 pi+ [VSS] a:2;0.3 D0 pi+ pi0 [PHSP] a:3;");
    assert_string_equal(decays_of("D*-", STOCK, user),
                        "0.7 anti-D0 pi- [VSS] a:2;0.3 anti-D0 pi- pi0 [PHSP] a:3;");
    assert_string_equal(decays_of("D*+", STOCK, "Decay D*+\nEnddecay\nEnd"), "");
    assert_string_equal(decays_of("My", STOCK, "Alias My D*+\nEnd"), "none");
}

TEST(a_decay_is_removed_from_one_copy_alone) {
    const char *user = "Alias My D*+\nCopyDecay My D*+\nRemoveDecay My\npi+ D0;\nEnddecay\nEnd";
    assert_string_equal(decays_of("My", STOCK, user), "0.3 D0 pi+ pi0 [PHSP] a:3;");
    assert_contains(decays_of("D*+", STOCK, user), "[VSS]");
}

TEST(aliases_are_conjugated_as_they_were_paired) {
    assert_string_equal(decays_of("sigbar",
                                  "Alias sig B0\nAlias sigbar anti-B0\nChargeConj sig sigbar\n"
                                  "Alias A D*-\nAlias B D*+\nChargeConj B A\nAlias P pi0\n"
                                  "Decay sig\n1 A P pi+ PHSP;\nEnddecay\nCDecay sigbar\nEnd",
                                  NULL),
                        "1 B P pi- [PHSP] a:9;");
}

TEST(other_statements_are_passed_over_but_a_mass_is_kept) {
    Error error;
    DecayTable *table = decay_table_create(KNOWN, COUNT_OF(KNOWN), &error);
    assert_ok(decay_table_read_text(table,
                                    "Alias My D*+\nParticle My 2.2 0.1\nLSNONRELBW My\n"
                                    "ChangeMassMin My 2\nSetLineshapePW My D0 pi+ 2\n"
                                    "PythiaBothParam ParticleDecays:mixB=off\nDefine x y\nEnd",
                                    "a", &error),
              error);
    assert_true(decay_table_find(table, "D*+")->mass == 2.2);
    assert_true(decay_table_find(table, "D*-")->mass == 2.01);
    assert_string_equal(decay_table_definition(table, "x"), "y");
    decay_table_free(table);
}

TEST(an_error_names_the_file_the_line_and_the_cause) {
    const char *const cases[][2] = {
        {"Decay B0\n1 D0 pi0 PHSP;\nEnddecay\n", "b:3: the file stops without an End"},
        {"", "b:1: the file stops without an End"},
        {"Decay B0\n1 D0 pi0 PHSP;\n", "b:2: the file ends before the Enddecay of B0"},
        {"Decay B0\n1 D0 pi0 PHSP\nEnddecay\nEnd", "b:2: the ';' after this decay is missing"},
        {"Decay B0\n1 D0 pi0 SVS\n1 D0 gamma PHSP;\nEnddecay\nEnd", "b:2: the ';' after"},
        {"Decay B0\n1 D0 pi0 PHSP;\nDecay D0\nEnddecay\nEnd", "b:3: 'Decay' stands where a"},
        {"Decay B0\n\n0,5 D0 pi0 PHSP;\nEnddecay\nEnd", "b:3: '0,5' stands where a"},
        {"Decay B0\n1 D0 pi0;\nEnddecay\nEnd", "b:2: this decay names no model"},
        {"Decay B0\n1 D0 pi0 PHOTOS;\nEnddecay\nEnd", "b:2: this decay names no model"},
        {"Decay B0\n1 D0 pi0 0.5 1;\nEnddecay\nEnd", "b:2: this decay names no model"},
        {"\ncdecay B0\nEnd", "b:2: unknown statement 'cdecay'; did you mean 'CDecay'?"},
        {"<data>\n</data>", "b:1: decay files in XML"},
        {"Alias My D0\nAlias My B0\nEnd", "b:2: 'My' is already a particle's name"},
        {"Alias My D0\nChargeConj My D0\nEnd", "b:2: D0 is not the antiparticle of My"},
        {"Alias My D0\n\nCDecay My\nEnd", "b:3: no ChargeConj has named the antiparticle"},
        {"RemoveDecay D*+\nD0 gamma;\nEnddecay\nEnd", "b:2: D*+ has no such decay to remove"},
        {"ModelAlias A PHSP;\nDecay B0\n1 D0 pi0 A 1;\nEnddecay\nEnd", "b:3: the ModelAlias A"},
        {"Particle D0 1.8\nEnd", "b:2: Particle takes a name, a mass and a width"},
        {"Define x", "b:1: the symbol's value is missing"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(decays_of("B0", STOCK, cases[i][0]), cases[i][1]);
    }
}

static const char *repeated(const char *start, const char *part, size_t count, const char *end) {
    Text text = {0};
    text_add(&text, start);
    for (size_t i = 0; i < count; i++) {
        text_add(&text, part);
    }
    text_add(&text, end);
    const char *result = formatted("%s", text_string(&text));
    text_free(&text);
    return result;
}

TEST(a_small_file_cannot_ask_for_much_memory) {
    assert_contains(decays_of("B0", repeated("Decay ", "x", 1001, "\nEnddecay\nEnd"), NULL),
                    "a:1: a word is longer than the limit of 1000");
    assert_contains(decays_of("B0", repeated("Decay B0\n1", " pi0", 1000, " PHSP;"), NULL),
                    "a:2: a decay has more than the limit of 1000 words");
    const char *block = repeated("Decay B0\n1", " pi0", 990, " PHSP;\nEnddecay\n");
    assert_contains(decays_of("B0", repeated(block, "CDecay anti-B0\n", 5000, "End"), NULL),
                    "longer than the limit of 4000000 words");
}

TEST(a_file_is_read_however_it_was_saved) {
    const char *const commands[] = {
        "cat plain.dec",
        "sed 's/$/\\r/' plain.dec",
        "tr '\\n' '\\r' < plain.dec",
        "printf '\\357\\273\\277'; cat plain.dec",
        "iconv -t UTF-16 plain.dec",
        "sed 's/^Decay.*/& # K\\xfchn/' plain.dec",
        "gzip -c plain.dec",
    };
    scratch_file("plain.dec", STOCK);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        run_ok("(%s) > saved.dec", commands[i]);
        Error error;
        DecayTable *table = decay_table_create(KNOWN, COUNT_OF(KNOWN), &error);
        assert_ok(decay_table_read_file(table, scratch_path("saved.dec"), &error), error);
        const DecayParticle *particle = decay_table_find(table, "D*-");
        assert_int_equal(particle->entry_count, 2);
        assert_int_equal(particle->entries[1].line, 3);
        assert_string_equal(particle->entries[1].model, "PHSP");
        decay_table_free(table);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lines_comments_and_flags_mean_nothing),
        cmocka_unit_test(particles_and_models_need_not_be_known),
        cmocka_unit_test(symbols_and_model_aliases_take_their_values_where_they_are_used),
        cmocka_unit_test(a_later_block_replaces_all_of_an_earlier_one_but_not_its_copies),
        cmocka_unit_test(a_decay_is_removed_from_one_copy_alone),
        cmocka_unit_test(aliases_are_conjugated_as_they_were_paired),
        cmocka_unit_test(other_statements_are_passed_over_but_a_mass_is_kept),
        cmocka_unit_test(an_error_names_the_file_the_line_and_the_cause),
        cmocka_unit_test(a_small_file_cannot_ask_for_much_memory),
        cmocka_unit_test(a_file_is_read_however_it_was_saved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
