/* Decimal text to the nearest double. One 64-bit product nearly always settles the rounding (D.
 * Lemire, "Number parsing at a gigabyte per second", arXiv:2101.11408); strtod does the rest. */
#pragma once

#include <stdint.h>
#include <string.h>

#include "base/number/number.h"
#include "base/number/powers.h"

/* The first character in the lowest byte, with '0' taken off each. */
static inline uint64_t load_eight(const char *text) {
    uint64_t word;
    memcpy(&word, text, sizeof word);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    return word ^ 0x3030303030303030U;
}

/* Its lowest bit is in the first byte that is no digit. */
static inline uint64_t non_digits(uint64_t word) {
    return (word | (word + 0x0606060606060606U)) & 0xF0F0F0F0F0F0F0F0U;
}

static inline bool are_eight_digits(uint64_t word) {
    return non_digits(word) == 0;
}

/* Joins neighbours into pairs, fours and then all eight, with one product each time. */
static inline uint64_t value_of_eight(uint64_t word) {
    word = (word * (10 * 256 + 1)) >> 8 & 0x00FF00FF00FF00FFU;
    word = (word * (100 * 65536 + 1)) >> 16 & 0x0000FFFF0000FFFFU;
    return (word * (10000 * (UINT64_C(1) << 32) + 1)) >> 32;
}

/* The bits of mantissa * 10^power, for a mantissa above 0. With `truncated`, the true mantissa is
 * up to 1 more. Fails when the product is too near the middle of two doubles to tell. */
__attribute__((always_inline)) static inline bool round_quickly(uint64_t mantissa, int64_t power,
                                                                bool truncated, uint64_t *bits) {
    /* Between these, any 19 digits make a normal double. */
    enum { LOWEST_POWER = -307, HIGHEST_POWER = 288 };
    if (power < LOWEST_POWER || power > HIGHEST_POWER) {
        return false;
    }
    const int zeros = __builtin_clzll(mantissa);
    const uint64_t high =
        (uint64_t)((Wide)(mantissa << zeros) * POWERS_OF_TEN[power - POWER_OF_TEN_MIN].high >> 64);
    const int spare = (int)(~high >> 63);
    const uint64_t product = high << spare;
    /* The product falls short by under 2 for the table and the low word, and under 16 for the
     * digits left out, before the shift. Eleven of its bits are rounded away. */
    const uint64_t shortfall = truncated ? 36 : 4;
    if (0x400 - (product & 0x7FF) <= shortfall) {
        return false;
    }
    const int64_t log2_power = ((power * 217706 + (INT64_C(2048) << 16)) >> 16) - 2048;
    const uint64_t exponent = (uint64_t)(log2_power + 64 - zeros - spare + 1023);
    *bits = ((exponent - 1) << 52) + (((product >> 10) + 1) >> 1);
    return true;
}

/* As number_scan, for a text after whose end 24 bytes may be read, and do not continue a number.
 * What printf writes for "%.16e", as HepMC does, has every part at a known place, and so takes
 * neither loops nor a call. */
__attribute__((always_inline)) static inline const char *
number_scan_padded(const char *text, const char *end, double *value) {
    const bool negative = *text == '-';
    const char *first = text + negative;
    const uint64_t lead = (uint64_t)(unsigned char)*first - '0';
    const uint64_t high = load_eight(first + 2);
    const uint64_t low = load_eight(first + 10);
    const uint64_t tail = load_eight(first + 15) >> 24; /* "e+00" and the character after it */
    const uint64_t sign = (tail >> 8 & 0xFF) ^ '0';
    const uint64_t tens = tail >> 16 & 0xFF;
    const uint64_t ones = tail >> 24 & 0xFF;
    if (lead - 1 < 9 && first[1] == '.' && are_eight_digits(high) && are_eight_digits(low) &&
        (tail & 0xFF) == ('e' ^ '0') && ((sign - '+') & ~UINT64_C(2)) == 0 && tens < 10 &&
        ones < 10 && tail >> 32 >= 10) {
        const uint64_t mantissa =
            (lead * 100000000 + value_of_eight(high)) * 100000000 + value_of_eight(low);
        /* The comma stands between the two signs in ASCII. */
        const int64_t power = (',' - (int64_t)sign) * (int64_t)(10 * tens + ones) - 16;
        uint64_t bits = 0;
        if (round_quickly(mantissa, power, false, &bits)) {
            bits |= (uint64_t)negative << 63;
            memcpy(value, &bits, sizeof bits);
            return first + 22;
        }
    }
    return number_scan(text, end, value);
}
