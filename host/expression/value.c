/* Real, complex and four-vector arithmetic on terms, and the built-in functions. */
#include "expression/value.h"

#include <math.h>
#include <string.h>

#include "base/names.h"

Value value_real(Graph *graph, Term term) {
    return value_complex(graph, term, graph_constant(graph, 0));
}

Value value_complex(Graph *graph, Term re, Term im) {
    const Term zero = graph_constant(graph, 0);
    return (Value){.kind = im == zero ? VALUE_REAL : VALUE_COMPLEX, .terms = {re, im, zero, zero}};
}

bool value_require(Value value, ValueKind kind, Error *error) {
    static const char *const NAMES[] = {"a real number", "a complex number", "a four-vector",
                                        "quoted text"};
    return value.kind == kind || (kind == VALUE_COMPLEX && value.kind == VALUE_REAL) ||
           fail_input(error, "expected %s, but found %s",
                      kind == VALUE_COMPLEX ? "a number" : NAMES[kind], NAMES[value.kind]);
}

static Value constant(Graph *g, double number) {
    return value_real(g, graph_constant(g, number));
}

static Value product(Graph *g, Value a, Value b) {
    const Term *x = a.terms, *y = b.terms;
    if (a.kind == VALUE_REAL && b.kind == VALUE_REAL) { /* or infinity times 0 would be imaginary */
        return value_real(g, graph_multiply(g, x[0], y[0]));
    }
    return value_complex(
        g, graph_subtract(g, graph_multiply(g, x[0], y[0]), graph_multiply(g, x[1], y[1])),
        graph_add(g, graph_multiply(g, x[0], y[1]), graph_multiply(g, x[1], y[0])));
}

static Value conjugate(Graph *g, Value a) {
    return value_complex(g, a.terms[0], graph_unary(g, OP_NEGATE, a.terms[1]));
}

static Value real_part(Graph *g, Value a) {
    return value_real(g, a.terms[0]);
}

static Value imaginary_part(Graph *g, Value a) {
    return value_real(g, a.terms[1]);
}

static Value squared_modulus(Graph *g, Value a) {
    return value_real(g, graph_add(g, graph_multiply(g, a.terms[0], a.terms[0]),
                                   graph_multiply(g, a.terms[1], a.terms[1])));
}

static Value modulus(Graph *g, Value a) {
    return value_real(g, a.kind == VALUE_REAL
                             ? graph_unary(g, OP_ABS, a.terms[0])
                             : graph_unary(g, OP_SQRT, squared_modulus(g, a).terms[0]));
}

static Value phase(Graph *g, Value a) {
    return value_real(g, graph_binary(g, OP_ATAN2, a.terms[1], a.terms[0]));
}

static Value exponential(Graph *g, Value a) {
    return product(
        g, value_real(g, graph_unary(g, OP_EXP, a.terms[0])),
        value_complex(g, graph_unary(g, OP_COS, a.terms[1]), graph_unary(g, OP_SIN, a.terms[1])));
}

static Value quotient(Graph *g, Value a, Value b) {
    if (b.kind == VALUE_COMPLEX) {
        a = product(g, a, conjugate(g, b));
        b = squared_modulus(g, b);
    }
    return value_complex(g, graph_divide(g, a.terms[0], b.terms[0]),
                         a.kind == VALUE_REAL ? a.terms[1]
                                              : graph_divide(g, a.terms[1], b.terms[0]));
}

static bool power(Graph *g, Value base, Value exponent, Value *result, Error *error) {
    if (!value_require(exponent, VALUE_REAL, error)) {
        return false;
    }
    if (base.kind == VALUE_REAL) {
        *result = value_real(g, graph_binary(g, OP_POWER, base.terms[0], exponent.terms[0]));
        return true;
    }
    double n = 0;
    if (!graph_is_constant(g, exponent.terms[0], &n) || n != floor(n) || fabs(n) > 64) {
        return fail_input(error, "a complex number can be raised only to a small whole power");
    }
    *result = constant(g, 1);
    for (int i = 0; i < (int)fabs(n); i++) {
        *result = product(g, *result, base);
    }
    *result = n < 0 ? quotient(g, constant(g, 1), *result) : *result;
    return true;
}

static bool vector_arithmetic(Graph *g, char symbol, Value a, Value b, Value *result,
                              Error *error) {
    const bool sum = symbol == '+' || symbol == '-';
    if (symbol == '*' && a.kind == VALUE_REAL) {
        return vector_arithmetic(g, symbol, b, a, result, error);
    }
    if (symbol == '^' || a.kind != VALUE_VECTOR || b.kind != (sum ? VALUE_VECTOR : VALUE_REAL)) {
        return fail_input(error, "four-vectors can be added, subtracted and scaled; for more, use "
                                 "functions such as mass2, p and dot");
    }
    const Operation operation = symbol == '+'   ? OP_ADD
                                : symbol == '-' ? OP_SUBTRACT
                                : symbol == '*' ? OP_MULTIPLY
                                                : OP_DIVIDE;
    *result = a;
    for (size_t k = 0; k < 4; k++) {
        result->terms[k] = graph_binary(g, operation, a.terms[k], b.terms[sum ? k : 0]);
    }
    return true;
}

bool value_arithmetic(Graph *graph, char symbol, Value a, Value b, Value *result, Error *error) {
    if (a.kind == VALUE_VECTOR || b.kind == VALUE_VECTOR) {
        return vector_arithmetic(graph, symbol, a, b, result, error);
    }
    if (!value_require(a, VALUE_COMPLEX, error) || !value_require(b, VALUE_COMPLEX, error)) {
        return false;
    }
    if (symbol == '^') {
        return power(graph, a, b, result, error);
    }
    const Operation sum = symbol == '+' ? OP_ADD : OP_SUBTRACT;
    *result = symbol == '*' ? product(graph, a, b)
              : symbol == '/'
                  ? quotient(graph, a, b)
                  : value_complex(graph, graph_binary(graph, sum, a.terms[0], b.terms[0]),
                                  graph_binary(graph, sum, a.terms[1], b.terms[1]));
    return true;
}

