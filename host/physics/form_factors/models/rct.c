/* tau- -> pi- pi- pi+ nu in resonance chiral theory (arXiv:1203.3955), with the sigma and the
 * Coulomb factors of arXiv:1310.1053. */
#include "physics/form_factors/models/resonances.h"

typedef struct {
    double alpha, beta, gamma, delta, radius, m_sigma, width_sigma;
    double m_rho, m_rho2, width_rho2, beta_rho2, m_a1, width_a1, f, FV, FA, Vud;
} Rct;

static const Option OPTIONS[] = {
    {"alphaS", "sigma coupling", REAL(Rct, alpha, -8), .varied = true},
    {"betaS", "sigma coupling", REAL(Rct, beta, 9), .varied = true},
    {"gammaS", "sigma coupling, through the a1", REAL(Rct, gamma, 1.2), .varied = true},
    {"deltaS", "sigma coupling, through the a1", REAL(Rct, delta, 0.6), .varied = true},
    {"RS", "sigma radius", REAL(Rct, radius, 1.8), .dimension = -1, .varied = true},
    {"MRho", "rho mass", MASS(Rct, m_rho, 0.7718), .varied = true},
    {"MRhoP", "rho' mass", MASS(Rct, m_rho2, 1.35), .varied = true},
    {"GRhoP", "rho' width", MASS(Rct, width_rho2, 0.44), .varied = true},
    {"MA", "a1 mass", MASS(Rct, m_a1, 1.091), .varied = true},
    {"GA", "a1 width", MASS(Rct, width_a1, 0.5), .varied = true},
    {"MS", "sigma mass", MASS(Rct, m_sigma, 0.48), .varied = true},
    {"GS", "sigma width", MASS(Rct, width_sigma, 0.7), .varied = true},
    {"fPi", "pion decay constant", MASS(Rct, f, 0.0913), .varied = true},
    {"FV", "vector coupling", MASS(Rct, FV, 0.1686), .varied = true},
    {"FA", "axial coupling", MASS(Rct, FA, 0.131), .varied = true},
    {"betaRhoP", "share of the rho'", REAL(Rct, beta_rho2, -0.318), .varied = true},
    {"Vud", "V_ud", POSITIVE(Rct, Vud, DEFAULT_VUD)},
    {0},
};

typedef struct {
    double Q2, s3, m_pi; /* s3 is the like-sign pair's squared mass */
} Triplet;

/* A pair of opposite charges. */
typedef struct {
    double s;
    double complex rho; /* the propagator, which is -1 / m^2 at s = 0 */
    double complex sigma;
} Pair;

static Pair pair_of(const Rct *self, const Triplet *t, double s) {
    const double m_kaon = 0.494, m = t->m_pi;
    const double width_rho =
        self->m_rho * s / (96 * M_PI * square(self->f)) *
        (cube(pair_velocity(s, m, m)) + cube(pair_velocity(s, m_kaon, m_kaon)) / 2);
    const double complex rho = breit_wigner(s, self->m_rho, width_rho) / square(self->m_rho);
    const double complex rho2 =
        p_wave(s, self->m_rho2, self->width_rho2, m, m) / square(self->m_rho2);
    const double kallen = square(t->Q2 - s - m * m) - 4 * s * m * m;
    return (Pair){s, -(rho + self->beta_rho2 * rho2) / (1 + self->beta_rho2),
                  exp(-kallen * square(self->radius) / (8 * t->Q2)) *
                      s_wave(s, self->m_sigma, self->width_sigma, m)};
}

/* The form factor of the momentum difference within pair `a`. */
static double complex axial_form_factor(const Rct *self, const Triplet *t, const Pair *a,
                                        const Pair *b) {
    const double f2 = square(self->f), GV = f2 / self->FV, Q2 = t->Q2, s3 = t->s3;
    const double lambda1 = f2 / (2 * M_SQRT2 * self->FA * GV);
    const double lambda2 = (2 * GV * GV / f2 - 1) * lambda1;
    const double H0 = lambda2 - (lambda1 + lambda2) * square(t->m_pi) / (4 * Q2);
    const double Ha = H0 + lambda1 * a->s / Q2, Hb = H0 + lambda1 * b->s / Q2;
    const double complex one_resonance =
        3 * a->s * a->rho -
        (2 * GV / self->FV - 1) * ((2 * Q2 - 2 * a->s - s3) * a->rho + (s3 - a->s) * b->rho) +
        self->alpha * a->sigma + self->beta * b->sigma;
    const double complex two_resonances =
        (Ha * (2 * Q2 + a->s - s3) - 3 * (lambda1 + lambda2) * a->s) * a->rho +
        Hb * (s3 - a->s) * b->rho + self->gamma * a->sigma + self->delta * b->sigma;
    const double complex a1 = -breit_wigner(Q2, self->m_a1, self->width_a1) / square(self->m_a1);
    return M_SQRT2 / 3 * (one_resonance - 2) +
           4 * self->FA * GV * Q2 / (3 * f2) * a1 * two_resonances;
}

/* `sign` is 1 for opposite charges and -1 for equal ones. */
static double coulomb_factor(double s, double m_pi, int sign) {
    /* Rounding can take a pair to threshold, where the attraction diverges. */
    const double velocity = fmax(pair_velocity(s, m_pi, m_pi), 1e-4);
    const double x = sign * M_PI * (1 + square(velocity)) / (137.036 * velocity);
    return -x / expm1(-x);
}

static void evaluate(const void *state, const Recoil *k, double *f) {
    const Rct *self = state;
    const FourVector p1 = pion_of(k, 0), p2 = pion_of(k, 1), p3 = pion_of(k, 2);
    const double s1 = pair_mass2(p2, p3), s2 = pair_mass2(p1, p3), s3 = pair_mass2(p1, p2);
    const double Q2 = pair_mass2(vector_add(p1, p2), p3), m2 = (s1 + s2 + s3 - Q2) / 3;
    const Triplet t = {Q2, s3, sqrt(fabs(m2))};
    const Pair one = pair_of(self, &t, s1), two = pair_of(self, &t, s2);
    const double norm = self->Vud / self->f *
                        sqrt(coulomb_factor(s1, t.m_pi, 1) * coulomb_factor(s2, t.m_pi, 1) *
                             coulomb_factor(s3, t.m_pi, -1));
    const double complex exchange = s1 * (s3 - s2) * one.rho + s2 * (s3 - s1) * two.rho;
    store_complex(norm * axial_form_factor(self, &t, &two, &one), &f[0]);
    store_complex(norm * axial_form_factor(self, &t, &one, &two), &f[2]);
    store_complex(norm * M_SQRT2 * m2 / (Q2 * (Q2 - m2)) *
                      (s3 - m2 - Q2 - square(self->f / self->FV) * exchange),
                  &f[4]);
}

const Parametrisation RCT = {
    .name = "RCT",
    .transitions = ON(TAU_TO_3PI),
    .summary = "resonance chiral theory, fitted to BaBar's spectra",
    .conventions =
        "For three charged pions only. The current holds V_ud. As in HAMMER, the a1 has a constant "
        "width; unlike there, the strong phases are physical for both charges of the tau.",
    .references = {"Shekhovtsova:2012ra", "Nugent:2013hxa"},
    .currents = CURRENT_ALL,
    .lacks_daughter = 111,
    .options = OPTIONS,
    .size = sizeof(Rct),
    .evaluate = evaluate,
};
