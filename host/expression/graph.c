#include "expression/graph.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "expression/host_function.h"

enum { MAX_TERMS = 1 << 24 };

/* Term 0 is the constant 0, and stands in for any term that could not be made. */
struct Graph {
    TermInfo *terms;
    size_t count, capacity;
    Term *table; /* open addressing; holds a term's number plus one */
    size_t table_size;
    Error failure;
};

size_t operation_arity(Operation operation) {
    if (operation >= OP_ARGUMENT && operation <= OP_RESULT) {
        return operation == OP_ARGUMENT ? 2 : 1;
    }
    return operation <= OP_INPUT ? 0 : operation < OP_ADD ? 1 : operation < OP_SELECT ? 2 : 3;
}

static uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static bool terms_equal(const TermInfo *a, const TermInfo *b) {
    return a->operation == b->operation && a->input == b->input && a->function == b->function &&
           bits_of(a->constant) == bits_of(b->constant) &&
           memcmp(a->operands, b->operands, sizeof a->operands) == 0;
}

static Term *table_entry(const Graph *graph, const TermInfo *info) {
    uint64_t hash = hash_combine(bits_of(info->constant) + info->input, info->operation);
    hash = hash_combine(hash + info->operands[2],
                        (uint64_t)info->operands[0] << 32 | info->operands[1]);
    for (;; hash++) {
        Term *entry = &graph->table[hash & (graph->table_size - 1)];
        if (*entry == 0 || terms_equal(&graph->terms[*entry - 1], info)) {
            return entry;
        }
    }
}

static bool make_room(Graph *graph) {
    if (graph->count == MAX_TERMS) {
        return fail_input(&graph->failure, "the expressions need more than the limit of %d terms",
                          MAX_TERMS);
    }
    if (!reserve(&graph->terms, &graph->capacity, graph->count + 1, sizeof *graph->terms,
                 &graph->failure)) {
        return false;
    }
    if (2 * graph->count < graph->table_size) {
        return true;
    }
    const size_t size = graph->table_size ? 2 * graph->table_size : 64;
    Term *table = allocate(size, sizeof *table, &graph->failure);
    if (!table) {
        return false;
    }
    free(graph->table);
    graph->table = table;
    graph->table_size = size;
    for (size_t i = 0; i < graph->count; i++) {
        *table_entry(graph, &graph->terms[i]) = (Term)i + 1;
    }
    return true;
}

static Term intern(Graph *graph, TermInfo info) {
    if (graph->failure.status != AMBOSS_OK || !make_room(graph)) {
        return 0;
    }
    Term *entry = table_entry(graph, &info);
    if (*entry == 0) {
        graph->terms[graph->count++] = info;
        *entry = (Term)graph->count;
    }
    return *entry - 1;
}

Graph *graph_create(Error *error) {
    Graph *graph = allocate(1, sizeof *graph, error);
    if (graph && graph_constant(graph, 0) == 0 && !graph_check(graph, error)) {
        graph_free(graph);
        return NULL;
    }
    return graph;
}

void graph_free(Graph *graph) {
    if (graph) {
        free(graph->terms);
        free(graph->table);
        free(graph);
    }
}

bool graph_check(const Graph *graph, Error *error) {
    return graph->failure.status == AMBOSS_OK ||
           fail(error, graph->failure.status, "%s", graph->failure.message);
}

size_t graph_size(const Graph *graph) {
    return graph->count;
}

TermInfo graph_term(const Graph *graph, Term term) {
    return graph->terms[term];
}

bool graph_is_constant(const Graph *graph, Term term, double *value) {
    const bool constant = graph->terms[term].operation == OP_CONSTANT;
    if (constant && value) {
        *value = graph->terms[term].constant;
    }
    return constant;
}

static bool is(const Graph *graph, Term term, double value) {
    return graph_is_constant(graph, term, NULL) && graph->terms[term].constant == value;
}

Term graph_constant(Graph *graph, double value) {
    return intern(graph, (TermInfo){.operation = OP_CONSTANT, .constant = value == 0 ? 0 : value});
}

Term graph_input(Graph *graph, size_t index) {
    return intern(graph, (TermInfo){.operation = OP_INPUT, .input = (uint32_t)index});
}

Term graph_unary(Graph *graph, Operation operation, Term a) {
    const TermInfo operand = graph->terms[a];
    if (operand.operation == OP_CONSTANT) {
        return graph_constant(graph, operation_apply(operation, operand.constant, 0, 0));
    }
    if (operation == OP_NEGATE && operand.operation == OP_NEGATE) {
        return operand.operands[0];
    }
    return intern(graph, (TermInfo){.operation = operation, .operands = {a}});
}

