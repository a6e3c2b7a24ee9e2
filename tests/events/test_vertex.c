#include "records.h"

static ParticleSet set_of(const char *name) {
    Error error;
    ParticleSet set;
    assert_ok(particle_set_parse(name, &set, &error), error);
    return set;
}

static Vertex vertex_of(const char *text) {
    Error error;
    Vertex vertex;
    assert_ok(vertex_parse(text, &vertex, &error), error);
    return vertex;
}

TEST(every_name_reads_back_as_its_particle) {
    for (size_t i = 0; i < PARTICLE_SPECIES_COUNT; i++) {
        const int32_t ids[] = {particle_species_id(i), particle_conjugate(particle_species_id(i))};
        for (size_t k = 0; k < 2; k++) {
            const ParticleSet set = set_of(particle_name(ids[k]).text);
            assert_int_equal(set.count, 1);
            assert_int_equal(set.ids[0], ids[k]);
        }
    }
    assert_string_equal(particle_name(-10413).text, "D**1-");
    assert_string_equal(particle_name(-20423).text, "D**1*0bar");
    assert_string_equal(particle_name(-15).text, "Tau+");
    assert_string_equal(particle_name(-2000000013).text, "-2000000013");
}

TEST(groups_cover_what_they_do_in_hammer) {
    const struct {
        const char *name;
        size_t count;
    } groups[] = {{"B", 4}, {"Babar", 2}, {"D*+-", 2}, {"D**", 16}, {"Ds**", 8}, {"Pi", 3},
                  {"K", 6}, {"Ell", 4},   {"Lep", 6},  {"Nu", 6},   {"Nut", 1},  {"Lc*2595", 2}};
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        assert_int_equal(set_of(groups[i].name).count, groups[i].count);
    }
}

TEST(quantum_numbers_follow_from_any_id) {
    const struct {
        int32_t pdg, charge, baryons, spin_states, conjugate;
    } known[] = {{521, 1, 0, 1, -521},   {-511, 0, 0, 1, 511},    {321, 1, 0, 1, -321},
                 {541, 1, 0, 1, -541},   {-415, -1, 0, 5, 415},   {5122, 0, 1, 2, -5122},
                 {2224, 2, 1, 4, -2224}, {-3312, 1, -1, 2, 3312}, {443, 0, 0, 3, 443},
                 {130, 0, 0, 1, 130},    {13, -1, 0, 2, -13},     {20213, 1, 0, 3, -20213}};
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        assert_int_equal(particle_charge(known[i].pdg), known[i].charge);
        assert_int_equal(particle_baryon_number(known[i].pdg), known[i].baryons);
        assert_int_equal(particle_spin_states(known[i].pdg), known[i].spin_states);
        assert_int_equal(particle_conjugate(known[i].pdg), known[i].conjugate);
    }
    assert_int_equal(particle_charge(1000822080), 82);
    assert_true(particle_is_b_hadron(-5132) && particle_is_b_hadron(10513));
    assert_false(particle_is_b_hadron(300553) || particle_is_b_hadron(5101));
}

TEST(a_card_changes_masses_in_its_own_table_only) {
    Arena arena = {0};
    Error error;
    ParticleTable table = particle_table_default();
    const Node *masses = document_read_text(&arena, "{D*-: 2.5, tau: 1.7}", "card", &error);
    assert_ok(particle_table_read(&table, masses, NULL, &error), error);
    assert_near(particle_mass(&table, 413), 2.5, 0);
    assert_near(particle_mass(&table, -15), 1.7, 0);
    assert_near(particle_mass(NULL, 413), 2.01026, 0);
    masses = document_read_text(&arena, "{B: 5}", "card", &error);
    assert_false(particle_table_read(&table, masses, NULL, &error));
    assert_contains(error.message, "several particles");
    arena_free(&arena);
}

TEST(a_string_stands_for_each_conserving_decay_once) {
    const struct {
        const char *text;
        size_t count;
    } strings[] = {{"B0D*-TauNu", 1}, {"TauEllNuNu", 4}, {"TauPiPiPiNu", 4},
                   {"Rho0PiPi", 2},   {"D0K0SPi0", 1},   {"Lb0LcMuNu", 1}};
    Arena arena = {0};
    Error error;
    for (size_t i = 0; i < COUNT_OF(strings); i++) {
        const Vertex vertex = vertex_of(strings[i].text);
        VertexIds *decays = NULL;
        size_t count = 0;
        assert_ok(vertex_assignments(&vertex, &arena, &decays, &count, &error), error);
        assert_int_equal(count, strings[i].count);
    }
    arena_free(&arena);
}

