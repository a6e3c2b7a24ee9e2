/* 1/2+ to 1/2+: Lambda_b -> Lambda_c (Bernlochner et al., arXiv:1812.07593). */
#include <math.h>

#include "physics/amplitudes/production/baryons.h"

/* With rapidities y and y': c, h = cosh, sinh of (y' - y) / 2, and C, H those of (y' + y) / 2. */
Bilinears baryon_bilinears(const HadronMotion *k) {
    const double c = sqrt((k->w + 1) / 2), h = k->s / (2 * c);
    const double C = (k->v.t + k->u.t) / (2 * c), H = (k->v.z + k->u.z) / (2 * c);
    const double n = 2 * k->N, f = -M_SQRT2 * n;
    return (Bilinears){.keep = {.S = n * c,
                                .P = n * h,
                                .Vt = n * C,
                                .At = -n * H,
                                .V = n * H,
                                .A = -n * C,
                                .E = n * h,
                                .B = -n * c},
                       .flip = {.V = f * h, .A = f * c, .E = f * H, .B = f * C}};
}

QuarkAmplitude baryon_structures(const HadronMotion *k, const double *form_factors,
                                 QuarkAmplitude bilinear, int spin_change) {
    const double hS = form_factors[0], hP = form_factors[1];
    const double *f = &form_factors[2], *g = &form_factors[5], *t = &form_factors[8];
    const Longitudinal V = combine(f[1], k->v, f[2], k->u), A = combine(g[1], k->v, g[2], k->u);
    QuarkAmplitude h = {.S = hS * bilinear.S,
                        .P = hP * bilinear.P,
                        .Vt = f[0] * bilinear.Vt + V.t * bilinear.S,
                        .V = f[0] * bilinear.V + V.z * bilinear.S,
                        .At = g[0] * bilinear.At + A.t * bilinear.P,
                        .A = g[0] * bilinear.A + A.z * bilinear.P,
                        .E = t[0] * bilinear.E - t[3] * k->s * bilinear.S,
                        .B = t[0] * bilinear.B};
    add_wedge_gamma(&h, combine(t[1], k->v, t[2], k->u), bilinear, spin_change);
    return h;
}

void mirror_baryon(QuarkAmplitudes *h, double naturality) {
    for (int change = LOWER; change <= RAISE; change++) {
        h->of[1][RAISE - change] = mirrored(h->of[0][change], naturality);
    }
}

void current_baryon(const HadronMotion *k, const double *form_factors, QuarkAmplitudes *h) {
    const Bilinears bilinears = baryon_bilinears(k);
    h->of[0][LOWER] = (QuarkAmplitude){0};
    h->of[0][KEEP] = baryon_structures(k, form_factors, bilinears.keep, 0);
    h->of[0][RAISE] = baryon_structures(k, form_factors, bilinears.flip, 1);
    mirror_baryon(h, 1);
}
