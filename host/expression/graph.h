/* Real arithmetic as a graph of shared terms, compiled once and run on batches. Constants are
 * folded and equal terms are one term, so a term that must be zero is the constant 0. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "kernels/operations.h"

typedef struct Graph Graph;
typedef uint32_t Term; /* its operands have smaller numbers; term 0 is the constant 0 */

typedef struct {
    Operation operation;
    Term operands[3];
    double constant;                     /* OP_CONSTANT */
    uint32_t input;                      /* OP_INPUT */
    const struct HostFunction *function; /* OP_CALL */
} TermInfo;

Graph *graph_create(Error *error);
void graph_free(Graph *graph);

/* Building never fails: a lack of memory is remembered, and reported by graph_check and
 * program_compile. */
Term graph_constant(Graph *graph, double value);
Term graph_input(Graph *graph, size_t index);
Term graph_unary(Graph *graph, Operation operation, Term a);
Term graph_binary(Graph *graph, Operation operation, Term a, Term b);
Term graph_select(Graph *graph, Term condition, Term if_true, Term if_false);
Term graph_add(Graph *graph, Term a, Term b);
Term graph_subtract(Graph *graph, Term a, Term b);
Term graph_multiply(Graph *graph, Term a, Term b);
Term graph_divide(Graph *graph, Term a, Term b);
/* An OP_ARGUMENT, OP_CALL or OP_RESULT. */
Term graph_call_part(Graph *graph, TermInfo info);
bool graph_check(const Graph *graph, Error *error);

size_t graph_size(const Graph *graph);
TermInfo graph_term(const Graph *graph, Term term);
size_t operation_arity(Operation operation);
/* `value` may be NULL. */
bool graph_is_constant(const Graph *graph, Term term, double *value);

/* For each term, whether the outputs need it. Release with free(). */
bool *graph_mark_needed(const Graph *graph, const Term *outputs, size_t count, Error *error);

/* Exact derivatives, as further terms: gradient[i] = sum over k of weights[k] * d outputs[k] /
 * d input i. The weights are held constant; NULL weights are all 1. */
void graph_gradient(Graph *graph, const Term *outputs, const Term *weights, size_t output_count,
                    Term *gradient, size_t input_count);

/* Only what the outputs need, independent of the graph, and usable from any thread. */
typedef struct Program Program;

Program *program_compile(const Graph *graph, const Term *outputs, size_t count, Error *error);
void program_free(Program *program);
bool program_reads(const Program *program, size_t input);
/* If so, no device can run it. */
bool program_calls_host(const Program *program);
/* For a back end; it points into the program. */
Code program_code(const Program *program);
/* In doubles. */
size_t program_workspace_size(const Program *program);
/* Input i of item n is inputs[i * input_stride + n], and outputs are laid out likewise. */
void program_run(const Program *program, const double *inputs, size_t input_stride, size_t count,
                 double *outputs, size_t output_stride, double *workspace);
