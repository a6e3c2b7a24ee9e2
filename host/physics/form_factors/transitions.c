#include "physics/form_factors/transitions.h"

#include <stdlib.h>

#include "base/names.h"

/* clang-format off */
static const Basis BASES[] = {
    [BASIS_PSEUDOSCALAR] = {4, {"Fs", "Fz", "Fp", "Ft"}, 1, 1, {1, 0, 0, -1}},
    [BASIS_VECTOR] = {8, {"Fs", "Ff", "Fg", "Fm", "Fp", "Fzt", "Fmt", "Fpt"}, 1, 3,
                      {0, 1, -1, -1, -1, -2, 0, 0}},
    [BASIS_SCALAR] = {4, {"gP", "gp", "gm", "gT"}, 1, 1, {0}},
    [BASIS_AXIAL_BROAD] = {8, {"gS", "gV1", "gV2", "gV3", "gA", "gT1", "gT2", "gT3"}, 1, 3, {0}},
    [BASIS_AXIAL_NARROW] = {8, {"fS", "fV1", "fV2", "fV3", "fA", "fT1", "fT2", "fT3"}, 1, 3, {0}},
    [BASIS_TENSOR] = {8, {"kP", "kA1", "kA2", "kA3", "kV", "kT1", "kT2", "kT3"}, 1, 3, {0}},
    [BASIS_BARYON] = {12, {"hS", "hP", "f1", "f2", "f3", "g1", "g2", "g3",
                           "h1", "h2", "h3", "h4"}, 2, 4, {0}},
    [BASIS_BARYON_HALF_ODD] = {12, {"dS", "dP", "dV1", "dV2", "dV3", "dA1", "dA2", "dA3",
                                    "dT1", "dT2", "dT3", "dT4"}, 2, 4, {0}},
    [BASIS_BARYON_THREE_HALF] = {16, {"lS", "lP", "lV1", "lV2", "lV3", "lV4",
                                      "lA1", "lA2", "lA3", "lA4",
                                      "lT1", "lT2", "lT3", "lT4", "lT6", "lT7"}, 2, 6, {0}},
    [BASIS_DECAY_CONSTANT] = {2, {"f", "fP"}, 0, 0, {1, 2}},
    [BASIS_PARTIAL_WAVES] = {4, {"S.re", "S.im", "D.re", "D.im"}, 0, 0, {0}},
    [BASIS_TWO_PIONS] = {2, {"Fpi.re", "Fpi.im"}, 0, 0, {0}},
    [BASIS_THREE_PIONS] = {6, {"F1.re", "F1.im", "F2.re", "F2.im", "F4.re", "F4.im"}, 0, 0,
                           {-1, -1, -1, -1, -1, -1}},
    [BASIS_FOUR_PIONS] = {8, {"JE.re", "JE.im", "Jx.re", "Jx.im", "Jy.re", "Jy.im",
                              "Jz.re", "Jz.im"}, 0, 0, {-1, -1, -1, -1, -1, -1, -1, -1}},
};
/* clang-format on */

const Basis *basis_of(FormFactorBasis basis) {
    return &BASES[basis];
}

/* clang-format off */
/* The charge states of a neutral and a charged parent, each with a charged and a neutral meson. */
#define WITH_PION(neutral, charged, neutral_daughter, charged_daughter) \
    {{neutral, {charged_daughter, 211}}, {neutral, {neutral_daughter, 111}}, \
     {charged, {neutral_daughter, 211}}, {charged, {charged_daughter, 111}}}
#define WITH_KAON(parent, neutral_daughter, charged_daughter) \
    {{parent, {neutral_daughter, 321}}, {parent, {charged_daughter, 311}}}

