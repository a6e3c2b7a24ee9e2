#include "features/features.h"

const char *const COEFFICIENT_NAMES[COEFFICIENT_COUNT] = {"SM",     "S_qLlL", "S_qRlL", "V_qLlL",
                                                          "V_qRlL", "T_qLlL", "S_qLlR", "S_qRlR",
                                                          "V_qLlR", "V_qRlR", "T_qRlR"};

const char *const FAMILY_NAMES[FAMILY_COUNT] = {"BtoCTauNu", "BtoCMuNu", "BtoCENu",
                                                "BtoUTauNu", "BtoUMuNu", "BtoUENu"};

size_t factor_feature_count(const TensorFactor *factor) {
    if (factor->kind == FACTOR_COEFFICIENTS) {
        return COEFFICIENT_FEATURES;
    }
    return (factor->direction_count + 1) * (factor->direction_count + 2) / 2;
}
