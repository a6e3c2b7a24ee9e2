#include "records.h"

#include <hdf5.h>
#include <string.h>

/* B+ -> mu+ nu with photons; the neutrino is found by subtraction. */
#define TABLE                                                                                      \
    "Units: MeV\nWeight: 2 * w\nSelect: good\nKeys: run\nDecays:\n"                                \
    "  - Id: 521 * sign(q)\n    Momentum: [5279, 0, 0, 0]\n"                                       \
    "    Photons: {Momentum: [g_e, 0, 0, g_e], Mother: g_mother}\n    Daughters:\n"                \
    "      - {Id: -13 * q, Momentum: 'mu_{e,x,y,z}'}\n"                                            \
    "      - {Id: 14 * q, Momentum: missing}\n"
#define HEADER "run,good,w,q,mu_e,mu_x,mu_y,mu_z,g_e,g_mother,x\n"
#define ROWS                                                                                       \
    "11,1,0.5,1,2600,2600,0,0,10;20;30,521;111;-521,7\n"                                           \
    "12,1,1,-1,2500,0,2500,0,,,8\n"                                                                \
    "13,0,3,1,2500,0,2500,0,5,521,9\n"

enum { ROW_COUNT = 3, SCALAR_COUNT = 9 };

static const char *const WANTED[] = {"x", NULL};
static const char *const SCALAR_NAMES[SCALAR_COUNT] = {"run",  "good", "w",    "q", "mu_e",
                                                       "mu_x", "mu_y", "mu_z", "x"};
static const double SCALARS[SCALAR_COUNT][ROW_COUNT] = {
    {11, 12, 13}, {1, 1, 0},       {0.5, 1, 3}, {1, -1, 1}, {2600, 2500, 2500},
    {2600, 0, 0}, {0, 2500, 2500}, {0, 0, 0},   {7, 8, 9}};
static const char *const ARRAY_NAMES[] = {"g_e", "g_mother"};
static const double ARRAYS[2][4] = {{10, 20, 30, 5}, {521, 111, -521, 521}};
static const int64_t OFFSETS[] = {0, 3, 3, 4};

static Records read_csv(const char *text, const char *table) {
    return records_read(scratch_file("table.csv", text), table, NULL);
}

static void assert_as_csv(Records found) {
    Records expected = records_read(scratch_file("table.csv", HEADER ROWS), TABLE, WANTED);
    assert_same_events(&found, &expected, 0);
    for (size_t i = 0; i < ROW_COUNT; i++) {
        assert_near(found.events[i].columns[0], 7 + (double)i, 0);
    }
    records_free(&found);
    records_free(&expected);
}

TEST(a_row_becomes_the_cascade_that_the_block_describes) {
    Records records = read_csv(HEADER ROWS, TABLE);
    assert_ok(records.ok, records.error);
    assert_string_equal(records.key_header, ",run");
    const Event *first = &records.events[0];
    assert_true(first->number == 0 && first->weight == 1 && first->place == 2);
    assert_string_equal(first->keys, ",11");
    assert_int_equal(first->particle_count, 5); /* the photon of a pi0 is not the B's */
    assert_vectors_near(first->particles[2].p, (FourVector){2.639, -2.6, 0, -0.04}, 1e-15);
    assert_true(first->particles[4].pdg == 22 && first->particles[4].parent == 0);
    assert_true(records.events[1].particle_count == 3 && records.events[1].particles[1].pdg == 13);
    const Event *unselected = &records.events[2];
    assert_true(unselected->particle_count == 0 && unselected->weight == 6 &&
                unselected->outcome == OUTCOME_WEIGHTED);
    records_free(&records);
}

