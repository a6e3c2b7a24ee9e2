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

/* With form factors that cancel nowhere, at this distance from zero recoil. */
static QuarkAmplitudes generic_amplitudes(const QuarkCurrent *current, double recoil) {
    const double M = 5, m = 2;
    double form_factors[FORM_FACTORS_MAX];
    for (size_t i = 0; i < FORM_FACTORS_MAX; i++) {
        form_factors[i] = 1 / (M_PI + (double)(i * i));
    }
    const HadronMotion motion = hadron_motion(M, m, (M - m) * (M - m) - 2 * M * m * recoil);
    QuarkAmplitudes amplitudes = {0};
    current->evaluate(&motion, form_factors, &amplitudes);
    return amplitudes;
}

/* The boost to the lepton pair's frame gives a pole to what has one index along t or z. */
static AnyFunction describe_function(int change, size_t component, double near, double farther) {
    const Coupling coupling = COMPONENTS[component].coupling;
    const bool is_vector = coupling == COUPLING_V || coupling == COUPLING_A;
    AnyFunction function = {.coupling = coupling,
                            .recoil_power = (int)lround(log2(fabs(farther / near))),
                            .has_pole = change == KEEP ? is_vector : coupling == COUPLING_T};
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

bool any_vertex_find_functions(AnyVertex *vertex, const QuarkCurrent *current, Error *error) {
    /* sqrt(w^2 - 1) doubles from one to the other. */
    const QuarkAmplitudes near = generic_amplitudes(current, 1e-8);
    const QuarkAmplitudes farther = generic_amplitudes(current, 4e-8);
    AnyBasis *basis = &vertex->basis;
    vertex->current = current;
    basis->function_count = 0;
    for (int place = 0; place < current->parent_states * SPIN_CHANGES; place++) {
        const int parent = place / SPIN_CHANGES, change = RAISE - place % SPIN_CHANGES;
        for (uint8_t component = 0; component < QUARK_COMPONENTS; component++) {
            const double value = component_of(&near.of[parent][change], component);
            HelicityEntry entry = {component, (uint8_t)basis->function_count, 1};
            if (value == 0) {
                continue;
            }
            if (!find_mirror(vertex, parent, change, &entry, &near)) {
                if (basis->function_count == ANY_MAX_FUNCTIONS) {
                    return fail_input(error, "%s has too many form factors for Any",
                                      basis->transition);
                }
                basis->functions[basis->function_count++] = describe_function(
                    change, component, value, component_of(&farther.of[parent][change], component));
            }
            vertex->entries[parent][change][vertex->entry_counts[parent][change]++] = entry;
        }
    }
    return true;
}

void any_vertex_scales(const AnyVertex *vertex, const HadronMotion *motion, double *scales) {
    const AnyBasis *basis = &vertex->basis;
    const double pole = motion->M / motion->q;
    /* ISGW2's form factors of D1 and D1* grow as 1 / (M - m). */
    const double common =
        basis->masses.count > 1 ? motion->N * motion->M / (motion->M - motion->m) : motion->N;
    for (size_t k = 0; k < basis->function_count; k++) {
        scales[k] = basis->functions[k].has_pole ? common * pole : common;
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
