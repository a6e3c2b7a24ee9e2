/* The `constant` of an OP_CALL has a digit for each derivative: 1 more than its argument. */
#include "expression/host_function.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DIGIT = 256 };

/* In units of an argument's scale. A difference of differences needs the longer step. */
static const double FIRST_STEP = 1e-4, HIGHER_STEP = 3e-3;

void host_function_call(const HostFunction *function, Graph *graph, const Term *arguments,
                        Term *results) {
    Term last = 0;
    for (uint32_t i = 0; i < function->argument_count; i++) {
        last = graph_call_part(graph, (TermInfo){OP_ARGUMENT, {arguments[i], last}, .input = i});
    }
    const Term call = graph_call_part(graph, (TermInfo){OP_CALL, {last}, .function = function});
    for (uint32_t k = 0; k < function->result_count; k++) {
        results[k] = graph_call_part(graph, (TermInfo){OP_RESULT, {call}, .input = k});
    }
}

size_t call_arguments(const Graph *graph, Term call, Term *arguments) {
    const TermInfo info = graph_term(graph, call);
    Term list = info.operands[0];
    for (size_t i = info.function->argument_count; i-- > 0;) {
        arguments[i] = graph_term(graph, list).operands[0];
        list = graph_term(graph, list).operands[1];
    }
    return info.function->argument_count;
}

Term call_derivative(Graph *graph, Term call, size_t argument) {
    TermInfo info = graph_term(graph, call);
    info.constant = info.constant * DIGIT + (double)(argument + 1);
    return graph_call_part(graph, info);
}

/* Adds `weight` times a derivative to `sums`. `values` is scratch. */
static void add_differences(const HostFunction *function, uint64_t digits, double step,
                            double weight, double *arguments, double *values, double *sums) {
    if (digits == 0) {
        function->evaluate(function->user, arguments, values);
        for (size_t k = 0; k < function->result_count; k++) {
            sums[k] += weight * values[k];
        }
        return;
    }
    const size_t i = digits % DIGIT - 1;
    const double centre = arguments[i], h = step * function->scales[i];
    for (int sign = -1; sign <= 1; sign += 2) {
        arguments[i] = centre + sign * h;
        add_differences(function, digits / DIGIT, step, sign * weight / (2 * h), arguments, values,
                        sums);
    }
    arguments[i] = centre;
}

/* NULL for lack of memory; release with free(). */
static double *results_of(TermInfo call, const double *arguments) {
    const HostFunction *function = call.function;
    double moved[HOST_MAX_ARGUMENTS], *sums = calloc(2 * function->result_count, sizeof *sums);
    memcpy(moved, arguments, function->argument_count * sizeof *moved);
    if (sums) {
        add_differences(function, (uint64_t)call.constant,
                        call.constant < DIGIT ? FIRST_STEP : HIGHER_STEP, 1, moved,
                        sums + function->result_count, sums);
    }
    return sums;
}

void call_evaluate(TermInfo call, const double *arguments, double *results, size_t stride) {
    double *values = results_of(call, arguments);
    for (size_t k = 0; k < call.function->result_count; k++) {
        results[k * stride] = values ? values[k] : NAN;
    }
    free(values);
}

bool call_is_constant(const Graph *graph, Term call, size_t result, double *value) {
    Term terms[HOST_MAX_ARGUMENTS];
    double arguments[HOST_MAX_ARGUMENTS] = {0};
    for (size_t i = call_arguments(graph, call, terms); i-- > 0;) {
        if (!graph_is_constant(graph, terms[i], &arguments[i])) {
            return false;
        }
    }
    double *values = results_of(graph_term(graph, call), arguments);
    const bool known = values != NULL;
    *value = known ? values[result] : NAN;
    free(values);
    return known;
}