const Transition TRANSITIONS[TRANSITION_COUNT] = {
    [B_TO_D]        = {"BtoD",       "BD",       BASIS_PSEUDOSCALAR, {{511, {411}}, {521, {421}}}, .quark = QUARK_CHARM},
    [B_TO_DSTAR]    = {"BtoD*",      "BD*",      BASIS_VECTOR,       {{511, {413}}, {521, {423}}}, .quark = QUARK_CHARM},
    [B_TO_D0STAR]   = {"BtoD**0*",   "BD**0*",   BASIS_SCALAR,       {{511, {10411}}, {521, {10421}}}, .quark = QUARK_CHARM},
    [B_TO_D1STAR]   = {"BtoD**1*",   "BD**1*",   BASIS_AXIAL_BROAD,  {{511, {20413}}, {521, {20423}}}, .quark = QUARK_CHARM},
    [B_TO_D1]       = {"BtoD**1",    "BD**1",    BASIS_AXIAL_NARROW, {{511, {10413}}, {521, {10423}}}, .quark = QUARK_CHARM},
    [B_TO_D2STAR]   = {"BtoD**2*",   "BD**2*",   BASIS_TENSOR,       {{511, {415}}, {521, {425}}}, .quark = QUARK_CHARM},
    [BS_TO_DS]      = {"BstoDs",     "BsDs",     BASIS_PSEUDOSCALAR, {{531, {431}}}, .quark = QUARK_CHARM},
    [BS_TO_DSSTAR]  = {"BstoDs*",    "BsDs*",    BASIS_VECTOR,       {{531, {433}}}, .quark = QUARK_CHARM},
    [BS_TO_DS0STAR] = {"BstoDs**0*", "BsDs**0*", BASIS_SCALAR,       {{531, {10431}}}, .quark = QUARK_CHARM},
    [BS_TO_DS1STAR] = {"BstoDs**1*", "BsDs**1*", BASIS_AXIAL_BROAD,  {{531, {20433}}}, .quark = QUARK_CHARM},
    [BS_TO_DS1]     = {"BstoDs**1",  "BsDs**1",  BASIS_AXIAL_NARROW, {{531, {10433}}}, .quark = QUARK_CHARM},
    [BS_TO_DS2STAR] = {"BstoDs**2*", "BsDs**2*", BASIS_TENSOR,       {{531, {435}}}, .quark = QUARK_CHARM},

    [LB_TO_LC]     = {"LbtoLc",      "LbLc",      BASIS_BARYON,            {{5122, {4122}}}, .quark = QUARK_CHARM},
    [LB_TO_LC2595] = {"LbtoLc*2595", "LbLc*2595", BASIS_BARYON_HALF_ODD,   {{5122, {14122}}}, .quark = QUARK_CHARM},
    [LB_TO_LC2625] = {"LbtoLc*2625", "LbLc*2625", BASIS_BARYON_THREE_HALF, {{5122, {4124}}}, .quark = QUARK_CHARM},

    [BC_TO_JPSI]    = {"BctoJpsi",  "BcJpsi", BASIS_VECTOR,         {{541, {443}}}, .quark = QUARK_CHARM},
    [B_TO_PI]       = {"BtoPi",     "BPi",    BASIS_PSEUDOSCALAR,   {{511, {211}}, {521, {111}}}, .quark = QUARK_UP, .half_u_ubar = 111},
    [B_TO_RHO]      = {"BtoRho",    "BRho",   BASIS_VECTOR,         {{511, {213}}, {521, {113}}}, .quark = QUARK_UP, .half_u_ubar = 113},
    [B_TO_OMEGA]    = {"BtoOmega",  "BOmega", BASIS_VECTOR,         {{521, {223}}}, .quark = QUARK_UP, .half_u_ubar = 223},
    [BS_TO_K]       = {"BstoK",     "BsK",    BASIS_PSEUDOSCALAR,   {{531, {321}}}, .quark = QUARK_UP},
    [B_TO_LEPTONS]  = {"BtoLepNu",  "B",      BASIS_DECAY_CONSTANT, {{521, {0}}}, "MSbar", .quark = QUARK_UP},
    [BC_TO_LEPTONS] = {"BctoLepNu", "Bc",     BASIS_DECAY_CONSTANT, {{541, {0}}}, "MSbar", .quark = QUARK_CHARM},

    [BS_TO_KSTAR]    = {"BstoK*",     "BsK*",     BASIS_VECTOR,       {{531, {323}}}, .quark = QUARK_UP, .optional = true},
    [B_TO_ETA]       = {"BtoEta",     "BEta",     BASIS_PSEUDOSCALAR, {{521, {221}}}, .quark = QUARK_UP, .optional = true},
    [B_TO_ETA_PRIME] = {"BtoEtap",    "BEtap",    BASIS_PSEUDOSCALAR, {{521, {331}}}, .quark = QUARK_UP, .optional = true},
    [B_TO_D2S]       = {"BtoD2s",     "BD2s",     BASIS_PSEUDOSCALAR, {{511, {100411}}, {521, {100421}}}, .quark = QUARK_CHARM, .optional = true},
    [B_TO_DSTAR2S]   = {"BtoD*2s",    "BD*2s",    BASIS_VECTOR,       {{511, {100413}}, {521, {100423}}}, .quark = QUARK_CHARM, .optional = true},
    [BC_TO_PSI2S]    = {"BctoPsi2s",  "BcPsi2s",  BASIS_VECTOR,       {{541, {100443}}}, .quark = QUARK_CHARM, .optional = true},
    [LB_TO_PROTON]   = {"LbtoProton", "LbProton", BASIS_BARYON,       {{5122, {2212}}}, .quark = QUARK_UP, .optional = true},

    [D1_TO_DSTAR_PI]       = {"D**1toD*Pi",    "D**1D*Pi",    BASIS_PARTIAL_WAVES, WITH_PION(10423, 10413, 423, 413), .quark = QUARK_NONE},
    [D1STAR_TO_DSTAR_PI]   = {"D**1*toD*Pi",   "D**1*D*Pi",   BASIS_PARTIAL_WAVES, WITH_PION(20423, 20413, 423, 413), .quark = QUARK_NONE},
    [D2STAR_TO_D_PI]       = {"D**2*toDPi",    "D**2*DPi",    BASIS_PARTIAL_WAVES, WITH_PION(425, 415, 421, 411), .quark = QUARK_NONE},
    [D2STAR_TO_DSTAR_PI]   = {"D**2*toD*Pi",   "D**2*D*Pi",   BASIS_PARTIAL_WAVES, WITH_PION(425, 415, 423, 413), .quark = QUARK_NONE},
    [DS1_TO_DSSTAR_PI]     = {"Ds**1toDs*Pi",  "Ds**1Ds*Pi",  BASIS_PARTIAL_WAVES, {{10433, {433, 111}}}, .quark = QUARK_NONE},
    [DS1STAR_TO_DSSTAR_PI] = {"Ds**1*toDs*Pi", "Ds**1*Ds*Pi", BASIS_PARTIAL_WAVES, {{20433, {433, 111}}}, .quark = QUARK_NONE},
    [DS2STAR_TO_DS_PI]     = {"Ds**2*toDsPi",  "Ds**2*DsPi",  BASIS_PARTIAL_WAVES, {{435, {431, 111}}}, .quark = QUARK_NONE},
    [DS2STAR_TO_DSSTAR_PI] = {"Ds**2*toDs*Pi", "Ds**2*Ds*Pi", BASIS_PARTIAL_WAVES, {{435, {433, 111}}}, .quark = QUARK_NONE},
    [DS1_TO_DSTAR_K]       = {"Ds**1toD*K",    "Ds**1D*K",    BASIS_PARTIAL_WAVES, WITH_KAON(10433, 423, 413), .quark = QUARK_NONE},
    [DS1STAR_TO_DSTAR_K]   = {"Ds**1*toD*K",   "Ds**1*D*K",   BASIS_PARTIAL_WAVES, WITH_KAON(20433, 423, 413), .quark = QUARK_NONE},
    [DS2STAR_TO_D_K]       = {"Ds**2*toDK",    "Ds**2*DK",    BASIS_PARTIAL_WAVES, WITH_KAON(435, 421, 411), .quark = QUARK_NONE},
    [DS2STAR_TO_DSTAR_K]   = {"Ds**2*toD*K",   "Ds**2*D*K",   BASIS_PARTIAL_WAVES, WITH_KAON(435, 423, 413), .quark = QUARK_NONE},

    [TAU_TO_2PI] = {"Tauto2Pi", "TauPiPi",     BASIS_TWO_PIONS,   {{15, {211, 111}}}, "KS", .quark = QUARK_NONE},
    [TAU_TO_3PI] = {"Tauto3Pi", "TauPiPiPi",   BASIS_THREE_PIONS, {{15, {211, 211, 211}}, {15, {111, 111, 211}}}, .quark = QUARK_NONE},
    [TAU_TO_4PI] = {"Tauto4Pi", "TauPiPiPiPi", BASIS_FOUR_PIONS,  {{15, {211, 211, 211, 111}}, {15, {111, 111, 111, 211}}}, .quark = QUARK_NONE},
};
/* clang-format on */

