/* 1/2+ to 1/2-: Lambda_b -> Lambda_c(2595) (Papucci and Robinson, arXiv:2105.09330). */
#include "physics/amplitudes/production/baryons.h"

static QuarkAmplitude times_gamma5(QuarkAmplitude a) {
    return (QuarkAmplitude){
        .S = a.P, .P = a.S, .Vt = a.At, .At = a.Vt, .V = a.A, .A = a.V, .E = -a.B, .B = -a.E};
}

/* The structures of the ground state times gamma5, with a minus sign on S, P and T. */
static QuarkAmplitude structures(const HadronMotion *k, const double *form_factors,
                                 QuarkAmplitude bilinear, int spin_change) {
    const QuarkAmplitude a =
        baryon_structures(k, form_factors, times_gamma5(bilinear), spin_change);
    return (QuarkAmplitude){-a.S, -a.P, a.Vt, a.At, a.V, a.A, -a.E, -a.B};
}

void current_baryon_half_odd(const HadronMotion *k, const double *form_factors,
                             QuarkAmplitudes *h) {
    const Bilinears bilinears = baryon_bilinears(k);
    h->of[0][LOWER] = (QuarkAmplitude){0};
    h->of[0][KEEP] = structures(k, form_factors, bilinears.keep, 0);
    h->of[0][RAISE] = structures(k, form_factors, bilinears.flip, 1);
    mirror_baryon(h, -1);
}
