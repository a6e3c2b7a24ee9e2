/* Finding the polynomial that a host function is, by Newton interpolation on a sparse grid.
 *
 * About a generic point, a monomial's coefficient vanishes only if no multiple of it occurs. So the
 * search goes up in degree, and tries a monomial only if it has found all its divisors. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/base.h"
#include "expression/host_function.h"

enum { MOST_POWER = 3, MOST_MONOMIALS = 400, TRIALS = 4 };

/* Relative to the largest result: what is rounding in the search, and in the trials far outside. */
static const double NEGLIGIBLE = 1e-12, TRIAL_TOLERANCE = 1e-10;
/* An argument's knots, from the origin and in units of its scale. */
static const double KNOTS[MOST_POWER + 2] = {0, 1, -1, 0.5, -0.5};

/* The product of its parent and (argument - knot). The first is 1. */
typedef struct {
    size_t parent, argument;
    uint8_t powers[HOST_MAX_ARGUMENTS];
} Monomial;

typedef struct {
    const HostFunction *function;
    double origin[HOST_MAX_ARGUMENTS];
    size_t count;
    Monomial monomials[MOST_MONOMIALS];
    double basis[MOST_MONOMIALS]; /* their values at the last point */
    double coefficients[];        /* [monomials][results] */
} Polynomial;

static double knot(const Polynomial *polynomial, size_t argument, size_t index) {
    return polynomial->origin[argument] + KNOTS[index] * polynomial->function->scales[argument];
}

static double knot_of(const Polynomial *polynomial, const Monomial *monomial) {
    return knot(polynomial, monomial->argument, monomial->powers[monomial->argument] - 1U);
}

/* Writes the function less its first `count` terms as the coefficients of the next, but for those
 * within the tolerance. Returns how many are not, or -1 where it is undefined. */
static int find_remainder(Polynomial *polynomial, size_t count, const double *point,
                          double tolerance) {
    const size_t width = polynomial->function->result_count;
    double *remainder = polynomial->coefficients + count * width, largest = 0;
    polynomial->function->evaluate(polynomial->function->user, point, remainder);
    for (size_t k = 0; k < width; k++) {
        if (!isfinite(remainder[k])) {
            return -1;
        }
        largest = fmax(largest, fabs(remainder[k]));
    }
    for (size_t m = 0; m < count; m++) {
        const Monomial *monomial = &polynomial->monomials[m];
        const double value = m == 0
                                 ? 1
                                 : polynomial->basis[monomial->parent] *
                                       (point[monomial->argument] - knot_of(polynomial, monomial));
        polynomial->basis[m] = value;
        for (size_t k = 0; value != 0 && k < width; k++) {
            remainder[k] -= value * polynomial->coefficients[m * width + k];
        }
    }
    int left = 0;
    for (size_t k = 0; k < width; k++) {
        remainder[k] = count > 0 && fabs(remainder[k]) <= tolerance * largest ? 0 : remainder[k];
        left += remainder[k] != 0;
    }
    return left;
}

/* At its own knots, where every later monomial is 0. Returns as find_remainder(). */
static int fit_monomial(Polynomial *polynomial, size_t m) {
    const size_t width = polynomial->function->result_count;
    const Monomial *monomial = &polynomial->monomials[m];
    double point[HOST_MAX_ARGUMENTS] = {0};
    for (size_t i = 0; i < polynomial->function->argument_count; i++) {
        point[i] = knot(polynomial, i, monomial->powers[i]);
    }
    const int left = find_remainder(polynomial, m, point, NEGLIGIBLE);
    for (size_t k = 0; m > 0 && left > 0 && k < width; k++) {
        polynomial->coefficients[m * width + k] /=
            polynomial->basis[monomial->parent] *
            (point[monomial->argument] - knot_of(polynomial, monomial));
    }
    return left;
}