/* Small whole powers become products, so that polynomials can be recognised. */
static bool expand_power(Graph *graph, Term base, double exponent, Term *result) {
    if (exponent != floor(exponent) || fabs(exponent) > 8) {
        return false;
    }
    const Term one = graph_constant(graph, 1);
    *result = one;
    for (int i = 0; i < (int)fabs(exponent); i++) {
        *result = graph_multiply(graph, *result, base);
    }
    *result = exponent < 0 ? graph_divide(graph, one, *result) : *result;
    return true;
}

static bool simplify(Graph *graph, Operation operation, Term a, Term b, Term *result) {
    double value = 0;
    switch (operation) {
    case OP_ADD:
        *result = a == 0 ? b : a;
        return a == 0 || b == 0;
    case OP_SUBTRACT:
        *result = a == b ? 0 : a == 0 ? graph_unary(graph, OP_NEGATE, b) : a;
        return a == b || a == 0 || b == 0;
    case OP_MULTIPLY:
        *result = a == 0 || b == 0 ? 0 : is(graph, a, 1) ? b : a;
        return a == 0 || b == 0 || is(graph, a, 1) || is(graph, b, 1);
    case OP_DIVIDE:
        *result = a;
        return a == 0 || is(graph, b, 1);
    case OP_POWER:
        return graph_is_constant(graph, b, &value) && expand_power(graph, a, value, result);
    case OP_CHAIN:
        if (!graph_is_constant(graph, a, NULL) && !graph_is_constant(graph, b, NULL)) {
            return false;
        }
        *result = graph_multiply(graph, a, b);
        return true;
    default:
        return false;
    }
}

Term graph_binary(Graph *graph, Operation operation, Term a, Term b) {
    double x = 0, y = 0;
    if (graph_is_constant(graph, a, &x) && graph_is_constant(graph, b, &y)) {
        return graph_constant(graph, operation_apply(operation, x, y, 0));
    }
    Term simpler = 0;
    if (simplify(graph, operation, a, b, &simpler)) {
        return simpler;
    }
    const bool swap = (operation == OP_ADD || operation == OP_MULTIPLY) && a > b;
    return intern(graph,
                  (TermInfo){.operation = operation, .operands = {swap ? b : a, swap ? a : b}});
}

Term graph_select(Graph *graph, Term condition, Term if_true, Term if_false) {
    double value = 0;
    if (graph_is_constant(graph, condition, &value)) {
        return isnan(value) ? condition : value != 0 ? if_true : if_false;
    }
    if (if_true == if_false) {
        return if_true;
    }
    return intern(graph,
                  (TermInfo){.operation = OP_SELECT, .operands = {condition, if_true, if_false}});
}

Term graph_call_part(Graph *graph, TermInfo info) {
    double value;
    if (info.operation == OP_RESULT && graph->failure.status == AMBOSS_OK &&
        call_is_constant(graph, info.operands[0], info.input, &value)) {
        return graph_constant(graph, value);
    }
    return intern(graph, info);
}

Term graph_add(Graph *graph, Term a, Term b) {
    return graph_binary(graph, OP_ADD, a, b);
}

Term graph_subtract(Graph *graph, Term a, Term b) {
    return graph_binary(graph, OP_SUBTRACT, a, b);
}

Term graph_multiply(Graph *graph, Term a, Term b) {
    return graph_binary(graph, OP_MULTIPLY, a, b);
}

Term graph_divide(Graph *graph, Term a, Term b) {
    return graph_binary(graph, OP_DIVIDE, a, b);
}

bool *graph_mark_needed(const Graph *graph, const Term *outputs, size_t count, Error *error) {
    bool *needed = allocate(graph->count, sizeof *needed, error);
    for (size_t i = 0; needed && i < count; i++) {
        needed[outputs[i]] = true;
    }
    for (size_t term = graph->count; needed && term-- > 0;) {
        const TermInfo *info = &graph->terms[term];
        for (size_t k = 0; needed[term] && k < operation_arity(info->operation); k++) {
            needed[info->operands[k]] = true;
        }
    }
    return needed;
}

/* ---- Derivatives, by reverse accumulation ---- */

