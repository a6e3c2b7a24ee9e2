/* The one-loop matching functions C_X(w, z) of heavy-quark currents, for z = m_c / m_b
 * (arXiv:1703.05330, appendix A). */
#pragma once

#include "base/error.h"
#include "physics/form_factors/functions/recoil_series.h"

enum {
    C_S,
    C_P,
    C_V1,
    C_V2,
    C_V3,
    C_A1,
    C_A2,
    C_A3,
    C_T1,
    C_T2,
    C_T3,
    LOOP_COUNT = RECOIL_FUNCTIONS
};

/* Tabulates `scale` times the functions. */
bool loops_prepare(RecoilSeries *loops, double z, double scale, Error *error);