int mode_species(int pdg) {
    return pdg == 130 || pdg == 310 ? 311 : abs(pdg);
}

static bool mode_has(const TransitionMode *mode, const int *hadrons, size_t count) {
    if (count > MODE_MAX_HADRONS || (count < MODE_MAX_HADRONS && mode->hadrons[count] != 0)) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        int excess = 0;
        for (size_t j = 0; j < count; j++) {
            excess += mode_species(hadrons[j]) == mode_species(hadrons[i]);
            excess -= mode->hadrons[j] == mode_species(hadrons[i]);
        }
        if (excess != 0) {
            return false;
        }
    }
    return true;
}

const Transition *transition_of_decay(int parent, const int *hadrons, size_t count) {
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        const TransitionMode *modes = TRANSITIONS[t].modes;
        for (size_t i = 0; i < TRANSITION_MAX_MODES && modes[i].parent != 0; i++) {
            if (modes[i].parent == abs(parent) && mode_has(&modes[i], hadrons, count)) {
                return &TRANSITIONS[t];
            }
        }
    }
    return NULL;
}

const Transition *transition_named(const char *prefix) {
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        if (names_equal_ignoring_case(prefix, TRANSITIONS[t].prefix)) {
            return &TRANSITIONS[t];
        }
    }
    return NULL;
}
