#include "support/support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/base.h"
#include "expression/expression.h"

enum { RE, IM, BY_X, BY_Y, OUTPUTS };

static Error error;

/* x and y are inputs, and p is the four-vector (x, y, 0, 1). */
static Lookup look_up(void *graph, const char *name, Value *value, Error *failure) {
    (void)failure;
    const Term x = graph_input(graph, 0), y = graph_input(graph, 1);
    *value = name[0] == 'p' ? (Value){VALUE_VECTOR, {x, y, 0, graph_constant(graph, 1)}, NULL}
                            : value_real(graph, name[0] == 'x' ? x : y);
    return name_find(name, (const char *[]){"x", "y", "p", "x.a[2]", "y (GeV)"}, 5) < 5
               ? LOOKUP_FOUND
               : LOOKUP_UNKNOWN;
}

/* The first two parts of the value, and the gradient of the first; NULL if it is refused. */
static Program *compiled(const char *text) {
    Graph *graph = graph_create(&error);
    const Scope scope = {graph, look_up, NULL, graph, (const char *[]){"x", "q2"}, 2};
    Value value;
    Program *program = NULL;
    if (expression_parse(&scope, text, &value, &error)) {
        Term outputs[OUTPUTS] = {value.terms[0], value.terms[1]};
        graph_gradient(graph, outputs, NULL, 1, outputs + BY_X, 2);
        program = program_compile(graph, outputs, OUTPUTS, &error);
    }
    graph_free(graph);
    return program;
}

static double evaluated(const char *text, double x, double y, size_t output) {
    Program *program = compiled(text);
    assert_ok(program, error);
    double outputs[OUTPUTS];
    double *workspace = allocate(program_workspace_size(program), sizeof(double), &error);
    program_run(program, (double[]){x, y}, 1, 1, outputs, 1, workspace);
    free(workspace);
    program_free(program);
    return outputs[output];
}

TEST(precedence_is_that_of_mathematics_and_python) {
    static const struct {
        const char *text;
        double value;
    } cases[] = {{"1 + x * y", 7},
                 {"x - y - 1", -2},
                 {"12 / x / y", 2},
                 {"-x^2", -4},
                 {"x^y^2", 512},
                 {"x ** -1 * 4", 2},
                 {"x * -y", -6},
                 {"--x", 2},
                 {"(1 + x) * y", 9},
                 {"1 < x < y", 1},
                 {"y > x > 2", 0},
                 {"x + 1 == y", 1},
                 {"x != y != 2", 1},
                 {"x >= 2 && y <= 3", 1},
                 {"1 or x and 0", 1},
                 {"not x > y", 1},
                 {"!x || 0", 0},
                 {"x and y", 1},
                 {"min(y, x, 5)", 2},
                 {"MAX(x, y)", 3},
                 {"if(x > y, 1, .5e1)", 5},
                 {"180 * deg / pi", 1},
                 {"sign(-x) + True", 0},
                 {"log10(500 * x)", 3},
                 {"floor(-y / x)", -2},
                 {"x^9", 512},
                 {"x.a[2] +\n`y (GeV)`", 5},
                 {"2 * p - p / y", 10.0 / 3}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_near(evaluated(cases[i].text, 2, 3, RE), cases[i].value, 1e-15);
    }
}

TEST(complex_arithmetic_is_that_of_c) {
    const double complex z = 0.3 + 0.7 * I;
    const struct {
        const char *text;
        double complex value;
    } cases[] = {{"(x + i*y) / (2 - 1.5j)", z / (2 - 1.5 * I)},
                 {"(x + y*1i)^-3", 1 / (z * z * z)},
                 {"exp(x + i*y)", cexp(z)},
                 {"abs(x + i*y) + i * arg(x + i*y)", cabs(z) + I * carg(z)},
                 {"conj(x + i*y) * abs2(x + i*y)", conj(z) * 0.58},
                 {"im(i*x) + re(i*y)", 0.3},
                 {"if(x > y, 1, i)", I}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_near(evaluated(cases[i].text, 0.3, 0.7, RE), creal(cases[i].value), 1e-14);
        assert_near(evaluated(cases[i].text, 0.3, 0.7, IM), cimag(cases[i].value), 1e-14);
    }
    assert_true(evaluated("exp(1000) > 2 * log(0)", 0, 0, RE) == 1);
}

TEST(an_undefined_value_spreads_except_from_a_branch_not_taken) {
    const char *const undefined[] = {"x > 1", "x != 1", "not x", "min(1, x)", "if(x, 1, 2)"};
    for (size_t i = 0; i < COUNT_OF(undefined); i++) {
        assert_true(isnan(evaluated(undefined[i], NAN, 0, RE)));
    }
    assert_true(evaluated("x > 0 and log(x) > 1", -1, 0, RE) == 0);
    assert_true(evaluated("if(x > 0, sqrt(x) * log(x), 3 * x)", -1, 0, BY_X) == 3);
    assert_true(evaluated("abs(x + i*y)^2 + x", 0, 0, BY_X) == 1);
}

