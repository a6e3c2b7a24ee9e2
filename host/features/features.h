/* What a weight depends on, written in real numbers: weight = tensor . features. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Users see eleven coefficients. SM and V_qLlL multiply one operator, which leaves five operators
 * for each neutrino chirality, and the two sets never interfere. */
enum {
    COEFFICIENT_COUNT = 11,
    BLOCK_COUNT = 2,
    BLOCK_OPERATORS = 5,
    BLOCK_FEATURES = BLOCK_OPERATORS * BLOCK_OPERATORS,
    COEFFICIENT_FEATURES = BLOCK_COUNT * BLOCK_FEATURES,
    FAMILY_COUNT = 6
};

/* SM, then the operators: operator k (0 to 9, block k / 5) has coefficient k + 1. */
extern const char *const COEFFICIENT_NAMES[COEFFICIENT_COUNT];
/* BtoCTauNu, BtoCMuNu, BtoCENu, BtoUTauNu, BtoUMuNu, BtoUENu */
extern const char *const FAMILY_NAMES[FAMILY_COUNT];

enum { OPERATOR_OF_SM = 2 };

/* One index of a tensor.
 *
 * FACTOR_COEFFICIENTS has 50 features. With z the five coefficients of a block, SM included in
 * V_qLlL, feature 25 block + 5 a + b is |z_a|^2 for a = b, Re(z_a conj z_b) for a < b, and
 * Im(z_b conj z_a) for a > b.
 *
 * FACTOR_VARIATIONS has (N + 1)(N + 2) / 2. With xi = (1, e_1 .. e_N) they are xi_a xi_b for
 * a <= b, b fastest.
 *
 * Features carry no factors of 2: the tensor does. */
typedef enum { FACTOR_COEFFICIENTS, FACTOR_VARIATIONS } FactorKind;

typedef struct {
    FactorKind kind;
    const char *name; /* a family, or an option group such as "BtoD*BLPRVar" */
    size_t direction_count;
    const char *const *directions;
    /* Bit k: operator k needs form factors that `model` lacks, so its coefficient must be 0. */
    uint32_t missing_operators;
    const char *model;
} TensorFactor;

enum { SHAPE_MAX_FACTORS = 4 };

/* A tensor's features are the direct product of its factors', the last fastest. */
typedef struct {
    size_t factor_count;
    TensorFactor factors[SHAPE_MAX_FACTORS];
    size_t feature_count;
} TensorShape;

size_t factor_feature_count(const TensorFactor *factor);