static bool has_divisors(const Polynomial *polynomial, Monomial monomial) {
    const size_t size = polynomial->function->argument_count;
    for (size_t i = 0; i < monomial.argument; i++) {
        if (monomial.powers[i] == 0) {
            continue;
        }
        monomial.powers[i]--;
        size_t m = 0;
        while (m < polynomial->count &&
               memcmp(polynomial->monomials[m].powers, monomial.powers, size) != 0) {
            m++;
        }
        if (m == polynomial->count) {
            return false;
        }
        monomial.powers[i]++;
    }
    return true;
}

/* False if the function is no polynomial that may be had. */
static bool try_multiple(Polynomial *polynomial, size_t parent, size_t argument) {
    Monomial *monomial = &polynomial->monomials[polynomial->count];
    *monomial = polynomial->monomials[parent];
    monomial->parent = parent;
    monomial->argument = argument;
    monomial->powers[argument]++;
    const int left =
        has_divisors(polynomial, *monomial) ? fit_monomial(polynomial, polynomial->count) : 0;
    polynomial->count += left > 0;
    return left == 0 || (left > 0 && monomial->powers[argument] <= MOST_POWER &&
                         polynomial->count < MOST_MONOMIALS);
}

static void draw_point(const HostFunction *function, double low, double high, Random *random,
                       double *point) {
    for (size_t i = 0; i < function->argument_count; i++) {
        const double share = low + (high - low) * random_uniform(random);
        point[i] = function->centres[i] + share * function->scales[i];
    }
}

static bool find_polynomial(Polynomial *polynomial) {
    const HostFunction *function = polynomial->function;
    Random random = {0};
    draw_point(function, 0.3, 0.7, &random, polynomial->origin);
    polynomial->count = 1;
    bool found = fit_monomial(polynomial, 0) >= 0;
    for (size_t m = 0; m < (function->linear ? 1 : polynomial->count); m++) {
        for (size_t i = polynomial->monomials[m].argument; found && i < function->argument_count;
             i++) {
            found = try_multiple(polynomial, m, i);
        }
    }
    /* Near the usual values, an expansion about them loses the fewest digits. */
    memcpy(polynomial->origin, function->centres, function->argument_count * sizeof(double));
    for (size_t m = 0; found && m < polynomial->count; m++) {
        found = fit_monomial(polynomial, m) >= 0;
    }
    for (int trial = 0; found && trial < TRIALS; trial++) {
        double point[HOST_MAX_ARGUMENTS];
        draw_point(function, -3, 3, &random, point);
        found = find_remainder(polynomial, polynomial->count, point, TRIAL_TOLERANCE) == 0;
    }
    return found;
}

static void write_terms(const Polynomial *polynomial, Graph *graph, const Term *arguments,
                        Term *results) {
    const size_t width = polynomial->function->result_count;
    Term basis[MOST_MONOMIALS] = {graph_constant(graph, 1)};
    for (size_t m = 1; m < polynomial->count; m++) {
        const Monomial *monomial = &polynomial->monomials[m];
        const Term offset = graph_subtract(graph, arguments[monomial->argument],
                                           graph_constant(graph, knot_of(polynomial, monomial)));
        basis[m] = graph_multiply(graph, basis[monomial->parent], offset);
    }
    for (size_t k = 0; k < width; k++) {
        results[k] = 0;
        for (size_t m = 0; m < polynomial->count; m++) {
            const Term coefficient = graph_constant(graph, polynomial->coefficients[m * width + k]);
            results[k] = graph_add(graph, results[k], graph_multiply(graph, coefficient, basis[m]));
        }
    }
}

bool host_function_terms(const HostFunction *function, Graph *graph, const Term *arguments,
                         Term *results, Error *error) {
    const size_t numbers = MOST_MONOMIALS * function->result_count;
    Polynomial *polynomial = allocate(1, sizeof *polynomial + numbers * sizeof(double), error);
    if (!polynomial) {
        return false;
    }
    polynomial->function = function;
    if (find_polynomial(polynomial)) {
        write_terms(polynomial, graph, arguments, results);
    } else {
        host_function_call(function, graph, arguments, results);
    }
    free(polynomial);
    return true;
}
