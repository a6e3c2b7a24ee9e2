/* 10^k has the leading bits of 5^k, which are worked out exactly in long arithmetic. */
#include "base/number/powers.h"

/* Room for 5^324 2^128, and for 128 bits of 2^1023 / 5^342. The least limb comes first. */
enum { LIMBS = 16 };

PowerOfTen POWERS_OF_TEN[POWER_OF_TEN_MAX - POWER_OF_TEN_MIN + 1];

static PowerOfTen leading_bits(const uint64_t *limbs) {
    int top = LIMBS - 1;
    while (limbs[top] == 0) {
        top--;
    }
    const int zeros = __builtin_clzll(limbs[top]);
    const Wide high = (Wide)limbs[top] << 64 | limbs[top - 1];
    const Wide low = (Wide)limbs[top - 1] << 64 | limbs[top - 2];
    return (PowerOfTen){(uint64_t)(high << zeros >> 64), (uint64_t)(low << zeros >> 64)};
}

static void multiply_by_five(uint64_t *limbs) {
    Wide carry = 0;
    for (int i = 0; i < LIMBS; i++) {
        carry = (Wide)limbs[i] * 5 + (carry >> 64);
        limbs[i] = (uint64_t)carry;
    }
}

/* Rounding down at each step gives the same as rounding down once. */
static void divide_by_five(uint64_t *limbs) {
    Wide rest = 0;
    for (int i = LIMBS - 1; i >= 0; i--) {
        rest = rest << 64 | limbs[i];
        limbs[i] = (uint64_t)(rest / 5);
        rest -= (Wide)limbs[i] * 5;
    }
}

/* Its priority puts it before the constructors of a program that links the library statically. */
__attribute__((constructor(101))) static void tabulate_powers(void) {
    uint64_t rising[LIMBS] = {[2] = 1}, falling[LIMBS] = {[LIMBS - 1] = UINT64_C(1) << 63};
    for (int k = 0; k <= POWER_OF_TEN_MAX; k++) {
        POWERS_OF_TEN[k - POWER_OF_TEN_MIN] = leading_bits(rising);
        multiply_by_five(rising);
    }
    for (int k = -1; k >= POWER_OF_TEN_MIN; k--) {
        divide_by_five(falling);
        POWERS_OF_TEN[k - POWER_OF_TEN_MIN] = leading_bits(falling);
    }
}