TEST(a_resaved_table_gives_the_same_events) {
    const char *const texts[] = {
        "Title\r\nRUN;Good;W;Q;MU_E;mu_x;mu_y;mu_z;g_e;g_mother;x\r\n"
        "11;TRUE;0,5;1;2600;2600;0;0;\"10,0;20;30\";\"521;111;-521\";7\r\n;;;;;;;;;;\r\n"
        "12;True;1;-1;2500;0;2500;0;;;8\r\n13;false;3;1;2500;0;2500;0;5;521;9",
        HEADER "11,1,0.5,1,2600,2600,0,0,\"[10., 20., 30.]\",[ 521  111 -521],7\n" HEADER
               "12,1,1,-1,2500,0,2500,0,[],[],8\n13,0,3,1,2500,0,2500,0,[5],[521],9\n"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_as_csv(records_read(scratch_file("resaved.csv", texts[i]), TABLE, WANTED));
    }
}

TEST(columns_in_memory_give_the_same_events) {
    Error error;
    Events *events = events_create(NULL, 0, &error);
    for (size_t i = 0; i < SCALAR_COUNT; i++) {
        assert_true(
            events_set_column(events, SCALAR_NAMES[i], ROW_COUNT, SCALARS[i], NULL, &error));
    }
    for (size_t i = 0; i < COUNT_OF(ARRAYS); i++) {
        assert_true(
            events_set_column(events, ARRAY_NAMES[i], ROW_COUNT, ARRAYS[i], OFFSETS, &error));
    }
    assert_as_csv(records_of_memory(events, TABLE, WANTED));
    assert_refused(records_of_memory(events, TABLE, (const char *[]){"g_e", NULL}), "holds arrays");
    assert_true(events_set_column(events, "w", 2, SCALARS[0], NULL, &error));
    assert_refused(records_of_memory(events, TABLE, NULL), "'w' has 2 rows");
    events_free(events);
}

