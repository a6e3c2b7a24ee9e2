#include "support/support.h"

#include <iconv.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/formats.h"

static Arena arena;
static Error error;

static const Node *parsed(const char *yaml) {
    const Node *root = document_read_text(&arena, yaml, "card.yaml", &error);
    assert_ok(root, error);
    return root;
}

static const char *refusal(const char *yaml) {
    assert_null(document_read_text(&arena, yaml, "card.yaml", &error));
    assert_int_equal(error.status, AMBOSS_BAD_INPUT);
    return error.message;
}

static const char *kept(Text *text) {
    const char *copy = formatted("%s", text_string(text));
    text_free(text);
    return copy;
}

static const char *written(const Node *node) {
    Text text = {0};
    assert_ok(node, error);
    text_add_document(&text, node);
    return kept(&text);
}

static const char *repeated(const char *piece, size_t count) {
    Text text = {0};
    for (size_t i = 0; i < count; i++) {
        text_add(&text, piece);
    }
    return kept(&text);
}

static const char *saved_as(const char *text, const char *encoding) {
    char bytes[1000], *in = (char *)text, *out = bytes;
    size_t in_left = strlen(text), out_left = sizeof bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    assert_int_equal(iconv(converter, &in, &in_left, &out, &out_left), 0);
    iconv_close(converter);
    return scratch_bytes("card.yaml", bytes, sizeof bytes - out_left);
}

static const Node *read_file(const char *path) {
    Text text = {0};
    const Node *root = text_read_file(&text, path, 64 << 20, &error)
                           ? document_read_file_text(&arena, text_string(&text), path, &error)
                           : NULL;
    text_free(&text);
    return root;
}

TEST(every_encoding_and_line_end_gives_the_same_tree_and_lines) {
    const char *const encodings[] = {"UTF-8",    "UTF-16LE", "UTF-16BE",
                                     "UTF-32LE", "UTF-32BE", "CP1252"};
    const char *const ends[] = {"\n", "\r\n", "\r"};
    for (size_t i = 0; i < COUNT_OF(encodings) * COUNT_OF(ends) * 2; i++) {
        const char *encoding = encodings[i / 6], *end = ends[i % 3];
        const char *mark = i % 2 && encoding[0] == 'U' ? "\ufeff" : "";
        const char *text =
            formatted("%sName: \u00b5 \u20ac %s%sList:%s  -\u00a01%s", mark, end, end, end, end);
        const Node *root = read_file(saved_as(text, encoding));
        assert_string_equal(written(root), "Name: \"\u00b5 \u20ac\"\nList: [1]\n");
        assert_int_equal(node_find(root, "List")->line, 3);
    }
}

