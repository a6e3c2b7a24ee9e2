/* Numbers as people type them, names, reports and memory. */
#include "support/support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/csv/csv.h"
#include "formats/formats.h"

static Error error;

TEST(complex_numbers_are_read_as_people_type_them) {
    static const struct {
        const char *text;
        double re, im;
    } cases[] = {{"0.25+0.25i", 0.25, 0.25},
                 {"1j", 0, 1},
                 {"-i", 0, -1},
                 {" 2 ", 2, 0},
                 {"(1-2j)", 1, -2},
                 {"[1, -2]", 1, -2},
                 {"(1,2)", 1, 2},
                 {"1 - 2 * I", 1, -2},
                 {"2i+1", 1, 2},
                 {"1+i*2", 1, 2},
                 {"1 - i 0.5", 1, -.5},
                 {"1e+2+1e-2J", 100, 0.01},
                 {"\u22121\u2212i", -1, -1},
                 {"+.5", 0.5, 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const CsvCell cell = {cases[i].text, strlen(cases[i].text), true};
        double complex z = 0, from_cell = 0;
        assert_true(number_parse_complex(cases[i].text, &z));
        assert_true(creal(z) == cases[i].re && cimag(z) == cases[i].im);
        assert_true(csv_cell_complex((CsvDialect){',', '.'}, cell, &from_cell, &error));
        assert_true(from_cell == z);
    }
    const char *const bad[] = {"",   "1+2", "i+i",  "1 2i",    "1+",  "(1+2j", "[1, 2)", "1,2",
                               "2*", "i*",  "1+-i", "[1,2,3]", "--1", "1e",    "2i3",    "()"};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_false(number_parse_complex(bad[i], &(double complex){0}));
        assert_false(number_parse(bad[i], &(double){0}));
    }
}

TEST(names_stay_text_in_csv) {
    const char *const cases[][2] = {
        {"plain", "plain"},    {"-0.5", "-0.5"},       {"=1+1", "'=1+1"},        {" @x", "' @x"},
        {"-a,b", "\"'-a,b\""}, {"a\"b", "\"a\"\"b\""}, {"a\nb;c", "\"a\nb;c\""}, {"", ""}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Text text = {0};
        text_add_csv_name(&text, cases[i][0]);
        assert_string_equal(text_string(&text), cases[i][1]);
        text_free(&text);
    }
}

TEST(only_well_formed_utf8_is_decoded) {
    uint32_t code = 0;
    assert_true(utf8_decode("\U0001d70f", 4, &code) == 4 && code == 0x1d70f);
    const char *const bad[] = {"\x80", "\xc0\x80", "\xe2\x88", "\xed\xa0\x80", "\xf4\x90\x80\x80"};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_int_equal(utf8_decode(bad[i], strlen(bad[i]), &code), 0);
    }
}

TEST(names_are_found_in_any_case_unless_that_is_ambiguous) {
    const char *const known[] = {"mQ", "mq", "RhoSq", "delta_chi21", "chi2"};
    assert_int_equal(name_find("mq", known, 5), 1);
    assert_int_equal(name_find("RHOSQ", known, 5), 2);
    assert_true(name_find("MQ", known, 5) == NAME_NOT_FOUND);
    assert_string_equal(name_nearest("RohSq", known, 5), "RhoSq");
    assert_string_equal(name_nearest("chi21", known, 4), "delta_chi21");
    assert_string_equal(name_nearest(formatted("%1000s", "x"), known, 1), "mQ");
    assert_false(fail_unknown(&error, "key", "mqq", known + 1, 2));
    assert_string_equal(error.message, "unknown key 'mqq'; did you mean 'mq'? (known: mq, RhoSq)");
}

TEST(jansson_reads_a_report_back_exactly) {
    const double values[] = {0.1 + 0.2, 1e21, 3, 5e-324, NAN, -INFINITY};
    json_t *data = json_with(json_object(), "a \"b\"\n", json_of_matrix(values, 2, 3));
    data = json_with(data, "names", json_of_names((const char *[]){"\xff\\\t", "\u2028\u03c4"}, 2));
    Report *report = NULL;
    assert_ok(report_create(json_with(data, "none", json_object()), &(Text){0}, &report, &error),
              error);
    json_t *again = json_loads(text_string(&report->json), 0, NULL);
    assert_true(json_equal(again, report->data));
    assert_contains(text_string(&report->json), "[5e-324, null, null]");
    json_decref(again);
    report_free(report);
    assert_false(report_create(json_with(NULL, "a", json_array()), &(Text){0}, &report, &error));
    assert_int_equal(error.status, AMBOSS_NO_MEMORY);
}

TEST(memory_comes_zeroed_and_sizes_never_wrap) {
    Arena arena = {0};
    int *heap = NULL, *kept = NULL;
    size_t capacities[2] = {0};
    for (int i = 0; i < 100; i++) {
        assert_true(reserve(&heap, &capacities[0], (size_t)i + 1, sizeof *heap, &error));
        assert_true(arena_reserve(&arena, &kept, &capacities[1], (size_t)i + 1, 4, &error));
        assert_true(heap[i] == 0 && kept[i] == 0);
        heap[i] = kept[i] = i;
        assert_true(heap[i / 2] == i / 2 && kept[i / 2] == i / 2);
    }
    const size_t wraps = SIZE_MAX / 4 + 2;
    assert_null(allocate(wraps, 4, &error));
    assert_null(arena_allocate(&arena, SIZE_MAX - 8, 1, &error));
    assert_false(reserve(&heap, &capacities[0], wraps, 4, &error));
    assert_int_equal(heap[99], 99);
    free(heap);
    arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(complex_numbers_are_read_as_people_type_them),
        cmocka_unit_test(names_stay_text_in_csv),
        cmocka_unit_test(only_well_formed_utf8_is_decoded),
        cmocka_unit_test(names_are_found_in_any_case_unless_that_is_ambiguous),
        cmocka_unit_test(jansson_reads_a_report_back_exactly),
        cmocka_unit_test(memory_comes_zeroed_and_sizes_never_wrap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
