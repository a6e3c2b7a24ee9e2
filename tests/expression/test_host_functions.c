#include "support/support.h"

#include <math.h>
#include <stdlib.h>

#include "expression/host_function.h"
#include "expression/terms.h"

static const double CENTRES[] = {1, 0, 2}, SCALES[] = {0.5, 0.5, 0.2};
static const double POINT[] = {1.7, -0.6, 2.4};

static void cubic(const void *user, const double *x, double *results) {
    (void)user;
    results[0] = 3 + x[0] * x[1] * x[2] - x[1] * x[1];
    results[1] = x[2] * x[2] * x[2];
}

static void transcendental(const void *user, const double *x, double *results) {
    cubic(user, x, results);
    results[1] += exp(x[0] * x[1]);
}

/* It is a polynomial wherever the search looks, but not in the trials beyond. */
static void kinked(const void *user, const double *x, double *results) {
    cubic(user, x, results);
    results[1] += fmax(0.6 - x[0], 0);
}

typedef struct {
    bool calls_host;
    double values[2], slopes[2][3];
} Outcome;

/* Of the function at (x0, 2 x1, x2), with the inputs marked in `fix` folded. */
static Outcome differentiate(void (*evaluate)(const void *, const double *, double *),
                             const bool *fix) {
    Error error = {0};
    const HostFunction host = {3, 2, evaluate, .centres = CENTRES, SCALES};
    Graph *graph = graph_create(&error);
    Term results[2],
        arguments[] = {graph_input(graph, 0), graph_input(graph, 1), graph_input(graph, 2)};
    arguments[1] = graph_add(graph, arguments[1], arguments[1]);
    assert_ok(host_function_terms(&host, graph, arguments, results, &error), error);
    Term *renamed = calloc(graph_size(graph), sizeof *renamed);
    Graph *copy = graph_with_constants(graph, fix, POINT, renamed, &error);
    Function function;
    assert_ok(function_compile(&function, copy, 3,
                               (Term[]){renamed[results[0]], renamed[results[1]]}, 2, true, &error),
              error);
    double *values = program_results(function.values, POINT, 1, 2, &error);
    double *slopes = function_slopes(&function, POINT, 0, 3, &error);
    Outcome outcome = {program_calls_host(function.values), .values = {values[0], values[1]}};
    for (size_t i = 0; i < 6; i++) {
        outcome.slopes[i / 3][i % 3] = slopes[i];
    }
    free(values);
    free(slopes);
    free(renamed);
    function_free(&function);
    graph_free(copy);
    graph_free(graph);
    return outcome;
}

TEST(a_polynomial_becomes_ordinary_terms_with_exact_derivatives) {
    const double x = POINT[0], y = 2 * POINT[1], z = POINT[2];
    const Outcome outcome = differentiate(cubic, NULL);
    assert_false(outcome.calls_host);
    assert_close(outcome.values[0], 3 + x * y * z - y * y, 1e-13);
    assert_close(outcome.slopes[0][1], 2 * (x * z - 2 * y), 1e-13);
    assert_close(outcome.slopes[1][2], 3 * z * z, 1e-13);
    assert_near(outcome.slopes[1][0], 0, 0);
}

TEST(any_other_function_is_called_and_differenced) {
    const double x = POINT[0], y = 2 * POINT[1], z = POINT[2];
    const Outcome outcome = differentiate(transcendental, NULL);
    assert_true(outcome.calls_host);
    assert_close(outcome.values[1], z * z * z + exp(x * y), 1e-15);
    assert_close(outcome.slopes[0][1], 2 * (x * z - 2 * y), 1e-9);
    assert_close(outcome.slopes[1][0], y * exp(x * y), 1e-8);
    assert_close(outcome.slopes[1][1], 2 * x * exp(x * y), 1e-8);
    assert_true(differentiate(kinked, NULL).calls_host);
}

TEST(a_call_whose_arguments_are_fixed_is_folded) {
    const Outcome folded = differentiate(transcendental, (bool[]){true, true, true});
    assert_false(folded.calls_host);
    assert_close(folded.values[1], differentiate(transcendental, NULL).values[1], 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_polynomial_becomes_ordinary_terms_with_exact_derivatives),
        cmocka_unit_test(any_other_function_is_called_and_differenced),
        cmocka_unit_test(a_call_whose_arguments_are_fixed_is_folded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