TEST(a_file_may_be_compressed_but_not_binary_or_huge) {
    run_ok("echo 'a: 1' | gzip > card.gz; printf 'a: 1\\nb: \\0' > zero; truncate -s 65M huge");
    assert_string_equal(written(read_file(scratch_path("card.gz"))), "a: 1\n");
    const char *const cases[][2] = {{"zero", "zero:2: this is not a text file"},
                                    {"huge", "limit of 64 MB"},
                                    {"absent", "absent: cannot open it"},
                                    {".", "cannot read it"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_null(read_file(scratch_path("%s", cases[i][0])));
        assert_contains(error.message, cases[i][1]);
    }
}

TEST(tabs_are_spaces_where_yaml_allows_and_named_where_not) {
    assert_string_equal(written(parsed("a:\t[1,\t2]\t# c\n")), "a: [1, 2]\n");
    assert_string_equal(written(parsed("{\n\t\"a\": [\n\t\t1\n\t]\n}")), "a: [1]\n");
    assert_contains(refusal("a:\n\tb: 1\n"), "card.yaml:2: not valid YAML");
    assert_contains(error.message, "not tabs");
    assert_contains(refusal("a:\n  b: 1\n  \tc: 2\n"), "not tabs");
    assert_contains(refusal("a: 1\nb: \x01\n"), "card.yaml:2: not valid YAML");
    assert_null(strstr(error.message, "tabs"));
}

TEST(keys_match_in_any_case_and_a_slip_names_the_nearest) {
    const char *const known[] = {"Bins", "Range", "mQ", "mq", NULL};
    const Node *map = parsed("BINS: 3\nmq: 1\nmQ: 2\nrange: ~");
    assert_ok(node_check_keys(map, known, &error), error);
    assert_string_equal(node_find(map, "Bins")->text, "3");
    assert_string_equal(node_find(map, "mq")->text, "1");
    assert_string_equal(node_find(map, "mQ")->text, "2");
    assert_null(node_require(map, "Range", &error));
    assert_string_equal(error.message, "card.yaml:1: 'Range' is missing");
    const char *const cases[][2] = {
        {"Bins: 1\nRnage: 2", "card.yaml:2: unknown key 'Rnage'; did you mean 'Range'?"},
        {"Bins: 1\nbins: 2", "card.yaml:2: bins: given twice, also as 'Bins'"},
        {"MQ: 1", "unknown key 'MQ'"},
        {"{Bins: 1,5}", "decimal point"},
        {"{Bins: min(a, b)}", "quote an expression"},
        {"{\"Bins:1\"}", "a colon needs a space"},
        {"[Bins]", "expected a map"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_false(node_check_keys(parsed(cases[i][0]), known, &error));
        assert_contains(error.message, cases[i][1]);
    }
}

TEST(a_repeated_key_may_add_to_its_map_but_never_replaces_a_value) {
    assert_string_equal(written(parsed("a: {x: 1}\na: {y: 2}\n---\nb: 3\n---\n")),
                        "a: {x: 1, y: 2}\nb: 3\n");
    assert_string_equal(refusal("a: 1\nb: 2\na: 3"),
                        "card.yaml:3: a: given twice, first on line 1");
    assert_contains(refusal("a: {x: 1}\n---\na: {x: 2}"), "card.yaml:3: x: given twice");
}

TEST(aliases_and_merge_keys_follow_yaml) {
    const Node *root = parsed("a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}\n"
                              "d: {'<<': *b}");
    assert_string_equal(written(node_find(root, "c")), "x: 3\ny: 1\nz: 2\n");
    assert_non_null(node_find(node_find(root, "d"), "<<"));
    assert_contains(refusal("a: &a [*a]"), "*a has no anchor");
    assert_contains(refusal("[a]: 1"), "a key must be plain text");
    assert_contains(refusal("a: \"\\0\""), "NUL");
}

TEST(a_leading_negation_or_star_is_never_lost_to_yamls_syntax) {
    const char *const cases[] = {"Select: !has(tau)", "Select: ! x > 1", "{Select: !x }",
                                 "Files: *.hepmc"};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(refusal(cases[i]), "quote a value that starts with");
    }
    assert_string_equal(written(parsed("a: !!float 1")), "a: 1\n");
}

static const char *multiplied(const char *seed, int levels) {
    const char *yaml = formatted("a0: &a0 %s\n", seed);
    for (int i = 1; i <= levels; i++) {
        yaml =
            formatted("%sa%d: &a%d [%s]\n", yaml, i, i, repeated(formatted("*a%d, ", i - 1), 10));
    }
    return yaml;
}

TEST(nesting_and_expansion_have_limits) {
    parsed(formatted("%s1%s", repeated("[", 64), repeated("]", 64)));
    assert_contains(refusal(formatted("%s1%s", repeated("[", 65), repeated("]", 65))),
                    "limit of 64");
    assert_contains(refusal(repeated("{a: ", 100000)), "limit of 64");
    const char *open = repeated("[", 40), *close = repeated("]", 40);
    assert_contains(refusal(formatted("a: &a %s%s\nb: %s*a%s", open, close, open, close)),
                    "card.yaml:2: nested deeper");
    parsed(multiplied("x", 5));
    assert_contains(refusal(multiplied("x", 12)), "with aliases expanded");
    assert_contains(refusal(multiplied(repeated("x", 100000), 5)), "with aliases expanded");
    assert_contains(refusal(formatted("[%s]", repeated("&a 1, ", 10001))), "10000 anchors");
    assert_contains(refusal(formatted("%s: 1", repeated("k", 161))), "160 bytes");
}

TEST(later_documents_override_key_by_key) {
    const Node *merged =
        document_merge(&arena, parsed("A: {x: 1, y: [1, 2], mQ: 1}\nB: 1\nSeed: 1"),
                       parsed("a: {y: [3], mq: 2}\nB: ~\nC: 2\nseed: 2"), NULL, &error);
    assert_string_equal(written(merged), "A: {x: 1, y: [3], mQ: 1, mq: 2}\nseed: 2\nC: 2\n");
}

TEST(any_text_reads_back_as_it_was_written) {
    const char *const texts[] = {"",     "null", "~",      "- a",    "---",      "a: b",
                                 "*x",   "a #b", " a ",    "a,b",    "\"\\\n\t", "\xc2\x85",
                                 "<<",   "=1",   "\u2028", "\ufeff", "\xc2\x9f", "\U0001d70f",
                                 "\x7f", "[",    "!a",     "...",    "\u00a0"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        const Node entry = {.kind = NODE_SCALAR, .key = texts[i], .text = texts[i]};
        const Node map = {.kind = NODE_MAP, .count = 1, .items = (const Node *[]){&entry}};
        const Node *again = read_file(scratch_file("a", written(&map)));
        assert_ok(again, error);
        assert_int_equal(again->items[0]->kind, NODE_SCALAR);
        assert_string_equal(again->items[0]->key, texts[i]);
        assert_string_equal(again->items[0]->text, texts[i]);
    }
}

TEST(values_are_typed_or_refused_with_their_place) {
    double real = 7;
    int64_t whole = 0;
    bool truth = false;
    double complex z = 0;
    assert_true(node_real(NULL, &real, &error) && real == 7);
    assert_true(node_bound(parsed("-.INF"), &real, &error) && real == -INFINITY);
    assert_true(node_integer(parsed("1e6"), 0, INT64_MAX, &whole, &error) && whole == 1000000);
    assert_true(node_boolean(parsed("Yes"), &truth, &error) && truth);
    assert_true(node_complex(parsed("[1, -2]"), &z, &error) && z == 1 - 2 * I);
    assert_true(node_complex(parsed("0.25 + 0.5j"), &z, &error) && z == 0.25 + 0.5 * I);
    assert_false(node_real(node_find(parsed("\nRhoSq: 1,24"), "rhosq"), &real, &error));
    assert_string_equal(error.message, "card.yaml:2: RhoSq: expected a number with a decimal "
                                       "point, but found '1,24'");
    const char *const bad[] = {"inf", ".nan", "nan", "1e999", "0x10", "1 2", "[1]", "{}", "~"};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_false(node_real(parsed(bad[i]), &real, &error));
        assert_false(node_complex(parsed(bad[i]), &z, &error));
        assert_false(node_integer(parsed(bad[i]), INT64_MIN, INT64_MAX, &whole, &error));
        assert_false(node_boolean(parsed(bad[i]), &truth, &error));
    }
    assert_false(node_integer(parsed("1.5"), 0, 9, &whole, &error));
    assert_false(node_integer(parsed("9007199254740993"), 0, INT64_MAX, &whole, &error));
}

