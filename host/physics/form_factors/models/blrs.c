/* Lambda_b -> Lambda_c to order alpha_s/m and 1/m_c^2 (arXiv:1808.09464, 1812.07593). */
#include "physics/form_factors/functions/loops.h"
#include "physics/form_factors/parametrisation.h"

typedef struct {
    double slope, curvature, b1, b2, alpha_s, mb, mass_gap, parent_mass, daughter_mass;

    double eb, ec; /* Lambda-bar / 2 m */
    double Eb, Ec; /* the same, with the shift to the 1S scheme */
    double B1, B2;
    RecoilSeries loops, loop_slopes;
} Blrs;

static const Option OPTIONS[] = {
    {"z1", "zeta'(1)", REAL(Blrs, slope, -2.037), .varied = true},
    {"z2", "zeta''(1)", REAL(Blrs, curvature, 3.159), .varied = true},
    {"b1", "b_1 / zeta", REAL(Blrs, b1, -0.459), .dimension = 2, .varied = true},
    {"b2", "b_2 / zeta", REAL(Blrs, b2, -0.390), .dimension = 2, .varied = true},
    {"as", "alpha_s", REAL(Blrs, alpha_s, 0.26)},
    {"mb1S", "b mass, 1S scheme", MASS(Blrs, mb, 4.7215)},
    {"dmbmc", "m_b - m_c", MASS(Blrs, mass_gap, 3.4)},
    {"mLb", "Lambda_b mass, for Lambda-bar", MASS(Blrs, parent_mass, 5.620)},
    {"mLc", "Lambda_c mass, likewise", MASS(Blrs, daughter_mass, 2.286)},
    {0},
};

static bool prepare(void *state, const Transition *transition, Error *error) {
    (void)transition;
    Blrs *s = state;
    const double mb = s->mb, gap = s->mass_gap, mc = mb - gap;
    if (!loops_prepare(&s->loops, mc / mb, s->alpha_s / M_PI, error)) {
        return false;
    }
    s->loop_slopes = recoil_series_derivative(&s->loops);
    const double J = mc * s->daughter_mass - mb * s->parent_mass, lambda = -J / gap - mb - mc;
    const double shift = 2 * square(s->alpha_s) / 9;
    s->eb = lambda / (2 * mb);
    s->ec = lambda / (2 * mc);
    s->Eb = s->eb + shift * (gap * mc + J) / (2 * mb * gap);
    s->Ec = s->ec + shift * mb * (gap * mb + J) / (2 * mc * mc * gap);
    s->B1 = s->b1 / (4 * mc * mc);
    s->B2 = s->b2 / (4 * mc * mc);
    return true;
}

/* The three form factors of the axial current, and the first three of the tensor current. */
static void axial_like(const Blrs *s, double w, const double *c, const double *K, double *g) {
    const double y = 2 / (w + 1), kappa = (w - 1) / (w + 1), e = s->eb + s->ec;
    g[0] = 1 + K[0] + kappa * (s->Eb + s->Ec + e * c[0]) + s->B1;
    g[1] = K[1] - y * s->Ec + (e + y * w * s->eb) * c[1] - y * s->ec * (c[0] + c[2]) + s->B2;
    g[2] = K[2] + y * s->Eb + (e + y * w * s->ec) * c[2] + y * s->eb * (c[0] - c[1]);
}

static void evaluate(const void *state, const Recoil *k, double *f) {
    const Blrs *s = state;
    const double w = k->w, x = w - 1, y = 2 / (w + 1), kappa = x / (w + 1);
    const double eb = s->eb, ec = s->ec, e = eb + ec, E = s->Eb + s->Ec;
    double c[LOOP_COUNT], K[LOOP_COUNT];
    recoil_series_at(&s->loops, w, c);
    recoil_series_at(&s->loop_slopes, w, K);
    for (int i = 0; i < LOOP_COUNT; i++) {
        K[i] = c[i] + 2 * e * x * K[i];
    }
    f[0] = 1 + K[C_S] + kappa * (E + e * c[C_S]) + s->B1;
    f[1] = 1 + K[C_P] + E + e * c[C_P] + s->B1 - s->B2;
    f[2] = 1 + K[C_V1] + E + e * c[C_V1] + s->B1 - s->B2;
    f[3] = K[C_V2] - y * s->Ec + (kappa * e + y * w * eb) * c[C_V2] - y * ec * (c[C_V1] + c[C_V3]) +
           s->B2;
    f[4] = K[C_V3] - y * s->Eb + (kappa * e + y * w * ec) * c[C_V3] - y * eb * (c[C_V1] + c[C_V2]);
    axial_like(s, w, &c[C_A1], &K[C_A1], &f[5]);
    axial_like(s, w, &c[C_T1], &K[C_T1], &f[8]);
    f[11] = y * (ec * c[C_T3] - eb * c[C_T2]);
    scale_all(f, 12, 1 + x * (s->slope + x * s->curvature / 2));
}

const Parametrisation BLRS = {
    .name = "BLRS",
    .transitions = ON(LB_TO_LC),
    .summary = "heavy-quark expansion to order alpha_s/m and 1/m_c^2",
    .conventions =
        "The Isgur-Wise function is 1 + z1 (w - 1) + z2 (w - 1)^2 / 2. delta_b1 and delta_b2 are "
        "in the group's Units squared, whatever those of the events.",
    .references = {"Bernlochner:2018kxh", "Bernlochner:2018bfn"},
    .currents = CURRENT_ALL,
    .options = OPTIONS,
    .matrix_option = "sliwmatrix",
    .size = sizeof(Blrs),
    .prepare = prepare,
    .evaluate = evaluate,
};
