/* PreserveLineShapes for a chosen model: at each mass, each current is scaled so that its rate
 * follows the reference model's, by which the events were divided. */
#include "physics/rates/line_shape.h"
#include <string.h>

#include "physics/any/node_values.h"
#include "physics/any/tensor.h"
#include "physics/rates/quadrature.h"

_Static_assert((int)LINE_SHAPE_NODES == (int)ANY_SHAPE_VALUES, "tensors of Any store a LineShape");

enum { QUADRATURE_ORDER = 32 };

/* S_qLlL, V_qLlL and T_qLlL. Their interference is left out afterwards. */
static const double complex EACH_CURRENT[OPERATOR_COUNT] = {1, 0, 1, 0, 1};

typedef struct {
    AnyVertex vertex; /* with two masses, which is the fewest that keep the scales of phi */
    Factor factor;
    Squares squares;
    AnyTensor *tensor;
    GaussRule rule;
    SpinTerms terms;
    double *values, *features; /* of the factor; the second with every phi at 1 */
} Quadrature;

static size_t row_count(const NodeValues *values) {
    return values->vertex.basis.mass_count + values->check_masses;
}

/* Where a mass has the recoil of a node. */
static size_t place_of(const NodeValues *values, size_t row, size_t recoil) {
    const AnyBasis *basis = &values->vertex.basis;
    if (row < basis->mass_count) {
        return row * basis->recoils.count + recoil;
    }
    return any_node_count(basis) + (row - basis->mass_count) * values->check_recoils +
           FINENESS * recoil + FINENESS / 2;
}

static void add_to_form(const Quadrature *q, double *form) {
    const size_t side = q->vertex.basis.function_count, recoils = q->vertex.basis.recoils.count;
    const size_t count = q->factor.feature_count / q->factor.node_count;
    for (size_t node = 0; node < q->factor.node_count; node++) {
        double *own = form + node % recoils * side * side;
        for (size_t f = 0; f < count; f += side * side) {
            for (size_t i = 0; i < side * side; i++) {
                own[i] += q->values[node * count + f + i] * q->features[f + i];
            }
        }
    }
}

/* As in rates/integrals.c, but for a constant. */
static void integrate(Quadrature *q, double mass, double *form) {
    const AnyBasis *basis = &q->vertex.basis;
    const QuarkCurrent *current = q->vertex.current;
    const double M = basis->parent_mass, lepton2 = square(basis->lepton_mass);
    const double top = square(M - mass), range = log(top / fmax(lepton2, 1e-6 * top));
    for (int i = 0; i < 2 * q->rule.order; i++) {
        const double u = q->rule.nodes[i / 2], q2 = top * exp(-range * u * u);
        const HadronMotion motion = hadron_motion(M, mass, q2);
        LeptonAmplitudes leptons;
        lepton_current(q2, lepton2, (i % 2 ? 1 : -1) * sqrt(1.0 / 3), sqrt(2.0 / 3), 1, &leptons);
        production_terms(current, &leptons, spin_undecayed(current->daughter_states),
                         spin_undecayed(2), &q->terms);
        any_tensor_set_variant(q->tensor, 0, &q->terms, &motion);
        const double density = mass * motion.s * (q2 - lepton2);
        any_tensor_write(q->tensor, &motion, density * range * u * q->rule.weights[i / 2],
                         q->values);
        add_to_form(q, form);
    }
}