TEST(strings_are_literal_in_charge_and_keys_are_not) {
    const int32_t plus[] = {16, -421, -15};
    const int32_t minus[] = {421, 15, -16};
    const Vertex vertex = vertex_of("B+DTauNu");
    assert_true(vertex_matches(&vertex, 521, plus, 3));
    assert_false(vertex_matches(&vertex, -521, minus, 3));
    assert_false(vertex_matches(&vertex, 521, (int32_t[]){14, -421, -15}, 3));
    Error error;
    Vertex narrow;
    Vertex broad;
    unsigned light = 0, all = 0;
    assert_ok(vertex_key_parse("B+DEllNu", &narrow, &light, &error) &&
                  vertex_key_parse("BD", &broad, &all, &error),
              error);
    assert_true(vertex_key_matches(&narrow, -521, minus, 3));
    assert_false(vertex_key_matches(&narrow, 511, (int32_t[]){-411, -15, 16}, 3));
    assert_int_equal(light, 1 << lepton_generation(11) | 1 << lepton_generation(-14));
    assert_int_equal(all, ALL_GENERATIONS);
    assert_true(vertex_key_breadth(&narrow) < vertex_key_breadth(&broad));
}

TEST(a_wrong_string_is_an_error_that_says_why) {
    const char *const cases[][2] = {{"D*Dpi", "unknown particle 'Dpi'"},
                                    {"BD*Tau", "conserves"},
                                    {"B", "no daughters"},
                                    {"", "no particle"},
                                    {"BPiPiPiPiPiPiPiPiPi", "more than 8"},
                                    {"BD**D**D**D**D**D**", "too many meanings"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        Vertex vertex;
        assert_false(vertex_parse(cases[i][0], &vertex, &error));
        assert_contains(error.message, cases[i][1]);
    }
}

TEST(include_needs_a_subset_and_forbid_the_whole_set) {
    Records records =
        records_generate("{Decay: B0 -> (D*- -> D0bar Pi-) (Tau+ -> Pi+ Nutbar) Nut, Events: 1}");
    const Cascade cascade = only_cascade(records.events[0].particles, 8);
    const struct {
        const char *block;
        bool accepted;
    } cases[] = {{"{}", true},
                 {"Include: [BD*TauNu]", true},
                 {"Include: [[BD*TauNu, D*DGamma]]", false},
                 {"Include: [BDTauNu, [TauPiNu, D*DPi]]", true},
                 {"Include: [B0barD*TauNu]", false},
                 {"Forbid: [BDTauNu]", true},
                 {"Forbid: [[BD*TauNu, D*DPi]]", true},
                 {"Forbid: [[BD*TauNu, TauPiNu, D*DPi, DKPi]]", true},
                 {"{Include: BD*TauNu, Forbid: [[TauPiNu, BD*LepNu, D*DPi]]}", false}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const Node *block =
            document_read_text(&records.arena, cases[i].block, "card", &records.error);
        const ProcessFilter *filter =
            process_filter_read(node_find(block, "Include"), node_find(block, "Forbid"),
                                &records.arena, &records.error);
        assert_ok(filter, records.error);
        assert_int_equal(process_filter_accepts(filter, &cascade), cases[i].accepted);
    }
    records_free(&records);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_name_reads_back_as_its_particle),
        cmocka_unit_test(groups_cover_what_they_do_in_hammer),
        cmocka_unit_test(quantum_numbers_follow_from_any_id),
        cmocka_unit_test(a_card_changes_masses_in_its_own_table_only),
        cmocka_unit_test(a_string_stands_for_each_conserving_decay_once),
        cmocka_unit_test(strings_are_literal_in_charge_and_keys_are_not),
        cmocka_unit_test(a_wrong_string_is_an_error_that_says_why),
        cmocka_unit_test(include_needs_a_subset_and_forbid_the_whole_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
