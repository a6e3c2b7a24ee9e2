/* Smooth functions that are written in C, as terms of a graph. */
#pragma once

#include "expression/graph.h"

enum { HOST_MAX_ARGUMENTS = 200 };

/* It must outlive every graph and program that calls it. */
typedef struct HostFunction {
    size_t argument_count, result_count; /* both at least 1 */
    /* From any thread. Results are NaN where it is undefined. */
    void (*evaluate)(const void *user, const double *arguments, double *results);
    const void *user;
    uint64_t identity; /* for fingerprints */
    /* For each argument a usual value, and a change that is neither small nor leaves the domain. */
    const double *centres, *scales;
    bool linear; /* known to be */
} HostFunction;

/* Terms that call it whenever they are run. Their derivatives are central differences, of which the
 * first are good to about 1e-9. */
void host_function_call(const HostFunction *function, Graph *graph, const Term *arguments,
                        Term *results);
/* If it is a polynomial of low degree, to rounding, writes that in ordinary terms instead. */
bool host_function_terms(const HostFunction *function, Graph *graph, const Term *arguments,
                         Term *results, Error *error);

/* ---- For graphs and programs, where `call` is an OP_CALL ---- */

/* Returns how many there are. */
size_t call_arguments(const Graph *graph, Term call, Term *arguments);
Term call_derivative(Graph *graph, Term call, size_t argument);
/* If all its arguments are, gives one of its results. */
bool call_is_constant(const Graph *graph, Term call, size_t result, double *value);
void call_evaluate(TermInfo call, const double *arguments, double *results, size_t stride);
