/* Helicity amplitudes of ubar(l) Gamma P v(nu), in the frame of quark_currents.h. The lepton moves
 * in the x-z plane, towards +x, at the angle theta to the hadrons. */
#pragma once

#include "features/operators.h"
#include "physics/amplitudes/quark_currents.h"

/* Each is what multiplies the quark amplitude of the same name, the metric's sign included. */
typedef struct {
    double S, Vt;
    double V[SPIN_CHANGES], T[SPIN_CHANGES];
} LeptonAmplitude;

/* For a left- and a right-handed neutrino, and lepton helicity -1/2 and +1/2. */
typedef struct {
    LeptonAmplitude of[BLOCK_COUNT][2];
} LeptonAmplitudes;

/* `coupling` multiplies them all. */
void lepton_current(double q2, double lepton_mass2, double cos_theta, double sin_theta,
                    double coupling, LeptonAmplitudes *l);
