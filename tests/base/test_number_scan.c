#include "support/support.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/base.h"
#include "base/number/scan.h"

/* The C library is the plain path; it rounds correctly. */
static void assert_as_strtod(const char *text) {
    char *expected_end = NULL;
    const double expected = strtod(text, &expected_end);
    const size_t length = strlen(text);
    char padded[1100] = {0};
    memcpy(padded, text, length + 1);
    for (int i = 0; i < 2; i++) {
        double found = 0;
        const char *end = i ? number_scan_padded(padded, padded + length, &found)
                            : number_scan(padded, padded + length, &found);
        if (end != padded + (expected_end - text) || found != expected ||
            signbit(found) != signbit(expected)) {
            fail_msg("'%s' reads as %a, not %a", text, found, expected);
        }
    }
}

TEST(hard_cases_round_as_strtod_does) {
    const char *const texts[] = {"0",
                                 "-0.0e5",
                                 "+.5",
                                 "5.",
                                 "1e",
                                 "1e+",
                                 "2.5E-3x",
                                 "9007199254740993",
                                 "9007199254740995",
                                 "9007199254740993.00000000000000000000001",
                                 "1e23",
                                 "8.5e22",
                                 "2.2250738585072011e-308",
                                 "4.9e-324",
                                 "2.4703282292062327e-324",
                                 "1.7976931348623158e308",
                                 "1.7976931348623159e308",
                                 "1e99999999999999999999",
                                 "1e-99999999999999999999",
                                 "18446744073709551616",
                                 "9999999999999999999e288",
                                 "1e-307",
                                 "0.000000000000000000000000000000001234567890123456789",
                                 "0.00000000000000000000000000",
                                 "1.0000000000000000000000e+00",
                                 "-Infinity",
                                 "inf",
                                 "1.2345678901234567e+100",
                                 "1.2345678901234567e,01",
                                 "1.2345678901234567e+1x",
                                 "1.234567890123456:e+01",
                                 "0.0000000000000000e+00",
                                 "9.0071992547409930e+15"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_as_strtod(texts[i]);
    }
    assert_as_strtod(formatted("9007199254740993.%01000d", 1));
    assert_as_strtod(formatted("9007199254740993.%01000d", 0));
}

TEST(random_numbers_and_near_midpoints_round_as_strtod_does) {
    Random random = {.seed = 1};
    char text[80];
    for (int i = 0; i < 60000; i++) {
        const int exponent = i % 4 ? (int)(random_bits(&random) % 80) - 40
                                   : (int)(random_bits(&random) % 2040) - 1020;
        const double value = ldexp(random_uniform(&random) - 0.5, exponent);
        const int digits = 1 + (int)(random_bits(&random) % 25);
        snprintf(text, sizeof text, i % 2 ? "%.*e" : "%.*g", digits, value);
        assert_as_strtod(text);
        snprintf(text, sizeof text, "%.16e", value);
        assert_as_strtod(text);
        const long double midpoint = ((long double)value + nextafter(value, INFINITY)) / 2;
        snprintf(text, sizeof text, "%.*Le", 16 + digits % 8, midpoint);
        assert_as_strtod(text);
    }
}

TEST(scanning_stops_at_the_end_it_is_given) {
    const char *text = "1.23456789012e12";
    double value = 0;
    assert_ptr_equal(number_scan(text, text + 5, &value), text + 5);
    assert_near(value, 1.234, 0);
    assert_ptr_equal(number_scan(text, text + 14, &value), text + 13);
    const char *const texts[] = {"", "-", ".", "e5", "in", " 1"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_null(number_scan(texts[i], texts[i] + strlen(texts[i]), &value));
    }
}

/* The values are from Python's exact integers. */
TEST(the_powers_of_ten_are_exact_to_128_bits) {
    const struct {
        int k;
        PowerOfTen power;
    } cases[] = {{-342, {0xeef453d6923bd65a, 0x113faa2906a13b3f}},
                 {-1, {0xcccccccccccccccc, 0xcccccccccccccccc}},
                 {0, {0x8000000000000000, 0x0000000000000000}},
                 {55, {0xd0cf4b50cfe20765, 0xfff4b4e3f741cf6d}},
                 {324, {0x9e19db92b4e31ba9, 0x6c07a2c26a8346d1}}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_memory_equal(&POWERS_OF_TEN[cases[i].k - POWER_OF_TEN_MIN], &cases[i].power,
                            sizeof(PowerOfTen));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_powers_of_ten_are_exact_to_128_bits),
        cmocka_unit_test(hard_cases_round_as_strtod_does),
        cmocka_unit_test(random_numbers_and_near_midpoints_round_as_strtod_does),
        cmocka_unit_test(scanning_stops_at_the_end_it_is_given),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
