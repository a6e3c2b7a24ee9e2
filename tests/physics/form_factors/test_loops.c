/* The tabulated loop functions against their published closed forms. */
#include "fixture.h"

#include "physics/form_factors/functions/loops.h"

/* By its series in -ln(1 - x), which converges over the range needed here. */
static double complex dilogarithm(double complex x) {
    const double complex u = -clog(1 - x);
    double complex sum = u - u * u / 4, power = u;
    for (int n = 1; n < 40; n++) {
        double zeta = n == 1 ? M_PI * M_PI / 6 : n == 2 ? pow(M_PI, 4) / 90 : 0;
        for (int k = 2000 / (n * n); n > 2 && k >= 0; k--) {
            zeta += pow(k + 1, -2 * n);
        }
        zeta = n == 3 ? pow(M_PI, 6) / 945 : zeta;
        power *= -u * u / (4 * M_PI * M_PI);
        sum -= 2 * zeta * power / (2 * n + 1);
    }
    return sum;
}

/* arXiv:1703.05330, appendix A. A complex w gives the derivative without a subtraction. */
static void closed_forms(double complex w, double z, double complex *c) {
    const double complex root = csqrt(w * w - 1), plus = w + root, minus = w - root;
    const double l = log(z), z2 = z * z, z3 = z2 * z;
    const double complex r = clog(plus) / root, d = w - (z + 1 / z) / 2;
    const double complex omega =
        w / (2 * root) *
            (2 * dilogarithm(1 - minus * z) - 2 * dilogarithm(1 - plus * z) +
             dilogarithm(1 - plus * plus) - dilogarithm(1 - minus * minus)) -
        w * r * l + 1;
    c[C_S] = 2 * omega / 3 - ((w - 1) * square(z + 1) * r + (1 - z2) * l) / (3 * z * d);
    c[C_P] = 2 * omega / 3 - ((w + 1) * square(z - 1) * r + (1 - z2) * l) / (3 * z * d);
    c[C_V1] = 2 * omega / 3 - 2 +
              (2 * (w + 1) * ((3 * w - 1) * z - z2 - 1) * r + (1 - z2) * l) / (6 * z * d);
    c[C_A1] = 2 * omega / 3 - 2 +
              (2 * (w - 1) * ((3 * w + 1) * z - z2 - 1) * r + (1 - z2) * l) / (6 * z * d);
    c[C_T1] =
        2 * omega / 3 - 2 + ((w - 1) * ((4 * w + 2) * z - z2 - 1) * r + (1 - z2) * l) / (3 * z * d);
    c[C_V2] = (((w + 1) * z3 - 2 * w * (2 * w + 1) * z2 + (2 * w * w + 5 * w - 1) * z - 2) * r +
               2 * z * (z - 1) * d - z * (z2 - (4 * w - 2) * z + 3 - 2 * w) * l) /
              (6 * z2 * d * d);
    c[C_A2] = (((w - 1) * z3 - 2 * w * (2 * w - 1) * z2 - (2 * w * w - 5 * w - 1) * z - 2) * r +
               2 * z * (z + 1) * d - z * (z2 - (4 * w + 2) * z + 3 + 2 * w) * l) /
              (6 * z2 * d * d);
    c[C_V3] = ((1 + w - 2 * w * (2 * w + 1) * z + (2 * w * w + 5 * w - 1) * z2 - 2 * z3) * r -
               2 * z * (z - 1) * d + (1 - (4 * w - 2) * z + (3 - 2 * w) * z2) * l) /
              (6 * z * d * d);
    c[C_A3] = ((1 - w + 2 * w * (2 * w - 1) * z + (2 * w * w - 5 * w - 1) * z2 + 2 * z3) * r -
               2 * z * (z + 1) * d - (1 - (4 * w + 2) * z + (3 + 2 * w) * z2) * l) /
              (6 * z * d * d);
    c[C_T2] = 2 * ((1 - w * z) * r + z * l) / (3 * z * d);
    c[C_T3] = 2 * ((w - z) * r + l) / (3 * d);
}