TEST(paths_are_relative_to_their_card) {
    const Node *list = document_read_file_text(&arena, "[a.gz, /b, '-', ~/c]", "x/y.yaml", &error);
    const char *const expected[] = {"x/a.gz", "/b", "-", "/home/me/c"};
    setenv("HOME", "/home/me", 1);
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        const char *path = NULL;
        assert_ok(node_path(node_item(list, i), &arena, &path, &error), error);
        assert_string_equal(path, expected[i]);
    }
}

TEST(a_wrong_option_is_a_wrong_call) {
    const char *const known[] = {"scheme", NULL};
    assert_int_equal(document_read_options(&arena, NULL, known, &error)->count, 0);
    const char *const bad[] = {"{schema: a}", "{scheme", "scheme"};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_null(document_read_options(&arena, bad[i], known, &error));
        assert_int_equal(error.status, AMBOSS_BAD_CALL);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_and_line_end_gives_the_same_tree_and_lines),
        cmocka_unit_test(a_file_may_be_compressed_but_not_binary_or_huge),
        cmocka_unit_test(tabs_are_spaces_where_yaml_allows_and_named_where_not),
        cmocka_unit_test(keys_match_in_any_case_and_a_slip_names_the_nearest),
        cmocka_unit_test(a_repeated_key_may_add_to_its_map_but_never_replaces_a_value),
        cmocka_unit_test(aliases_and_merge_keys_follow_yaml),
        cmocka_unit_test(a_leading_negation_or_star_is_never_lost_to_yamls_syntax),
        cmocka_unit_test(nesting_and_expansion_have_limits),
        cmocka_unit_test(later_documents_override_key_by_key),
        cmocka_unit_test(any_text_reads_back_as_it_was_written),
        cmocka_unit_test(values_are_typed_or_refused_with_their_place),
        cmocka_unit_test(paths_are_relative_to_their_card),
        cmocka_unit_test(a_wrong_option_is_a_wrong_call),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
