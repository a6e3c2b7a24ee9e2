#include "physics/weighing.h"

#define TAU_PI " (Tau+ -> Pi+ Nutbar) Nut"
#define TAU_E " (Tau+ -> E+ Nue Nutbar) Nut"
#define TAU_MU " (Tau+ -> Mu+ Num Nutbar) Nut"
#define DSTAR "(D*- -> D0bar Pi-)"

const Example EXAMPLES[] = {
    {"B0 -> D- E+ Nue", "BD: BLPR"},
    {"B0 -> " DSTAR TAU_E, "BD*: BLPR"},
    {"B+ -> (D*0bar -> D0bar Gamma) Mu+ Num", "BD*: BLPRXP"},
    {"Bs0 -> Ds- (Tau+ -> Rho+ Nutbar) Nut", "BsDs: BLPR"},
    {"Bs0 -> (Ds*- -> Ds- Gamma) (Tau+ -> (Rho+ -> Pi+ Pi0) Nutbar) Nut", "BsDs*: BLPR"},
    {"B0 -> D- (Tau+ -> Pi+ Pi0 Nutbar) Nut", "BD: BLPR"},
    {"B0 -> D*- (Tau+ -> Pi+ Pi+ Pi- Nutbar) Nut", "BD*: BLPR, TauPiPiPi: RCT"},
    {"B0 -> D- (Tau+ -> Pi+ Pi0 Pi0 Nutbar) Nut", "BD: BLPR, TauPiPiPi: KS"},
    {"B0 -> D- (Tau+ -> Pi+ Pi0 Pi0 Nutbar) Nut", "BD: BLPR, TauPiPiPi: RChL"},
    {"B0 -> D- (Tau+ -> Pi+ Pi+ Pi- Nutbar) Nut", "BD: BLPR, TauPiPiPi: CLEO"},
    {"B0 -> D- (Tau+ -> Pi+ Pi+ Pi- Pi0 Nutbar) Nut", "BD: BLPR, TauPiPiPiPi: CKW"},
    {"B0 -> D- (Tau+ -> Pi+ Pi0 Pi0 Pi0 Nutbar) Nut", "BD: BLPR, TauPiPiPiPi: CKW"},
    {"B0 -> D**0*-" TAU_MU, "BD**0*: BLR"},
    {"B+ -> (D**10bar -> " DSTAR " Pi+)" TAU_PI, "BD**1: BLR, D**1D*Pi: PW"},
    {"B+ -> (D**1*0bar -> D*- Pi+) Mu+ Num", "BD**1*: BLR, D**1*D*Pi: PW"},
    {"B+ -> (D**2*0bar -> D- Pi+)" TAU_PI, "BD**2*: BLR, D**2*DPi: PW"},
    {"B0 -> (D**2*- -> (D*0bar -> D0bar Gamma) Pi-) E+ Nue", "BD**2*: BLR, D**2*D*Pi: PW"},
    {"Bs0 -> (Ds**1- -> (D*0bar -> D0bar Pi0) K-) Mu+ Num", "BsDs**1: BLR, Ds**1D*K: PW"},
    {"Lb0 -> Lc+ (Tau- -> Pi- Nut) Nutbar", "LbLc: BLRS"},
    {"Lb0 -> Lc*2595+ Mu- Numbar", "LbLc*2595: LSPR"},
    {"Lb0 -> Lc*2625+ (Tau- -> E- Nuebar Nut) Nutbar", "LbLc*2625: LSPR"},
    {"Bc+ -> (Jpsi -> Mu+ Mu-)" TAU_MU, "BcJpsi: BGL"},
    {"Bc+ -> (Psi2s -> E+ E-) Mu+ Num", "BcPsi2s: EFG"},
    {"Bs0 -> (K*- -> K0bar Pi-)" TAU_PI, "BsK*: ISGW2"},
    {"Lb0 -> Proton+ Mu- Numbar", "LbProton: LCSR"},
    {"B+ -> Pi0 Mu+ Num", "BPi: BCL"},
    {"B0 -> (Rho- -> Pi- Pi0)" TAU_PI, "BRho: BSZ"},
    {"B+ -> (Omega -> Pi+ Pi- Pi0) E+ Nue", "BOmega: BSZ"},
    {"B+ ->" TAU_PI, ""},
    {"Bc+ -> Mu+ Num", ""},
};

const size_t EXAMPLE_COUNT = COUNT_OF(EXAMPLES);
