/* 0- to 1-: B -> D*, Bc -> J/psi, B -> rho (Ligeti, Papucci and Robinson, arXiv:1610.02045). */
#include "physics/amplitudes/quark_currents.h"

void current_vector(const HadronMotion *k, const double *form_factors, QuarkAmplitudes *h) {
    const double Fs = form_factors[0], Ff = form_factors[1], Fg = form_factors[2];
    const double Fm = form_factors[3], Fp = form_factors[4], Fzt = form_factors[5];
    const double Fmt = form_factors[6], Fpt = form_factors[7];
    const double M = k->M, m = k->m, e_dot_p = M * k->s, root_lambda = 2 * m * e_dot_p;
    const Longitudinal P = combine(M, k->v, m, k->u);
    h->of[0][KEEP] = (QuarkAmplitude){.P = Fs * e_dot_p,
                                      .At = Ff * k->e.t + e_dot_p * (Fp * P.t + Fm * k->q),
                                      .A = Ff * k->e.z + e_dot_p * Fp * P.z,
                                      .B = -Fpt * (M * k->w + m) - Fmt * (M * k->w - m) -
                                           Fzt * e_dot_p * root_lambda};
    h->of[0][RAISE] = (QuarkAmplitude){
        .V = Fg * root_lambda, .A = Ff, .E = -Fpt * P.z, .B = -Fpt * P.t - Fmt * k->q};
    h->of[0][LOWER] = mirrored(h->of[0][RAISE], -1);
}
