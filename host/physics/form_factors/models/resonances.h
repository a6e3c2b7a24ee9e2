/* Line shapes and kinematics for the tau's hadronic currents. Each Breit-Wigner is 1 at s = 0. */
#pragma once

#include "events/four_vector.h"
#include "physics/form_factors/parametrisation.h"

#define DEFAULT_VUD 0.9741968538237024 /* sqrt(1 - 0.2257^2) */

static inline FourVector pion_of(const Recoil *k, int index) {
    const double *p = k->point->hadrons[index];
    return (FourVector){p[0], p[1], p[2], p[3]};
}

static inline double pair_mass2(FourVector a, FourVector b) {
    const FourVector sum = vector_add(a, b);
    return vector_dot(sum, sum);
}

/* 2 p / sqrt(s) of a pair, which is the velocity for equal masses; 0 below threshold. */
static inline double pair_velocity(double s, double m1, double m2) {
    return s > square(m1 + m2) ? sqrt((s - square(m1 + m2)) * (s - square(m1 - m2))) / s : 0;
}

/* `width` is the width at s. */
static inline double complex breit_wigner(double s, double mass, double width) {
    const double real = mass * mass - s, imaginary = mass * width;
    return mass * mass / (real * real + imaginary * imaginary) * (real + I * imaginary);
}

static inline double complex s_wave(double s, double mass, double width, double m_pi) {
    return breit_wigner(
        s, mass, width * pair_velocity(s, m_pi, m_pi) / pair_velocity(mass * mass, m_pi, m_pi));
}

static inline double complex p_wave(double s, double mass, double width, double m1, double m2) {
    const double ratio = pair_velocity(s, m1, m2) / pair_velocity(mass * mass, m1, m2);
    return breit_wigner(s, mass, width * s / (mass * mass) * cube(ratio));
}

/* Kuehn and Santamaria's fit to the phase space of a1 -> rho pi. */
static inline double a1_phase_space(double s, double m_rho, double m_pi) {
    const double y = s - 9 * m_pi * m_pi;
    return s < square(m_rho + m_pi) ? 4.1 * cube(y) * (1 - 3.3 * y + 5.8 * y * y)
                                    : 1.623 * s + 10.38 - 9.32 / s + 0.65 / (s * s);
}

static inline double complex a1_line(double s, double mass, double width, double m_rho,
                                     double m_pi) {
    return breit_wigner(
        s, mass, width * a1_phase_space(s, m_rho, m_pi) / a1_phase_space(mass * mass, m_rho, m_pi));
}
