/* 0- to 0+: B -> D0* (Bernlochner, Ligeti and Robinson, arXiv:1711.03110). */
#include "physics/amplitudes/quark_currents.h"

void current_scalar(const HadronMotion *k, const double *form_factors, QuarkAmplitudes *h) {
    const double N = k->N;
    const double gP = N * form_factors[0], gp = N * form_factors[1], gm = N * form_factors[2];
    const double gT = N * form_factors[3];
    const Longitudinal A = combine(gp + gm, k->v, gp - gm, k->u);
    h->of[0][KEEP] = (QuarkAmplitude){.P = gP, .At = A.t, .A = A.z, .B = -gT * k->s};
}
