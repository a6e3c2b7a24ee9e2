/* 0- to 2+: B -> D2* (Bernlochner, Ligeti and Robinson, arXiv:1711.03110). */
#include <math.h>

#include "physics/amplitudes/quark_currents.h"

void current_tensor(const HadronMotion *k, const double *form_factors, QuarkAmplitudes *h) {
    const double kP = form_factors[0], kA1 = form_factors[1], kA2 = form_factors[2];
    const double kA3 = form_factors[3], kV = form_factors[4], kT1 = form_factors[5];
    const double kT2 = form_factors[6], kT3 = form_factors[7];
    const double s = k->s, w = k->w;
    /* e^{mu nu} v_nu is a polarisation vector, times s and a Clebsch-Gordan coefficient. */
    const double c0 = k->N * s * sqrt(2.0 / 3), c1 = k->N * s * sqrt(0.5);
    const Longitudinal A = combine(kA1, k->e, s, combine(kA2, k->v, kA3, k->u));
    const Longitudinal T = combine(kT1 + kT2, k->v, kT1 - kT2, k->u);
    h->of[0][KEEP] = (QuarkAmplitude){.P = c0 * kP * s,
                                      .At = c0 * A.t,
                                      .A = c0 * A.z,
                                      .B = -c0 * (kT1 * (w + 1) + kT2 * (w - 1) + kT3 * s * s)};
    h->of[0][RAISE] =
        (QuarkAmplitude){.V = c1 * kV * s, .A = c1 * kA1, .E = -c1 * T.z, .B = -c1 * T.t};
    h->of[0][LOWER] = mirrored(h->of[0][RAISE], -1);
}