static Term unary_slope(Graph *g, Term term, Operation operation, Term a) {
    const Term one = graph_constant(g, 1);
    const Term square = graph_multiply(g, a, a);
    switch (operation) {
    case OP_NEGATE:
        return graph_constant(g, -1);
    case OP_ABS:
        return graph_subtract(g, graph_binary(g, OP_LESS, 0, a), graph_binary(g, OP_LESS, a, 0));
    case OP_SQRT: /* Taken as 0 at 0, so that |z|^2 written through sqrt stays finite there. */
        return graph_select(g, a, graph_divide(g, graph_constant(g, 0.5), term), 0);
    case OP_EXP:
        return term;
    case OP_LOG:
        return graph_divide(g, one, a);
    case OP_SIN:
        return graph_unary(g, OP_COS, a);
    case OP_COS:
        return graph_unary(g, OP_NEGATE, graph_unary(g, OP_SIN, a));
    case OP_TAN:
        return graph_add(g, one, graph_multiply(g, term, term));
    case OP_ASIN:
    case OP_ACOS:
        return graph_divide(g, graph_constant(g, operation == OP_ASIN ? 1 : -1),
                            graph_unary(g, OP_SQRT, graph_subtract(g, one, square)));
    case OP_ATAN:
        return graph_divide(g, one, graph_add(g, one, square));
    case OP_TANH:
        return graph_subtract(g, one, graph_multiply(g, term, term));
    case OP_ERF:
        return graph_multiply(g, graph_constant(g, M_2_SQRTPI),
                              graph_unary(g, OP_EXP, graph_unary(g, OP_NEGATE, square)));
    default:
        return 0;
    }
}

/* The derivative of `term` with respect to its operand k. */
static Term slope(Graph *g, Term term, TermInfo info, size_t k) {
    const Term a = info.operands[0], b = info.operands[1];
    const Term one = graph_constant(g, 1);
    switch (info.operation) {
    case OP_ADD:
        return one;
    case OP_SUBTRACT:
        return k == 0 ? one : graph_constant(g, -1);
    case OP_MULTIPLY:
    case OP_CHAIN:
        return k == 0 ? b : a;
    case OP_DIVIDE:
        return graph_divide(g, k == 0 ? one : graph_unary(g, OP_NEGATE, term), b);
    case OP_POWER:
        return k == 0
                   ? graph_multiply(g, b, graph_binary(g, OP_POWER, a, graph_subtract(g, b, one)))
                   : graph_binary(g, OP_CHAIN, term, graph_unary(g, OP_LOG, a));
    case OP_ATAN2:
        return graph_divide(g, k == 0 ? b : graph_unary(g, OP_NEGATE, a),
                            graph_add(g, graph_multiply(g, a, a), graph_multiply(g, b, b)));
    case OP_MIN:
        return k == 0 ? graph_binary(g, OP_LESS_EQUAL, a, b) : graph_binary(g, OP_LESS, b, a);
    case OP_MAX:
        return k == 0 ? graph_binary(g, OP_LESS_EQUAL, b, a) : graph_binary(g, OP_LESS, a, b);
    case OP_SELECT:
        return k == 0 ? 0 : graph_select(g, a, k == 1 ? one : 0, k == 1 ? 0 : one);
    default:
        return operation_arity(info.operation) == 1 ? unary_slope(g, term, info.operation, a) : 0;
    }
}

static void pass_to_arguments(Graph *graph, TermInfo result, Term adjoint, Term *adjoints) {
    Term arguments[HOST_MAX_ARGUMENTS];
    const Term call = result.operands[0];
    for (size_t i = call_arguments(graph, call, arguments); i-- > 0;) {
        if (!graph_is_constant(graph, arguments[i], NULL)) {
            result.operands[0] = call_derivative(graph, call, i);
            const Term share = graph_binary(graph, OP_CHAIN, adjoint, intern(graph, result));
            adjoints[arguments[i]] = graph_add(graph, adjoints[arguments[i]], share);
        }
    }
}

void graph_gradient(Graph *graph, const Term *outputs, const Term *weights, size_t output_count,
                    Term *gradient, size_t input_count) {
    for (size_t i = 0; i < input_count; i++) {
        gradient[i] = 0;
    }
    size_t end = 0;
    for (size_t k = 0; k < output_count; k++) {
        end = outputs[k] >= end ? outputs[k] + (size_t)1 : end;
    }
    Term *adjoints = allocate(end, sizeof *adjoints, &graph->failure);
    if (!adjoints) {
        return;
    }
    for (size_t k = 0; k < output_count; k++) {
        const Term weight = weights ? weights[k] : graph_constant(graph, 1);
        adjoints[outputs[k]] = graph_add(graph, adjoints[outputs[k]], weight);
    }
    for (size_t term = end; term-- > 0;) {
        const TermInfo info = graph->terms[term];
        if (info.operation == OP_INPUT && info.input < input_count) {
            gradient[info.input] = adjoints[term];
        }
        if (info.operation == OP_RESULT && adjoints[term] != 0) {
            pass_to_arguments(graph, info, adjoints[term], adjoints);
            continue;
        }
        for (size_t k = 0; adjoints[term] != 0 && k < operation_arity(info.operation); k++) {
            const Term operand = info.operands[k];
            if (!graph_is_constant(graph, operand, NULL)) {
                const Term share = graph_binary(graph, OP_CHAIN, adjoints[term],
                                                slope(graph, (Term)term, info, k));
                adjoints[operand] = graph_add(graph, adjoints[operand], share);
            }
        }
    }
    free(adjoints);
}
