#include "support/support.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/number/number.h"

static const char *text_of(double value) {
    char text[NUMBER_TEXT_SIZE];
    size_t length = number_format(value, text);
    assert_int_equal(length, strlen(text));
    return formatted("%s", text);
}

static int significant_digits(const char *text) {
    int count = 0, zeros = 0;
    for (const char *c = text; *c && *c != 'e'; c++) {
        if (*c >= '1' && *c <= '9') {
            count += zeros + 1;
            zeros = 0;
        } else if (*c == '0' && count > 0) {
            zeros++;
        }
    }
    return count;
}

static void check_against_the_c_library(double value) {
    char text[NUMBER_TEXT_SIZE], shorter[64];
    number_format(value, text);
    if (strtod(text, NULL) != value) {
        fail_msg("%.17g was written as %s", value, text);
    }
    int digits = significant_digits(text);
    snprintf(shorter, sizeof shorter, "%.*e", digits - 2, value);
    if (digits > 1 && strtod(shorter, NULL) == value) {
        fail_msg("%s is longer than %s", text, shorter);
    }
}

TEST(numbers_are_spelt_as_people_write_them) {
    const struct {
        double value;
        const char *text;
    } cases[] = {{0, "0"},
                 {-0.0, "-0"},
                 {1, "1"},
                 {-2.5, "-2.5"},
                 {0.1, "0.1"},
                 {0.1 + 0.2, "0.30000000000000004"},
                 {1200, "1200"},
                 {1e-4, "0.0001"},
                 {1.5e-5, "1.5e-05"},
                 {9007199254740992.0, "9007199254740992"},
                 {1e16, "1e+16"},
                 {1e23, "1e+23"},
                 {DBL_MAX, "1.7976931348623157e+308"},
                 {-DBL_MIN, "-2.2250738585072014e-308"},
                 {DBL_TRUE_MIN, "5e-324"},
                 {-INFINITY, "-inf"},
                 {-NAN, "nan"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_string_equal(text_of(cases[i].value), cases[i].text);
    }
}

TEST(every_binade_and_its_neighbours_read_back_from_the_fewest_digits) {
    for (int exponent = -1073; exponent < 1024; exponent++) {
        double power = ldexp(1, exponent);
        check_against_the_c_library(power);
        check_against_the_c_library(nextafter(power, 0));
        check_against_the_c_library(nextafter(power, INFINITY));
    }
}

TEST(random_doubles_read_back_from_the_fewest_digits) {
    uint64_t bits = 1;
    for (int i = 0; i < 30000; i++) {
        bits = bits * 6364136223846793005u + 1442695040888963407u;
        double value;
        memcpy(&value, &bits, sizeof value);
        if (isfinite(value)) {
            check_against_the_c_library(value);
        }
        check_against_the_c_library((double)((bits >> 40) + 1) / 1000);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_spelt_as_people_write_them),
        cmocka_unit_test(every_binade_and_its_neighbours_read_back_from_the_fewest_digits),
        cmocka_unit_test(random_doubles_read_back_from_the_fewest_digits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