static Quadrature *quadrature_create(const AnyVertex *vertex, Arena *arena, Error *error) {
    Quadrature *q = arena_allocate(arena, 1, sizeof *q, error);
    if (!q || !squares_create(&q->squares, (size_t[]){1, 1, 1}, arena, error)) {
        return NULL;
    }
    q->vertex = *vertex;
    any_place_nodes(&q->vertex.basis, vertex->basis.recoils.count, 2);
    q->factor = factor_of_any(0, &q->vertex.basis, "");
    gauss_rule(QUADRATURE_ORDER, &q->rule);
    q->tensor = any_tensor_create(&q->vertex, &q->squares, arena, error);
    q->values = arena_allocate(arena, 2 * q->factor.feature_count, sizeof(double), error);
    double *inputs = arena_allocate(arena, q->factor.input_count, sizeof *inputs, error);
    if (!q->tensor || !q->values || !inputs) {
        return NULL;
    }
    q->features = q->values + q->factor.feature_count;
    for (size_t i = 0; i < q->factor.feature_count; i++) {
        q->values[i] = 1;
    }
    any_inputs(&q->factor, EACH_CURRENT, q->values, inputs, 1);
    layout_features(&(Layout){1, &q->factor, q->factor.feature_count, q->factor.input_count},
                    inputs, 1, q->features);
    return q;
}

static size_t current_of(const AnyBasis *basis, size_t function) {
    return current_of_coupling(basis->functions[function].coupling);
}

static void divide_by_reference(const AnyBasis *basis, double mass, double *form) {
    const size_t side = basis->function_count;
    double inverses[ANY_CURRENTS];
    for (size_t c = 0; c < ANY_CURRENTS; c++) {
        LineShape reference = {.others = basis->lepton_mass};
        memcpy(reference.log_rates, basis->log_rates[c], sizeof reference.log_rates);
        inverses[c] = exp(-line_shape_log(&reference, basis->parent_mass, mass));
    }
    for (size_t i = 0; i < basis->recoils.count * side * side; i++) {
        const size_t current = current_of(basis, i % side);
        form[i] *= current == current_of(basis, i / side % side) ? inverses[current] : 0;
    }
}

bool node_values_prepare_line_shape(NodeValues *values, Arena *arena, Error *error) {
    const AnyBasis *basis = &values->vertex.basis;
    const size_t size = basis->recoils.count * basis->function_count * basis->function_count;
    Arena scratch = {0};
    double *forms = arena_allocate(arena, row_count(values) * size, sizeof *forms, error);
    Quadrature *q = forms ? quadrature_create(&values->vertex, &scratch, error) : NULL;
    for (size_t row = 0; q && row < row_count(values); row++) {
        const double mass = node_values_place(values, place_of(values, row, 0)).mass;
        integrate(q, mass, forms + row * size);
        divide_by_reference(basis, mass, forms + row * size);
    }
    values->rate_forms = forms;
    arena_free(&scratch);
    return q != NULL;
}

static void relative_rates(const NodeValues *values, size_t row, const double *phi, double *rates) {
    const AnyBasis *basis = &values->vertex.basis;
    const size_t side = basis->function_count;
    const double *form = values->rate_forms + row * basis->recoils.count * side * side;
    memset(rates, 0, ANY_CURRENTS * sizeof *rates);
    for (size_t recoil = 0; recoil < basis->recoils.count; recoil++) {
        const double *own = phi + place_of(values, row, recoil) * side;
        for (size_t k = 0; k < side; k++) {
            double sum = 0;
            for (size_t l = 0; l < side; l++) {
                sum += *form++ * own[l];
            }
            rates[current_of(basis, k)] += own[k] * sum;
        }
    }
}

void node_values_keep_line_shape(const NodeValues *values, size_t count, double *phi) {
    const AnyBasis *basis = &values->vertex.basis;
    const size_t side = basis->function_count;
    double nominal[ANY_CURRENTS], rates[ANY_CURRENTS];
    relative_rates(values, 0, phi, nominal);
    for (size_t row = 0, place = 0; place < count; row++) {
        const size_t end =
            place + (row < basis->mass_count ? basis->recoils.count : values->check_recoils);
        relative_rates(values, row, phi, rates);
        for (size_t c = 0; c < ANY_CURRENTS; c++) {
            rates[c] = nominal[c] == 0 ? 1 : sqrt(nominal[c] / rates[c]);
        }
        for (; place < end; place++) {
            for (size_t k = 0; k < side; k++) {
                phi[place * side + k] *= rates[current_of(basis, k)];
            }
        }
    }
}
