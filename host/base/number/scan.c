#include "base/number/scan.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { KEPT_DIGITS = 19, EXPONENT_LIMIT = 100000000 };

static inline bool is_digit(char c) {
    return (unsigned char)(c - '0') < 10;
}

/* Appends digits to a number, which wraps around if they are too many. */
static inline const char *add_digits(const char *text, const char *end, uint64_t *number) {
    for (; text < end && is_digit(*text); text++) {
        *number = *number * 10 + (uint64_t)(*text - '0');
    }
    return text;
}

/* The same by words, since the length of a loop over digits is hard to predict. The eight bytes
 * before `end` must be readable. */
static inline const char *add_many_digits(const char *text, const char *end, uint64_t *number) {
    static const uint32_t SCALES[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000};
    for (; end - text >= 8 && are_eight_digits(load_eight(text)); text += 8) {
        *number = *number * 100000000 + value_of_eight(load_eight(text));
    }
    const int lacking = end - text < 8 ? 8 - (int)(end - text) : 0;
    /* Ones take the place of what is past the end. Each shift is halved, as it may be by 64. */
    const uint64_t word = ~(~load_eight(text - lacking) >> 4 * lacking >> 4 * lacking);
    const int count = __builtin_ctzll(non_digits(word)) / 8;
    *number =
        *number * SCALES[count] + value_of_eight(word << (32 - 4 * count) << (32 - 4 * count));
    return text + count;
}

static inline const char *scan_exponent(const char *text, const char *end, int64_t *exponent) {
    if (end - text < 2 || (*text | 0x20) != 'e') {
        return text;
    }
    const bool negative = text[1] == '-';
    const char *digit = text + 1 + (negative | (text[1] == '+'));
    if (digit == end || !is_digit(*digit)) {
        return text;
    }
    int64_t size = 0;
    for (; digit < end && is_digit(*digit); digit++) {
        size = size < EXPONENT_LIMIT ? size * 10 + (*digit - '0') : size;
    }
    *exponent = negative ? -size : size;
    return digit;
}

/* Any count of digits, times 10^power once the point is dropped. Without a point, the text that
 * strtod gets means the same in every locale. */
__attribute__((noinline)) static double round_slowly(const char *text, const char *end,
                                                     int64_t power) {
    enum { DECISIVE_DIGITS = 770 }; /* no midpoint of two doubles has more */
    char digits[DECISIVE_DIGITS + 32];
    int count = 0;
    for (; text < end; text++) {
        if (*text == '.' || (count == 0 && *text == '0')) {
            continue;
        }
        if (count <= DECISIVE_DIGITS) {
            digits[count++] = *text;
        } else {
            power++;
            digits[DECISIVE_DIGITS] = *text == '0' ? digits[DECISIVE_DIGITS] : '1';
        }
    }
    if (count == 0) {
        return 0;
    }
    uint64_t bits = 0;
    if (count > KEPT_DIGITS) {
        uint64_t mantissa = 0;
        add_digits(digits, digits + KEPT_DIGITS, &mantissa);
        if (round_quickly(mantissa, power + count - KEPT_DIGITS, true, &bits)) {
            double value;
            memcpy(&value, &bits, sizeof value);
            return value;
        }
    }
    snprintf(digits + count, sizeof digits - (size_t)count, "e%lld", (long long)power);
    return strtod(digits, NULL);
}

static bool starts_with_word(const char *text, const char *end, const char *word) {
    for (; *word; text++, word++) {
        if (text == end || (*text | 0x20) != *word) {
            return false;
        }
    }
    return true;
}

__attribute__((noinline)) static const char *scan_word(const char *text, const char *end,
                                                       bool negative, double *value) {
    if (starts_with_word(text, end, "nan")) {
        *value = NAN;
        return text + 3;
    }
    if (!starts_with_word(text, end, "inf")) {
        return NULL;
    }
    *value = negative ? -INFINITY : INFINITY;
    return text + (starts_with_word(text, end, "infinity") ? 8 : 3);
}

const char *number_scan(const char *text, const char *end, double *value) {
    if (text >= end) {
        return NULL;
    }
    const bool negative = *text == '-';
    const char *first = text + (negative | (*text == '+'));
    uint64_t mantissa = 0;
    text = add_digits(first, end, &mantissa);
    int64_t count = text - first;
    int64_t power = 0;
    if (text < end && *text == '.') {
        const char *fraction = ++text;
        text = end - first >= 8 ? add_many_digits(text, end, &mantissa)
                                : add_digits(text, end, &mantissa);
        power = fraction - text;
        count -= power;
    }
    if (count == 0) {
        return scan_word(first, end, negative, value);
    }
    int64_t exponent = 0;
    const char *stop = scan_exponent(text, end, &exponent);
    power += exponent;
    for (const char *zero = first; count > KEPT_DIGITS && (*zero == '0' || *zero == '.'); zero++) {
        count -= *zero == '0';
    }
    uint64_t bits = 0;
    if (count > KEPT_DIGITS || (mantissa != 0 && !round_quickly(mantissa, power, false, &bits))) {
        const double size = round_slowly(first, text, power);
        memcpy(&bits, &size, sizeof bits);
    }
    bits |= (uint64_t)negative << 63;
    memcpy(value, &bits, sizeof bits);
    return stop;
}