Lookup value_of_constant(Graph *graph, const char *name, Value *value) {
    if (strcmp(name, "i") == 0) {
        *value = value_complex(graph, graph_constant(graph, 0), graph_constant(graph, 1));
    } else if (strcmp(name, "pi") == 0 || strcmp(name, "deg") == 0) {
        *value = constant(graph, name[0] == 'p' ? M_PI : M_PI / 180);
    } else if (names_equal_ignoring_case(name, "true") ||
               names_equal_ignoring_case(name, "false")) {
        *value = constant(graph, names_equal_ignoring_case(name, "true"));
    } else {
        return LOOKUP_UNKNOWN;
    }
    return LOOKUP_FOUND;
}

static Value sign(Graph *g, Value a) {
    const Term zero = graph_constant(g, 0);
    return value_real(g, graph_subtract(g, graph_binary(g, OP_LESS, zero, a.terms[0]),
                                        graph_binary(g, OP_LESS, a.terms[0], zero)));
}

static Value decimal_logarithm(Graph *g, Value a) {
    return quotient(g, value_real(g, graph_unary(g, OP_LOG, a.terms[0])), constant(g, M_LN10));
}

typedef struct {
    const char *name;
    Operation operation; /* or else: */
    Value (*of_one)(Graph *, Value);
    bool takes_complex;
} Function;

static const Function FUNCTIONS[] = {
    {"sqrt", .operation = OP_SQRT},
    {"log", .operation = OP_LOG},
    {"sin", .operation = OP_SIN},
    {"cos", .operation = OP_COS},
    {"tan", .operation = OP_TAN},
    {"asin", .operation = OP_ASIN},
    {"acos", .operation = OP_ACOS},
    {"atan", .operation = OP_ATAN},
    {"tanh", .operation = OP_TANH},
    {"erf", .operation = OP_ERF},
    {"floor", .operation = OP_FLOOR},
    {"pow", .operation = OP_POWER},
    {"atan2", .operation = OP_ATAN2},
    {"min", .operation = OP_MIN},
    {"max", .operation = OP_MAX},
    {"if", .operation = OP_SELECT},
    {"sign", .of_one = sign},
    {"log10", .of_one = decimal_logarithm},
    {"exp", .of_one = exponential, .takes_complex = true},
    {"abs", .of_one = modulus, .takes_complex = true},
    {"abs2", .of_one = squared_modulus, .takes_complex = true},
    {"arg", .of_one = phase, .takes_complex = true},
    {"conj", .of_one = conjugate, .takes_complex = true},
    {"re", .of_one = real_part, .takes_complex = true},
    {"im", .of_one = imaginary_part, .takes_complex = true},
};

static bool choose(Graph *g, const Value *arguments, Value *value, Error *error) {
    const Value yes = arguments[1], no = arguments[2];
    const ValueKind kind = yes.kind == VALUE_VECTOR ? VALUE_VECTOR : VALUE_COMPLEX;
    if (!value_require(arguments[0], VALUE_REAL, error) || !value_require(yes, kind, error) ||
        !value_require(no, kind, error)) {
        return false;
    }
    *value = yes.kind > no.kind ? yes : no;
    for (size_t k = 0; k < 4; k++) {
        value->terms[k] = graph_select(g, arguments[0].terms[0], yes.terms[k], no.terms[k]);
    }
    return true;
}

static bool call(Graph *g, const Function *function, const Value *arguments, size_t count,
                 Value *value, Error *error) {
    const Operation operation = function->operation;
    const size_t arity = function->of_one ? 1 : operation_arity(operation);
    if (count != arity && !((operation == OP_MIN || operation == OP_MAX) && count > arity)) {
        return fail_input(error, "it takes %zu argument%s", arity, arity == 1 ? "" : "s");
    }
    if (operation == OP_SELECT) {
        return choose(g, arguments, value, error);
    }
    for (size_t i = 0; i < count; i++) {
        if (!value_require(arguments[i], function->takes_complex ? VALUE_COMPLEX : VALUE_REAL,
                           error)) {
            return false;
        }
    }
    if (function->of_one) {
        *value = function->of_one(g, arguments[0]);
        return true;
    }
    Term term =
        arity == 1 ? graph_unary(g, operation, arguments[0].terms[0]) : arguments[0].terms[0];
    for (size_t i = 1; i < count; i++) {
        term = graph_binary(g, operation, term, arguments[i].terms[0]);
    }
    *value = value_real(g, term);
    return true;
}

Lookup value_of_function(Graph *graph, const char *function, const Value *arguments, size_t count,
                         Value *value, Error *error) {
    for (size_t i = 0; i < COUNT_OF(FUNCTIONS); i++) {
        if (names_equal_ignoring_case(function, FUNCTIONS[i].name)) {
            return call(graph, &FUNCTIONS[i], arguments, count, value, error) ? LOOKUP_FOUND
                                                                              : LOOKUP_FAILED;
        }
    }
    return LOOKUP_UNKNOWN;
}

const char *value_nearest_function(const char *name) {
    const char *names[COUNT_OF(FUNCTIONS)];
    for (size_t i = 0; i < COUNT_OF(FUNCTIONS); i++) {
        names[i] = FUNCTIONS[i].name;
    }
    return name_nearest(name, names, COUNT_OF(FUNCTIONS));
}
