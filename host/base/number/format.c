/* The shortest decimal that reads back as a double, by the method of R. Giulietti, "The Schubfach
 * way to render doubles" (2020). */
#include <math.h>
#include <string.h>

#include "base/number/number.h"
#include "base/number/powers.h"

enum { FRACTION_BITS = 52, EXPONENT_BIAS = 1075, MAX_DIGITS = 17 };

/* digits * 10^exponent */
typedef struct {
    uint64_t digits;
    int exponent;
} Decimal;

/* The integer part of x * power / 2^128, made odd if anything was cut off, so that comparisons
 * with multiples of two are exact. */
static uint64_t scale(PowerOfTen power, uint64_t x) {
    __uint128_t product = (__uint128_t)power.high * x + ((__uint128_t)power.low * x >> 64);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

/* The reals that round to the double form an interval. With 10^k just below its width, it holds
 * at most one multiple of 10^(k + 1), and at least one of 10^k. */
static Decimal shortest(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    const uint64_t hidden = (uint64_t)1 << FRACTION_BITS;
    const uint64_t fraction = bits & (hidden - 1);
    const int biased = (int)(bits >> FRACTION_BITS);
    const uint64_t mantissa = biased ? hidden | fraction : fraction;
    const int twos = (biased ? biased : 1) - EXPONENT_BIAS;
    const bool narrow_below = fraction == 0 && biased > 1;

    /* Fixed-point log10(2), -log10(3/4) and log2(10). */
    const int k = (twos * 1262611 - (narrow_below ? 524031 : 0)) >> 22;
    const int shift = twos + ((-k * 1741647) >> 19) + 1;
    PowerOfTen power = POWERS_OF_TEN[-k - POWER_OF_TEN_MIN];
    power.low += -k < 0 || -k > POWER_OF_TEN_MAX_EXACT;

    /* In quarters of 10^k. An odd mantissa does not own the ends of its interval. */
    const uint64_t odd = mantissa & 1;
    const uint64_t low = scale(power, (4 * mantissa - 2 + narrow_below) << shift) + odd;
    const uint64_t middle = scale(power, 4 * mantissa << shift);
    const uint64_t high = scale(power, (4 * mantissa + 2) << shift) - odd;

    const uint64_t units = middle / 4, tens = units / 10;
    const bool ten_below = low <= 40 * tens, ten_above = 40 * tens + 40 <= high;
    if (tens > 0 && ten_below != ten_above) {
        return (Decimal){tens + ten_above, k + 1};
    }
    const bool below = low <= 4 * units, above = 4 * units + 4 <= high;
    const bool nearer_above = middle + (units & 1) > 4 * units + 2;
    return (Decimal){units + (below != above ? above : nearer_above), k};
}

/* Eight digits as the bytes of a word, the first one lowest: halves, then quarters, then eighths,
 * each split by a multiplication that stands for a division. */
static void write_eight_digits(uint64_t value, char *text) {
    uint64_t word = value / 10000 | value % 10000 << 32;
    uint64_t upper = (word * 10486 >> 20) & 0x0000007f0000007f;
    word = upper | (word - 100 * upper) << 16;
    upper = (word * 103 >> 10) & 0x000f000f000f000f;
    word = upper | (word - 10 * upper) << 8 | 0x3030303030303030;
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    memcpy(text, &word, sizeof word);
}

static char *write_exponent(int exponent, char *end) {
    const int size = exponent < 0 ? -exponent : exponent;
    *end++ = 'e';
    *end++ = exponent < 0 ? '-' : '+';
    if (size >= 100) {
        *end++ = (char)('0' + size / 100);
    }
    *end++ = (char)('0' + size / 10 % 10);
    *end++ = (char)('0' + size % 10);
    return end;
}

/* Copies have fixed sizes, which is faster, and so `text` needs room for twice MAX_DIGITS. */
static char *write_decimal(Decimal decimal, char *text) {
    while (decimal.digits < 10000000000000000) {
        decimal.digits *= 10;
        decimal.exponent--;
    }
    char digits[2 * MAX_DIGITS] = {(char)('0' + decimal.digits / 10000000000000000)};
    write_eight_digits(decimal.digits / 100000000 % 100000000, digits + 1);
    write_eight_digits(decimal.digits % 100000000, digits + 9);
    int count = MAX_DIGITS;
    while (digits[count - 1] == '0') {
        count--;
    }
    const int exponent = decimal.exponent + MAX_DIGITS - 1;
    if (exponent < 0 && exponent >= -4) {
        memset(text, '0', 8);
        text[1] = '.';
        memcpy(text + 1 - exponent, digits, MAX_DIGITS);
        return text + 1 - exponent + count;
    }
    const bool plain = exponent >= 0 && exponent < MAX_DIGITS - 1;
    const int whole = plain ? exponent + 1 : 1;
    memcpy(text, digits, MAX_DIGITS);
    text[whole] = '.';
    memcpy(text + whole + 1, digits + whole, MAX_DIGITS - 1);
    char *end = text + (count > whole ? count + 1 : whole);
    return plain ? end : write_exponent(exponent, end);
}

size_t number_format(double value, char text[NUMBER_TEXT_SIZE]) {
    char scratch[2 * NUMBER_TEXT_SIZE] = "-";
    char *end = scratch + (signbit(value) && !isnan(value));
    if (value == 0) {
        *end++ = '0';
    } else if (isfinite(value)) {
        end = write_decimal(shortest(fabs(value)), end);
    } else {
        memcpy(end, isnan(value) ? "nan" : "inf", sizeof "nan");
        end += sizeof "nan" - 1;
    }
    memcpy(text, scratch, NUMBER_TEXT_SIZE);
    text[end - scratch] = '\0';
    return (size_t)(end - scratch);
}
