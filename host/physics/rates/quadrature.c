#include "physics/rates/quadrature.h"

enum { MAX_BODIES = 4 };

/* Newton's method on the Legendre polynomial, from the asymptotic roots. */
void gauss_rule(int order, GaussRule *rule) {
    rule->order = order;
    for (int i = 0; i < order; i++) {
        double x = cos(M_PI * (i + 0.75) / (order + 0.5)), slope = 1;
        for (int step = 0; step < 6; step++) {
            double value = x, previous = 1;
            for (int n = 2; n <= order; n++) {
                const double next = ((2 * n - 1) * x * value - (n - 1) * previous) / n;
                previous = value;
                value = next;
            }
            slope = order * (x * value - previous) / (x * x - 1);
            x -= value / slope;
        }
        rule->nodes[i] = (1 - x) / 2;
        rule->weights[i] = 1 / ((1 - x * x) * slope * slope);
    }
}

void gauss_rule_for_thresholds(int order, GaussRule *rule) {
    gauss_rule(order, rule);
    for (int i = 0; i < order; i++) {
        const double angle = M_PI * rule->nodes[i];
        rule->nodes[i] = (1 - cos(angle)) / 2;
        rule->weights[i] *= M_PI / 2 * sin(angle);
    }
}

double two_body_momentum(double parent, double first, double second) {
    const double sum = first + second, difference = first - second;
    const double product =
        (parent - sum) * (parent + sum) * (parent - difference) * (parent + difference);
    return sqrt(fmax(product, 0)) / (2 * parent);
}

typedef struct {
    const PhaseSpace *space;
    FourVector p[MAX_BODIES];
} Walk;

static void split(Walk *walk, size_t count, FourVector system, double mass, double weight);

/* Body `count - 1` leaves the rest, of mass `rest`. The first such direction is z and the second
 * lies in the x-z plane, which fixes the orientation. */
static void emit(Walk *walk, size_t count, FourVector system, double mass, double rest,
                 double weight) {
    const PhaseSpace *space = walk->space;
    const size_t depth = space->count - count;
    const int polar_count = depth > 0 ? space->angle.order : 1;
    const int azimuth_count = depth > 1 ? space->angle.order : 1;
    const double own = space->masses[count - 1], p = two_body_momentum(mass, own, rest);
    weight *= p / (4 * M_PI * mass * azimuth_count);
    for (int i = 0; i < polar_count; i++) {
        const double cosine = depth > 0 ? 2 * space->angle.nodes[i] - 1 : 1;
        const double across = p * sqrt(1 - cosine * cosine);
        for (int j = 0; j < azimuth_count; j++) {
            const double phi = depth > 1 ? M_PI * (j + 0.5) / azimuth_count : 0;
            const FourVector body = {sqrt(p * p + own * own), across * cos(phi), across * sin(phi),
                                     p * cosine};
            walk->p[count - 1] = vector_boost_from(body, system, mass);
            split(walk, count - 1, vector_subtract(system, walk->p[count - 1]), rest,
                  weight * (depth > 0 ? space->angle.weights[i] : 1));
        }
    }
}

/* The rest's mass is the peak's plus half its width times sinh t, which is smooth in t. */
static void split_at_peak(Walk *walk, FourVector system, double mass, double least, double range,
                          double weight) {
    const PhaseSpace *space = walk->space;
    const double half = space->peak_width / 2, low = asinh((least - space->peak_mass) / half);
    const double length = asinh((least + range - space->peak_mass) / half) - low;
    for (int i = 0; i < space->peak.order; i++) {
        const double t = low + length * space->peak.nodes[i];
        const double rest = space->peak_mass + half * sinh(t);
        emit(walk, space->count, system, mass, rest,
             weight * space->peak.weights[i] * length * half * cosh(t) * rest / M_PI);
    }
}

static void split(Walk *walk, size_t count, FourVector system, double mass, double weight) {
    const PhaseSpace *space = walk->space;
    if (count == 1) {
        walk->p[0] = system;
        space->visit(space->user, walk->p, weight);
        return;
    }
    double least = 0;
    for (size_t i = 0; i + 1 < count; i++) {
        least += space->masses[i];
    }
    if (count == 2) {
        emit(walk, count, system, mass, least, weight);
        return;
    }
    const double range = mass - space->masses[count - 1] - least;
    if (count == space->count && space->peak_width > 0) {
        split_at_peak(walk, system, mass, least, range, weight);
        return;
    }
    for (int i = 0; i < space->mass.order; i++) {
        const double rest = least + range * space->mass.nodes[i];
        emit(walk, count, system, mass, rest,
             weight * space->mass.weights[i] * range * rest / M_PI);
    }
}

void phase_space_visit(const PhaseSpace *space, double mass, double weight) {
    Walk walk = {.space = space};
    split(&walk, space->count, (FourVector){.e = mass}, mass, weight);
}