static RecoilSeries loops_for(double z) {
    RecoilSeries loops;
    Error error = {0};
    assert_ok(loops_prepare(&loops, z, 1, &error), error);
    return loops;
}

TEST(values_and_two_derivatives_match_the_closed_forms) {
    static const double RATIOS[] = {0.1, 1.31 / 4.71, 0.3},
                        RECOILS[] = {1.01, 1.1, 1.277, 1.45, 1.6, 2.15};
    const double step = 1e-20, h = 1e-4;
    double worst[3] = {0};
    for (size_t i = 0; i < COUNT_OF(RATIOS); i++) {
        const RecoilSeries loops = loops_for(RATIOS[i]), first = recoil_series_derivative(&loops);
        const RecoilSeries second = recoil_series_derivative(&first);
        for (size_t j = 0; j < COUNT_OF(RECOILS); j++) {
            double complex exact[3][LOOP_COUNT];
            double ours[3][LOOP_COUNT];
            for (int k = 0; k < 3; k++) {
                closed_forms(RECOILS[j] + (k - 1) * h + I * step, RATIOS[i], exact[k]);
                recoil_series_at(k == 0 ? &loops : k == 1 ? &first : &second, RECOILS[j], ours[k]);
            }
            for (int x = 0; x <= C_T3; x++) {
                const double expected[3] = {creal(exact[1][x]), cimag(exact[1][x]) / step,
                                            cimag(exact[2][x] - exact[0][x]) / (2 * h * step)};
                /* The last tolerance is that of the difference quotient. */
                for (int k = 0; k < 3; k++) {
                    assert_near(ours[k][x], expected[k], k == 0 ? 1e-12 : k == 1 ? 1e-10 : 1e-7);
                    worst[k] = fmax(worst[k], fabs(ours[k][x] - expected[k]));
                }
            }
        }
    }
    print_message("largest differences: %.1e, %.1e, %.1e\n", worst[0], worst[1], worst[2]);
}

TEST(zero_recoil_gives_the_known_eta_v_and_eta_a) {
    const double z = 0.29, term = (1 + z) / (1 - z) * log(1 / z);
    const RecoilSeries loops = loops_for(z);
    double c[LOOP_COUNT];
    recoil_series_at(&loops, 1, c);
    assert_near(c[C_V1] + c[C_V2] + c[C_V3], term - 2, 1e-13);
    assert_near(c[C_A1], term - 8.0 / 3, 1e-13);
}

TEST(the_spurious_pole_of_the_closed_forms_is_smooth) {
    const double z = 0.4, w_z = (z + 1 / z) / 2, h = 0.02;
    const RecoilSeries loops = loops_for(z);
    double complex around[4][LOOP_COUNT];
    double c[LOOP_COUNT];
    recoil_series_at(&loops, w_z, c);
    for (int k = 0; k < 4; k++) {
        closed_forms(w_z + h * (k < 2 ? k - 2 : k - 1), z, around[k]);
    }
    for (int x = 0; x <= C_T3; x++) { /* a cubic through four neighbours errs by h^4 */
        assert_near(
            c[x], creal(4 * (around[1][x] + around[2][x]) - around[0][x] - around[3][x]) / 6, 1e-7);
    }
}

TEST(beyond_their_range_they_are_undefined) {
    const RecoilSeries loops = loops_for(0.3);
    double c[LOOP_COUNT];
    recoil_series_at(&loops, RECOIL_LIMIT + 0.01, c);
    assert_true(isnan(c[C_V1]));
    assert_contains(refusal("BtoDBLPR", "{mc: 5}"), "ratio of the c and b masses");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_and_two_derivatives_match_the_closed_forms),
        cmocka_unit_test(zero_recoil_gives_the_known_eta_v_and_eta_a),
        cmocka_unit_test(the_spurious_pole_of_the_closed_forms_is_smooth),
        cmocka_unit_test(beyond_their_range_they_are_undefined),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
