#include "physics/any/helicities.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *name;
    Coupling coupling;
} COMPONENTS[QUARK_COMPONENTS] = {{"S", COUPLING_S},  {"P", COUPLING_P}, {"Vt", COUPLING_V},
                                  {"At", COUPLING_A}, {"V", COUPLING_V}, {"A", COUPLING_A},
                                  {"E", COUPLING_T},  {"B", COUPLING_T}};

static double component_of(const QuarkAmplitude *h, size_t component) {
    return (const double[]){h->S, h->P, h->Vt, h->At, h->V, h->A, h->E, h->B}[component];
}

/* With form factors that cancel nowhere, at these values of M - m and w - 1. */
static QuarkAmplitudes generic_amplitudes(const QuarkCurrent *current, double gap, double recoil) {
    const double M = 5, m = M - gap;
    double form_factors[FORM_FACTORS_MAX];
    for (size_t i = 0; i < FORM_FACTORS_MAX; i++) {
        form_factors[i] = 1 / (M_PI + (double)(i * i));
    }
    const HadronMotion motion = hadron_motion(M, m, (M - m) * (M - m) - 2 * M * m * recoil);
    QuarkAmplitudes amplitudes = {0};
    current->evaluate(&motion, form_factors, &amplitudes);
    return amplitudes;
}

/* From the first to the second sqrt(w^2 - 1) doubles. From the third to the fourth M - m does, and
 * with it sqrt(w^2 - 1) and sqrt(q2). */
typedef QuarkAmplitudes Trials[4];

static int power_between(const QuarkAmplitudes *pair, int change, size_t component) {
    return (int)lround(log2(fabs(component_of(&pair[1].of[0][change], component) /
                                 component_of(&pair[0].of[0][change], component))));
}

/* The boost to the lepton pair's frame gives a pole to what has one index along t or z. */
static AnyFunction describe_function(const Trials trials, int change, size_t component) {
    const Coupling coupling = COMPONENTS[component].coupling;
    const bool is_vector = coupling == COUPLING_V || coupling == COUPLING_A;
    AnyFunction function = {.coupling = coupling,
                            .recoil_power = power_between(trials, change, component),
                            .has_pole = change == KEEP ? is_vector : coupling == COUPLING_T};
    function.gap_power =
        power_between(trials + 2, change, component) - function.recoil_power + function.has_pole;
    snprintf(function.name, sizeof function.name, "%s_%c", COMPONENTS[component].name,
             "-0+"[change]);
    return function;
}

/* Parity ties an entry to its mirror image, which has every J_z reversed. */
static bool find_mirror(const AnyVertex *vertex, int parent, int change, HelicityEntry *entry,
                        const QuarkAmplitudes *h) {
    const int other = vertex->current->parent_states - 1 - parent, opposite = RAISE - change;
    for (size_t i = 0; i < vertex->entry_counts[other][opposite]; i++) {
        const HelicityEntry mirror = vertex->entries[other][opposite][i];
        if (mirror.component == entry->component) {
            const double ratio = component_of(&h->of[parent][change], mirror.component) /
                                 component_of(&h->of[other][opposite], mirror.component);
            entry->function = mirror.function;
            entry->sign = ratio > 0 ? 1 : -1;
            return true;
        }
    }
    return false;
}

/* ISGW2's form factors of D1 and D1* grow as 1 / (M - m). */
static void allow_for_smearing(AnyVertex *vertex, FormFactorBasis kind) {
    AnyBasis *basis = &vertex->basis;
    vertex->is_smeared =
        (kind == BASIS_AXIAL_BROAD || kind == BASIS_AXIAL_NARROW) && basis->mass_count > 1;
    for (size_t k = 0; k < basis->function_count; k++) {
        basis->functions[k].gap_power -= vertex->is_smeared;
    }
}

bool any_vertex_find_functions(AnyVertex *vertex, FormFactorBasis kind, Error *error) {
    const QuarkCurrent *current = quark_current_of(kind);
    const Trials trials = {
        generic_amplitudes(current, 3, 1e-8), generic_amplitudes(current, 3, 4e-8),
        generic_amplitudes(current, 1e-4, 1e-10), generic_amplitudes(current, 2e-4, 4e-10)};
    AnyBasis *basis = &vertex->basis;
    vertex->current = current;
    basis->function_count = 0;
    for (int place = 0; place < current->parent_states * SPIN_CHANGES; place++) {
        const int parent = place / SPIN_CHANGES, change = RAISE - place % SPIN_CHANGES;
        for (size_t component = 0; component < QUARK_COMPONENTS; component++) {
            HelicityEntry entry = {(uint8_t)component, (uint8_t)basis->function_count, 1};
            if (component_of(&trials[0].of[parent][change], component) == 0) {
                continue;
            }
            if (!find_mirror(vertex, parent, change, &entry, trials)) {
                if (basis->function_count == ANY_MAX_FUNCTIONS) {
                    return fail_input(error, "%s has too many form factors for Any",
                                      basis->transition);
                }
                basis->functions[basis->function_count++] =
                    describe_function(trials, change, component);
            }
            vertex->entries[parent][change][vertex->entry_counts[parent][change]++] = entry;
        }
    }
    allow_for_smearing(vertex, kind);
    return true;
}

/* Beyond the heaviest mass that the nodes cover, phi stays as it is there, and so must a pole. */
void any_vertex_scales(const AnyVertex *vertex, const HadronMotion *motion, double *scales) {
    const AnyBasis *basis = &vertex->basis;
    const double pole = motion->M / motion->q;
    const double gap = 1 - motion->m / motion->M;
    const double least_gap = basis->mass_count > 1 ? 1 - basis->mass_high / basis->parent_mass : 0;
    const double common = vertex->is_smeared ? motion->N / fmax(gap, least_gap) : motion->N;
    for (size_t k = 0; k < basis->function_count; k++) {
        scales[k] = basis->functions[k].has_pole ? common * pole : common;
        for (int power = 0; power < basis->functions[k].gap_power + vertex->is_smeared; power++) {
            scales[k] *= gap;
        }
        for (int power = 0; power < basis->functions[k].recoil_power; power++) {
            scales[k] *= motion->s;
        }
    }
}

void any_vertex_functions(const AnyVertex *vertex, const HadronMotion *motion,
                          const double *form_factors, double *phi) {
    QuarkAmplitudes h;
    double scales[ANY_MAX_FUNCTIONS];
    vertex->current->evaluate(motion, form_factors, &h);
    any_vertex_scales(vertex, motion, scales);
    for (int change = LOWER; change <= RAISE; change++) {
        for (size_t i = 0; i < vertex->entry_counts[0][change]; i++) {
            const HelicityEntry entry = vertex->entries[0][change][i];
            phi[entry.function] = entry.sign * component_of(&h.of[0][change], entry.component) /
                                  scales[entry.function];
        }
    }
}
