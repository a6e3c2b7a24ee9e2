/* Gauss-Legendre rules, and n-body phase space built from them. */
#pragma once

#include <stddef.h>

#include "events/four_vector.h"

enum { GAUSS_MAX_ORDER = 256 };

/* On [0, 1]. */
typedef struct {
    int order;
    double nodes[GAUSS_MAX_ORDER], weights[GAUSS_MAX_ORDER];
} GaussRule;

void gauss_rule(int order, GaussRule *rule);
/* Crowded at both ends, so that square roots there do not slow it. */
void gauss_rule_for_thresholds(int order, GaussRule *rule);

/* Of either daughter, in the parent's rest frame. */
double two_body_momentum(double parent, double first, double second);

/* Called with the daughters in the parent's rest frame, and the weight of that point. */
typedef void PhaseSpaceVisitor(void *user, const FourVector *p, double weight);

typedef struct {
    GaussRule mass, angle;
    const double *masses;
    size_t count; /* 2 to 4 */
    /* Unless the width is 0, a narrow peak in the mass of all bodies but the last. */
    double peak_mass, peak_width;
    GaussRule peak;
    PhaseSpaceVisitor *visit;
    void *user;
} PhaseSpace;

/* Sums over d Phi_n, with Phi_2 = p / (4 pi m), what rotations and reflections leave alone. */
void phase_space_visit(const PhaseSpace *space, double mass, double weight);
