/* Wilson coefficients, and the operators that they multiply. */
#pragma once

#include <complex.h>
#include <stddef.h>

/* Users see eleven coefficients. SM and V_qLlL multiply one operator, which leaves five operators
 * for each neutrino chirality, and the two sets never interfere. */
enum {
    COEFFICIENT_COUNT = 11,
    BLOCK_COUNT = 2,
    BLOCK_OPERATORS = 5,
    OPERATOR_COUNT = BLOCK_COUNT * BLOCK_OPERATORS,
    BLOCK_FEATURES = BLOCK_OPERATORS * BLOCK_OPERATORS,
    COEFFICIENT_FEATURES = BLOCK_COUNT * BLOCK_FEATURES,
    FAMILY_COUNT = 6
};

/* SM, then the operators: operator k (0 to 9, block k / 5) has coefficient k + 1. */
extern const char *const COEFFICIENT_NAMES[COEFFICIENT_COUNT];
/* BtoCTauNu, BtoCMuNu, BtoCENu, BtoUTauNu, BtoUMuNu, BtoUENu */
extern const char *const FAMILY_NAMES[FAMILY_COUNT];

enum { OPERATOR_OF_SM = 2 };

size_t operator_of_coefficient(size_t coefficient);
/* Eleven coefficients as the factors of the ten operators. */
void operators_of_coefficients(const double complex *coefficients, double complex *operators);
