#include "features/operators.h"

const char *const COEFFICIENT_NAMES[COEFFICIENT_COUNT] = {"SM",     "S_qLlL", "S_qRlL", "V_qLlL",
                                                          "V_qRlL", "T_qLlL", "S_qLlR", "S_qRlR",
                                                          "V_qLlR", "V_qRlR", "T_qRlR"};

const char *const FAMILY_NAMES[FAMILY_COUNT] = {"BtoCTauNu", "BtoCMuNu", "BtoCENu",
                                                "BtoUTauNu", "BtoUMuNu", "BtoUENu"};

size_t operator_of_coefficient(size_t coefficient) {
    return coefficient == 0 ? OPERATOR_OF_SM : coefficient - 1;
}

void operators_of_coefficients(const double complex *coefficients, double complex *operators) {
    for (size_t k = 0; k < OPERATOR_COUNT; k++) {
        operators[k] = coefficients[k + 1];
    }
    operators[operator_of_coefficient(0)] += coefficients[0];
}
