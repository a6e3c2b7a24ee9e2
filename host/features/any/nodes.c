/* Where the nodes are, and interpolating between them. */
#include <math.h>
#include <string.h>

#include "features/any/any.h"

/* Nearer than this to the table's mass, in GeV, an event touches no other mass's nodes. */
static const double SAME_MASS = 1e-6;
/* A daughter that is lighter than the table's reaches a little beyond the nodes. */
static const double FARTHEST_FRACTION = 1.1;

/* In GeV of M - m: a line that comes within the first has an end, which begins at the second. */
static const double END_NEEDED = 0.6, END_LENGTH = 0.9;
/* Of a line whose range reaches farther than its width explains. */
static const double LEAST_SHARE = 0.05;

/* False unless the places are distinct. */
static bool set_scales(LagrangeAxis *axis) {
    bool distinct = true;
    for (size_t i = 0; i < axis->count; i++) {
        double product = 1;
        for (size_t j = 0; j < axis->count; j++) {
            product *= j == i ? 1 : axis->places[i] - axis->places[j];
        }
        axis->scales[i] = 1 / product;
        distinct &= product != 0;
    }
    return distinct;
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

bool any_line_has_end(const AnyBasis *basis) {
    return basis->parent_mass - basis->mass_high < END_NEEDED &&
           basis->parent_mass - basis->daughter_mass > END_LENGTH;
}

static bool is_at_end(const AnyBasis *basis, double mass) {
    return any_line_has_end(basis) && basis->parent_mass - mass < END_LENGTH;
}

double any_line_share(const AnyBasis *basis, double mass) {
    const double distance = fabs(mass - basis->daughter_mass);
    const double share = distance > basis->width ? fmax(basis->width / distance, LEAST_SHARE) : 1;
    return is_at_end(basis, mass) ? share * fmin(END_LENGTH / distance, 1) : share;
}

static double mass_variable(double mass, bool at_end) {
    return at_end ? mass : log(mass);
}

/* Weighted Leja points: each goes where those before it leave the largest error. Products may fall
 * as (M - m)^2, and must keep their relative accuracy. The line starts from its peak. */
static void choose_masses(const AnyBasis *basis, bool at_end, size_t count, double *masses) {
    enum { CANDIDATES = 200 };
    const double M = basis->parent_mass;
    const double split = any_line_has_end(basis) ? M - END_LENGTH : basis->mass_high;
    const double low = mass_variable(at_end ? split : basis->mass_low, at_end);
    const double high = mass_variable(at_end ? basis->mass_high : split, at_end);
    double places[CANDIDATES], errors[CANDIDATES];
    for (size_t c = 0; c < CANDIDATES; c++) {
        places[c] = low + (high - low) * (1 - cos(M_PI * (c + 0.5) / CANDIDATES)) / 2;
        const double mass = at_end ? places[c] : exp(places[c]);
        errors[c] = any_line_share(basis, mass) / ((M - mass) * (M - mass));
        errors[c] *= at_end ? 1 : fabs(places[c] - log(basis->daughter_mass));
    }
    for (size_t i = at_end ? 0 : 1; i < count; i++) {
        size_t worst = 0;
        for (size_t c = 1; c < CANDIDATES; c++) {
            worst = errors[c] > errors[worst] ? c : worst;
        }
        masses[i] = at_end ? places[worst] : exp(places[worst]);
        for (size_t c = 0; c < CANDIDATES; c++) {
            errors[c] *= fabs(places[c] - places[worst]);
        }
    }
}

void any_place_nodes(AnyBasis *basis, size_t recoil_count, size_t mass_count) {
    basis->recoils.count = recoil_count;
    for (size_t i = 0; i < recoil_count; i++) {
        basis->recoils.places[i] = (1 - cos(M_PI * (i + 0.5) / recoil_count)) / 2;
    }
    set_scales(&basis->recoils);
    double masses[ANY_MAX_NODES] = {basis->daughter_mass};
    const size_t end_count = any_line_has_end(basis) ? mass_count * 3 / 5 : 0;
    if (mass_count > 1) {
        choose_masses(basis, false, mass_count - end_count, masses);
        choose_masses(basis, true, end_count, masses + mass_count - end_count);
    }
    any_place_masses(basis, masses, mass_count);
}

bool any_place_masses(AnyBasis *basis, const double *masses, size_t count) {
    bool sound = masses[0] == basis->daughter_mass;
    basis->mass_count = count;
    basis->line.count = basis->end.count = 0;
    for (size_t i = 0; i < count; i++) {
        const bool at_end = is_at_end(basis, masses[i]);
        LagrangeAxis *axis = at_end ? &basis->end : &basis->line;
        sound &= masses[i] >= basis->mass_low && masses[i] <= basis->mass_high &&
                 (at_end || basis->end.count == 0);
        basis->node_masses[i] = masses[i];
        axis->places[axis->count++] = mass_variable(masses[i], at_end);
    }
    return set_scales(&basis->line) && set_scales(&basis->end) && sound &&
           any_line_has_end(basis) == (basis->end.count > 0);
}

size_t any_node_count(const AnyBasis *basis) {
    return basis->mass_count * basis->recoils.count;
}

static double z_of(double w) {
    const double root = sqrt(w + 1);
    return (root - M_SQRT2) / (root + M_SQRT2);
}

/* Down to q2 = 0, w - 1 goes as (M - m)^2. A muon's mass would put a pole near the heaviest node.
 */
double any_largest_z(const AnyBasis *basis, double parent_mass, double daughter_mass) {
    const double M = parent_mass, m = daughter_mass;
    const bool is_light = basis->mass_low < basis->mass_high && basis->lepton_mass < 0.5;
    const double lepton = is_light ? 0 : basis->lepton_mass;
    return z_of((M * M + m * m - lepton * lepton) / (2 * M * m));
}

AnyPlace any_place(const AnyBasis *basis, double mass, double fraction) {
    const double z = fraction * any_largest_z(basis, basis->parent_mass, mass);
    return (AnyPlace){mass, 1 + 8 * z / ((1 - z) * (1 - z))};
}

AnyPlace any_node(const AnyBasis *basis, size_t node) {
    const size_t count = basis->recoils.count;
    return any_place(basis, basis->node_masses[node / count], basis->recoils.places[node % count]);
}

static void interpolate_mass(const AnyBasis *basis, double mass, double *weights) {
    memset(weights, 0, basis->mass_count * sizeof *weights);
    if (basis->mass_count == 1 || fabs(mass - basis->daughter_mass) <= SAME_MASS) {
        weights[0] = 1;
        return;
    }
    const double covered = fmin(fmax(mass, basis->mass_low), basis->mass_high);
    const bool at_end = is_at_end(basis, covered);
    lagrange_polynomials(at_end ? &basis->end : &basis->line, mass_variable(covered, at_end),
                         at_end ? weights + basis->line.count : weights);
}

/* With one mass the nodes stay at their own w, on which form factors depend most. */
void any_interpolate(const AnyBasis *basis, double parent_mass, AnyPlace place, double *weights) {
    const double largest = basis->mass_count > 1
                               ? any_largest_z(basis, parent_mass, place.mass)
                               : any_largest_z(basis, basis->parent_mass, basis->daughter_mass);
    const double fraction = largest > 0 ? fmin(z_of(place.w) / largest, FARTHEST_FRACTION) : 0;
    double of_recoil[ANY_MAX_NODES], of_mass[ANY_MAX_NODES];
    lagrange_polynomials(&basis->recoils, fraction, of_recoil);
    interpolate_mass(basis, place.mass, of_mass);
    for (size_t i = 0; i < basis->mass_count; i++) {
        for (size_t j = 0; j < basis->recoils.count; j++) {
            *weights++ = of_mass[i] * of_recoil[j];
        }
    }
}