TEST(a_mistake_is_named_with_its_position) {
    const char *const cases[][2] = {
        {"x + * y", "expected a number, a name or '(' at character 5, '* y'"},
        {"2 x", "expected an operator at character 3, 'x'"},
        {"x = 1", "at character 3"},
        {"0,5 * x", "decimal point"},
        {"", "at the end"},
        {"min(x", "quote an expression that has commas"},
        {"(x y)", "expected ')' at character 4"},
        {"q3", "unknown name 'q3'; did you mean 'q2'?"},
        {"sqr(x)", "did you mean 'sqrt'?"},
        {"atan2(x)", "atan2: it takes 2 arguments"},
        {"min()", "it takes 2"},
        {"sqrt(i)", "sqrt: expected a real number, but found a complex number"},
        {"i < 1", "expected a real number"},
        {"i^x", "small whole power"},
        {"p * p", "four-vectors can be"},
        {"'a' + 1", "quoted text"},
        {"`x", "not closed"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_null(compiled(cases[i][0]));
        assert_contains(error.message, cases[i][1]);
    }
}

static const char *wrapped(const char *before, const char *after, size_t count) {
    Text text = {0};
    for (size_t i = 0; i <= 2 * count; i++) {
        text_add(&text, i < count ? before : i == count ? "x" : after);
    }
    const char *copy = formatted("%s", text_string(&text));
    text_free(&text);
    return copy;
}

TEST(depth_has_a_limit_and_length_has_none) {
    assert_true(evaluated(wrapped("(", ")", 100), 2, 0, RE) == 2);
    assert_null(compiled(wrapped("(", ")", 101)));
    const char *const openers[] = {"(", "abs(", "-", "!", "x^"};
    for (size_t i = 0; i < COUNT_OF(openers); i++) {
        assert_null(compiled(wrapped(openers[i], "", 100000)));
        assert_contains(error.message, "limit of 100");
    }
    assert_true(evaluated(wrapped("x + ", "", 20000), 2, 0, BY_X) == 20001);
}

static const char *const SMOOTH[] = {"sqrt(x) * log(y) - exp(x * y)",
                                     "sin(x) / cos(y) + tan(x - y)",
                                     "asin(x) * acos(y) + atan(x / y)",
                                     "tanh(x) ^ erf(y) + x^2.5 + y^-3",
                                     "atan2(x, y) + abs(x - y) + floor(3 * x)",
                                     "min(x, y) + 2 * max(x * x, y) + if(x < y, x * y, -x)",
                                     "abs(exp(i * x) / (y + 2j)) * arg(x + i * y)"};

TEST(derivatives_match_finite_differences) {
    const double h = 1e-6; /* which leaves about 1e-16 / h of rounding */
    for (size_t i = 0; i < 2 * COUNT_OF(SMOOTH); i++) {
        const char *f = SMOOTH[i / 2];
        const double x = i % 2 ? 0.3 : 0.8, y = 0.55;
        assert_close(evaluated(f, x, y, BY_X),
                     (evaluated(f, x + h, y, RE) - evaluated(f, x - h, y, RE)) / (2 * h), 1e-7);
        assert_close(evaluated(f, x, y, BY_Y),
                     (evaluated(f, x, y + h, RE) - evaluated(f, x, y - h, RE)) / (2 * h), 1e-7);
    }
}

TEST(a_batch_gives_what_its_items_give_alone) {
    enum { ITEMS = 131, STRIDE = 140 };
    double inputs[2 * STRIDE], outputs[OUTPUTS][STRIDE + 1] = {{0}};
    Random random = {0};
    for (size_t i = 0; i < COUNT_OF(inputs); i++) {
        inputs[i] = random_uniform(&random);
    }
    for (size_t i = 0; i < COUNT_OF(SMOOTH); i++) {
        Program *program = compiled(SMOOTH[i]);
        double *workspace = allocate(program_workspace_size(program), sizeof(double), &error);
        program_run(program, inputs, STRIDE, ITEMS, outputs[0], STRIDE + 1, workspace);
        for (size_t k = 0; k < OUTPUTS; k++) {
            for (size_t n = 0; n < ITEMS; n++) {
                assert_true(outputs[k][n] ==
                            evaluated(SMOOTH[i], inputs[n], inputs[STRIDE + n], k));
            }
            assert_true(outputs[k][ITEMS] == 0);
        }
        free(workspace);
        program_free(program);
    }
}

TEST(what_cancels_is_not_read) {
    Program *program = compiled("x + 0 * y + (y * x - x * y)");
    assert_true(program_reads(program, 0));
    assert_false(program_reads(program, 1));
    program_free(program);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(precedence_is_that_of_mathematics_and_python),
        cmocka_unit_test(complex_arithmetic_is_that_of_c),
        cmocka_unit_test(an_undefined_value_spreads_except_from_a_branch_not_taken),
        cmocka_unit_test(a_mistake_is_named_with_its_position),
        cmocka_unit_test(depth_has_a_limit_and_length_has_none),
        cmocka_unit_test(derivatives_match_finite_differences),
        cmocka_unit_test(a_batch_gives_what_its_items_give_alone),
        cmocka_unit_test(what_cancels_is_not_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
