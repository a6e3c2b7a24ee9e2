/* Where the nodes are, and interpolating between them. */
#include <math.h>

#include "features/any/any.h"

/* Nearer than this to the table's mass, in GeV, an event touches no other mass's nodes. */
static const double SAME_MASS = 1e-6;
/* A daughter that is lighter than the table's reaches a little beyond the nodes. */
static const double FARTHEST_FRACTION = 1.1;

static void place_chebyshev(LagrangeAxis *axis, size_t count, double low, double high) {
    axis->count = count;
    for (size_t i = 0; i < count; i++) {
        axis->places[i] = (low + high) / 2 - (high - low) / 2 * cos(M_PI * (i + 0.5) / count);
    }
}

static void set_scales(LagrangeAxis *axis) {
    for (size_t i = 0; i < axis->count; i++) {
        double product = 1;
        for (size_t j = 0; j < axis->count; j++) {
            product *= j == i ? 1 : axis->places[i] - axis->places[j];
        }
        axis->scales[i] = 1 / product;
    }
}

static void lagrange_polynomials(const LagrangeAxis *axis, double x, double *values) {
    double before = 1, after = 1;
    for (size_t i = 0; i < axis->count; i++) {
        values[i] = axis->scales[i] * before;
        before *= x - axis->places[i];
    }
    for (size_t i = axis->count; i-- > 0;) {
        values[i] *= after;
        after *= x - axis->places[i];
    }
}

/* The node nearest to the table's mass moves onto it, so events of that mass need no others. */
void any_place_nodes(AnyBasis *basis, size_t recoil_count, size_t mass_count) {
    LagrangeAxis *masses = &basis->masses;
    place_chebyshev(&basis->recoils, recoil_count, 0, 1);
    place_chebyshev(masses, mass_count, log(basis->mass_low / basis->daughter_mass),
                    log(basis->mass_high / basis->daughter_mass));
    basis->nominal_mass = 0;
    for (size_t i = 1; i < mass_count; i++) {
        if (fabs(masses->places[i]) < fabs(masses->places[basis->nominal_mass])) {
            basis->nominal_mass = i;
        }
    }
    masses->places[basis->nominal_mass] = 0;
    set_scales(&basis->recoils);
    set_scales(masses);
}

size_t any_node_count(const AnyBasis *basis) {
    return basis->masses.count * basis->recoils.count;
}

static double z_of(double w) {
    const double root = sqrt(w + 1);
    return (root - M_SQRT2) / (root + M_SQRT2);
}

double any_largest_z(const AnyBasis *basis, double parent_mass, double daughter_mass) {
    const double M = parent_mass, m = daughter_mass, lepton = basis->lepton_mass;
    return z_of((M * M + m * m - lepton * lepton) / (2 * M * m));
}

AnyPlace any_place(const AnyBasis *basis, double mass, double fraction) {
    const double z = fraction * any_largest_z(basis, basis->parent_mass, mass);
    return (AnyPlace){mass, 1 + 8 * z / ((1 - z) * (1 - z))};
}

AnyPlace any_node(const AnyBasis *basis, size_t node) {
    const size_t count = basis->recoils.count;
    return any_place(basis, basis->daughter_mass * exp(basis->masses.places[node / count]),
                     basis->recoils.places[node % count]);
}

static void interpolate_mass(const AnyBasis *basis, double mass, double *weights) {
    if (basis->masses.count > 1 && fabs(mass - basis->daughter_mass) > SAME_MASS) {
        const double covered = fmin(fmax(mass, basis->mass_low), basis->mass_high);
        lagrange_polynomials(&basis->masses, log(covered / basis->daughter_mass), weights);
        return;
    }
    for (size_t i = 0; i < basis->masses.count; i++) {
        weights[i] = i == basis->nominal_mass;
    }
}

/* With one mass the nodes stay at their own w, on which form factors depend most. */
void any_interpolate(const AnyBasis *basis, double parent_mass, AnyPlace place, double *weights) {
    const double largest = basis->masses.count > 1
                               ? any_largest_z(basis, parent_mass, place.mass)
                               : any_largest_z(basis, basis->parent_mass, basis->daughter_mass);
    const double fraction = largest > 0 ? fmin(z_of(place.w) / largest, FARTHEST_FRACTION) : 0;
    double of_recoil[ANY_MAX_NODES], of_mass[ANY_MAX_NODES];
    lagrange_polynomials(&basis->recoils, fraction, of_recoil);
    interpolate_mass(basis, place.mass, of_mass);
    for (size_t i = 0; i < basis->masses.count; i++) {
        for (size_t j = 0; j < basis->recoils.count; j++) {
            *weights++ = of_mass[i] * of_recoil[j];
        }
    }
}