static void write_dataset(hid_t place, const char *name, hid_t stored, hid_t held, hsize_t width,
                          const void *values) {
    const hsize_t sizes[] = {ROW_COUNT, width};
    const hid_t space = H5Screate_simple(width > 0 ? 2 : 1, sizes, NULL);
    const hid_t dataset =
        H5Dcreate2(place, name, stored, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    assert_true(H5Dwrite(dataset, held, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0);
    H5Dclose(dataset);
    H5Sclose(space);
}

static hvl_t sequence_at(size_t array, size_t row) {
    return (hvl_t){(size_t)(OFFSETS[row + 1] - OFFSETS[row]), (void *)&ARRAYS[array][OFFSETS[row]]};
}

static const char *write_hdf5_columns(void) {
    const char *path = scratch_path("columns.h5");
    const hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    const hid_t group = H5Gcreate2(file, "tree", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    for (size_t i = 0; i < SCALAR_COUNT; i++) {
        write_dataset(group, SCALAR_NAMES[i], i < 2 ? H5T_STD_I32BE : H5T_IEEE_F32LE,
                      H5T_NATIVE_DOUBLE, 0, SCALARS[i]);
    }
    const hid_t sequence = H5Tvlen_create(H5T_NATIVE_DOUBLE);
    for (size_t i = 0; i < COUNT_OF(ARRAYS); i++) {
        const hvl_t rows[] = {sequence_at(i, 0), sequence_at(i, 1), sequence_at(i, 2)};
        write_dataset(group, ARRAY_NAMES[i], sequence, sequence, 0, rows);
    }
    write_dataset(group, "pair", H5T_IEEE_F64LE, H5T_NATIVE_DOUBLE, 2,
                  (double[]){0, 7, 0, 8, 0, 9});
    H5Tclose(sequence);
    H5Gclose(group);
    H5Fclose(file);
    return path;
}

TEST(an_hdf5_group_of_columns_gives_the_same_events) {
    const char *path = write_hdf5_columns();
    assert_as_csv(records_read(path, TABLE, WANTED));
    assert_as_csv(records_read(path, TABLE "Path: tree\n", (const char *[]){"pair[1]", NULL}));
    assert_refused(records_read(path, TABLE, (const char *[]){"pair[2]", NULL}), "item 2");
    assert_refused(records_read(path, TABLE, (const char *[]){"pair", NULL}), "holds arrays");
    assert_refused(records_read(path, TABLE "Path: /other\n", NULL), "no such table");
    assert_as_csv(records_read(scratch_path("col*s.h5:tree"), TABLE "Path: /other\n", WANTED));
    run_ok("head -c 3000 columns.h5 > cut.h5");
    assert_refused(records_read(scratch_path("cut.h5"), TABLE, NULL), "cut.h5");
}

TEST(an_hdf5_list_of_records_with_padded_arrays_gives_the_same_events) {
    struct Row {
        double scalars[SCALAR_COUNT];
        double arrays[2][3];
    } rows[ROW_COUNT] = {0};
    const hid_t type = H5Tcreate(H5T_COMPOUND, sizeof(struct Row));
    const hid_t triple = H5Tarray_create2(H5T_NATIVE_DOUBLE, 1, (hsize_t[]){3});
    for (size_t i = 0; i < SCALAR_COUNT; i++) {
        H5Tinsert(type, SCALAR_NAMES[i], i * sizeof(double), H5T_NATIVE_DOUBLE);
        for (size_t row = 0; row < ROW_COUNT; row++) {
            rows[row].scalars[i] = SCALARS[i][row];
        }
    }
    for (size_t i = 0; i < COUNT_OF(ARRAYS); i++) {
        H5Tinsert(type, ARRAY_NAMES[i], (SCALAR_COUNT + 3 * i) * sizeof(double), triple);
        for (size_t row = 0; row < ROW_COUNT; row++) {
            const hvl_t items = sequence_at(i, row);
            memcpy(rows[row].arrays[i], items.p, items.len * sizeof(double));
        }
    }
    const hid_t file = H5Fcreate(scratch_path("rows.h5"), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    write_dataset(file, "events", type, type, 0, rows);
    H5Fclose(file);
    H5Tclose(triple);
    H5Tclose(type);
    assert_as_csv(records_read(scratch_path("rows.h5"), TABLE, WANTED));
}

TEST(collider_coordinates_sums_optional_slots_and_two_decays_combine) {
    Records records =
        read_csv("n,pt,eta,phi,id,other id\n5,2,1,0.5,211,511\n6,2,1,0.5,0,0\n",
                 "Number: n\nDecays:\n- Id: B0\n  Momentum: sum\n  Daughters:\n"
                 "  - {Id: D*-, PtEtaPhiM: [pt, eta, phi, 2.01]}\n"
                 "  - {Id: id, Momentum: [1, 0, 0, 1], Optional: true}\n"
                 "- {Id: 'column(\"other id\")', Momentum: [5, 0, 0, 0], Optional: true,\n"
                 "   Daughters: [{Id: Gamma, Momentum: [1, 1, 0, 0]}]}\n");
    assert_ok(records.ok, records.error);
    const Event *events = records.events;
    assert_true(events[0].number == 5 && events[0].particle_count == 5 &&
                events[1].particle_count == 2);
    const FourVector hadron = {hypot(2 * cosh(1), 2.01), 2 * cos(0.5), 2 * sin(0.5), 2 * sinh(1)};
    assert_vectors_near(events[0].particles[0].p, vector_add(hadron, (FourVector){1, 0, 0, 1}),
                        1e-14);
    assert_vectors_near(events[1].particles[0].p, hadron, 1e-14);
    assert_true(events[0].particles[1].pdg == -413 && events[0].particles[3].parent == -1 &&
                events[0].particles[4].parent == 3);
    records_free(&records);
}

TEST(a_row_that_describes_no_cascade_has_its_cause) {
    Records records = read_csv(HEADER "1,1,1,0,2600,2600,0,0,,,0\n2,1,1,1,0,0,0,0,,,0\n"
                                      "3,1,1,1,nan,2600,0,0,,,0\n4,1,1,1,2600,2600,0,0,1;2,521,0\n"
                                      "5,1,,1,2600,2600,0,0,,,0\n6,1,1,1,2600,2600,0,0,inf,521,0\n",
                               TABLE);
    const Outcome expected[] = {OUTCOME_BAD_RECORD, OUTCOME_BAD_RECORD, OUTCOME_BAD_MOMENTUM,
                                OUTCOME_BAD_RECORD, OUTCOME_BAD_RECORD, OUTCOME_BAD_MOMENTUM};
    assert_int_equal(records.count, COUNT_OF(expected));
    for (size_t i = 0; i < records.count; i++) {
        assert_int_equal(records.events[i].outcome, expected[i]);
        assert_int_equal(records.events[i].particle_count, 0);
    }
    records_free(&records);
}

TEST(rows_keep_their_numbers_lines_and_keys_across_chunks) {
    Text text = {0};
    text_add(&text, HEADER);
    for (int i = 0; i < 12000; i++) {
        text_format(&text, "%s,1,1,1,2600,2600,0,0,,,0\n\n",
                    i < 9000 ? "9007199254740993" : "\"=a,b\"");
    }
    Records records = read_csv(text_string(&text), TABLE);
    assert_int_equal(records.count, 12000);
    for (size_t i = 0; i < records.count; i++) {
        assert_int_equal(records.events[i].number, i);
        assert_int_equal(records.events[i].place, 2 + 2 * i);
        assert_string_equal(records.events[i].keys, i < 9000 ? ",9007199254740993" : ",\"'=a,b\"");
    }
    records_free(&records);
    text_free(&text);
}

TEST(a_wrong_block_or_table_is_an_error_that_says_where) {
    const char *const blocks[][2] = {
        {TABLE "Number: evt\n", "table.csv:1: unknown column 'evt'"},
        {TABLE "Number: w\n", "table.csv:2: the Number is 0.5"},
        {"Decay: []", "did you mean 'Decays'"},
        {"Decays: {Id: 511}", "either Momentum or PtEtaPhiM"},
        {"Decays: {Id: 511, Momentum: 'mu_{e,x,y}'}", "give four columns"},
        {"Decays: {Id: 511, Momentum: missing}", "needs a parent"},
        {"Decays: {Id: 511, Momentum: sum}", "needs Daughters"},
        {"Decays: {Id: 511, Momentum: [5, 0, 0, 0], Daughters: "
         "[{Id: 12, Momentum: missing}, {Id: 14, Momentum: missing}]}",
         "only one momentum"}};
    for (size_t i = 0; i < COUNT_OF(blocks); i++) {
        assert_refused(read_csv(HEADER ROWS, blocks[i][0]), blocks[i][1]);
    }
    assert_refused(read_csv(HEADER ROWS "14,1,1,1,26x0,0,0,0,,,0\n", TABLE),
                   "table.csv:5: column 'mu_e': '26x0' is not a number");
    assert_refused(read_csv(HEADER "-,-,-,-,MeV,MeV,MeV,MeV,MeV,-,-\n" ROWS, TABLE),
                   "' is not a number");
    assert_refused(read_csv(HEADER ROWS "14,1,1,1,26", TABLE), "cut short");
    assert_refused(records_read(scratch_bytes("a.root", "root\0\0\1", 7), TABLE, NULL), "ROOT");
}

#define LIST "Particles: {Id: id, Mother: mother, PtEtaPhiM: [pt, eta, phi, m]}\n"
#define LIST_HEADER "id,mother,pt,eta,phi,m\n"

TEST(a_list_of_particles_with_mother_indices_is_an_event) {
    /* A beam particle as NanoAOD has it, a daughter before its mother, and padding. */
    Records records = read_csv(LIST_HEADER "21;-13;521;14;0,-1;2;0;2;7,0;2;3;1;0,23000;0;0;0;0,"
                                           "0;0;0;0;0,0;0;5;0;0\n"
                                           ",,,,,\n"
                                           "521,0,3,0,0,5\n",
                               LIST);
    assert_ok(records.ok, records.error);
    const Particle *p = records.events[0].particles;
    assert_int_equal(records.events[0].particle_count, 5);
    assert_true(vector_is_finite(p[0].p) && p[0].parent == -1 && p[4].parent == -1);
    assert_true(p[1].pdg == -13 && p[1].parent == 2 && p[2].parent == 0 && p[3].parent == 2);
    assert_close(vector_mass(p[1].p), 0.1056583745, 1e-12); /* a mass of 0 is looked up */
    assert_close(vector_mass(p[2].p), 5, 1e-15);
    assert_int_equal(records.events[records.count - 1].particles[0].parent, -1); /* its own */
    records_free(&records);
}

TEST(lists_are_read_whatever_separates_the_cells) {
    const char *const texts[] = {
        "id, mother, pt, eta, phi, m\n521;14, -1;0, 3;1, 0;0, 0;0, 5;0\n",
        "id;mother;pt;eta;phi;m\n[521, 14];[-1, 0];[3, 1];[0, 0];[0, 0];[5, 0]\n",
        "Title\nid\tmother\tpt\teta\tphi\tm\n521 14\t-1 0\t3 1\t0 0\t0 0\t5 0\n"};
    Records expected = read_csv(LIST_HEADER "521;14,-1;0,3;1,0;0,0;0,5;0\n", LIST);
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        Records found = read_csv(texts[i], LIST);
        assert_same_events(&found, &expected, 0);
        records_free(&found);
    }
    records_free(&expected);
}

TEST(a_list_that_is_no_tree_has_its_cause) {
    const char *const rows[] = {"521;13,-1;2,1;1,0;0,0;0,5;0\n", "521;13,-1;0.5,1;1,0;0,0;0,5;0\n",
                                "521;13,-1,1;1,0;0,0;0,5;0\n", "521;1.5,-1;0,1;1,0;0,0;0,5;0\n"};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        Records records = read_csv(formatted(LIST_HEADER "521,-1,1,0,0,5\n%s", rows[i]), LIST);
        assert_ok(records.ok, records.error);
        assert_int_equal(records.events[1].outcome, OUTCOME_BAD_RECORD);
        records_free(&records);
    }
    assert_refused(read_csv(LIST_HEADER "521;13,1;0,1;1,0;0,0;0,5;0\n", LIST),
                   "table.csv:2: the decay tree has a cycle");
    assert_refused(read_csv(LIST_HEADER, LIST "Decays: []"), "takes no Decays");
    assert_refused(read_csv(LIST_HEADER, "Particles: {Id: id, Momentum: sum}"), "Mother");
}

TEST(only_a_file_of_several_tables_takes_a_name_after_a_colon) {
    const char *path = scratch_file("at 12:30.csv", HEADER ROWS);
    assert_as_csv(records_read(path, TABLE, WANTED));
    assert_refused(records_read(formatted("%s:rows", path), TABLE, NULL), "only a ROOT or HDF5");
    assert_refused(records_read(scratch_file("a.parquet", "PAR1\x15"), TABLE, NULL),
                   "this is a Parquet file: read it with the Python package");
}

TEST(a_block_lists_the_columns_that_it_reads) {
    Arena arena = {0};
    Error error;
    const char **names = NULL;
    size_t count = 0;
    assert_ok(table_columns(document_read_text(&arena, TABLE "Number: run\n", "card", &error),
                            &arena, &names, &count, &error),
              error);
    assert_int_equal(count, 10);
    assert_true(name_find("g_mother", names, count) != NAME_NOT_FOUND);
    arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_row_becomes_the_cascade_that_the_block_describes),
        cmocka_unit_test(a_resaved_table_gives_the_same_events),
        cmocka_unit_test(columns_in_memory_give_the_same_events),
        cmocka_unit_test(an_hdf5_group_of_columns_gives_the_same_events),
        cmocka_unit_test(an_hdf5_list_of_records_with_padded_arrays_gives_the_same_events),
        cmocka_unit_test(collider_coordinates_sums_optional_slots_and_two_decays_combine),
        cmocka_unit_test(a_row_that_describes_no_cascade_has_its_cause),
        cmocka_unit_test(rows_keep_their_numbers_lines_and_keys_across_chunks),
        cmocka_unit_test(a_wrong_block_or_table_is_an_error_that_says_where),
        cmocka_unit_test(a_list_of_particles_with_mother_indices_is_an_event),
        cmocka_unit_test(lists_are_read_whatever_separates_the_cells),
        cmocka_unit_test(a_list_that_is_no_tree_has_its_cause),
        cmocka_unit_test(only_a_file_of_several_tables_takes_a_name_after_a_colon),
        cmocka_unit_test(a_block_lists_the_columns_that_it_reads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
