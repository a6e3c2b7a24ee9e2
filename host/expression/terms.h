/* What models do with graphs, beyond building them. */
#pragma once

#include "base/random.h"
#include "expression/graph.h"

/* A new graph in which the inputs marked in `fix` are constants, so that all that follows from
 * them is folded. Writes the new name of each term to renamed[graph_size(graph)]. */
Graph *graph_with_constants(const Graph *graph, const bool *fix, const double *values,
                            Term *renamed, Error *error);

/* The same, into a graph that exists, which may be `from` itself. */
void graph_add_with_constants(Graph *to, const Graph *from, const bool *fix, const double *values,
                              Term *renamed);

/* Copies `from` into `to`, which may be the same graph, with inputs[i] in place of input i. Returns
 * the new name of each term; release it with free(). */
Term *graph_substitute(Graph *to, const Graph *from, const Term *inputs, Error *error);

/* Splits a term into a constant, which multiplies *multiplier, and the rest. */
Term term_without_constant(Graph *graph, Term term, double *multiplier);

/* Writes the values of the outputs when the inputs, and every term that is not a sum, product or
 * ratio, have values of their own at random. A linear relation among the outputs that holds for
 * such values holds at every point, however piecewise the terms. */
bool graph_generic_values(const Graph *graph, const Term *outputs, size_t count, Random *random,
                          double *values, Error *error);

Program *program_of_every_term(const Graph *graph, Error *error);
/* Runs a program on `count` items, whose inputs and outputs are that far apart. The result has
 * `output_count` rows; release it with free(). */
double *program_results(const Program *program, const double *inputs, size_t count,
                        size_t output_count, Error *error);

/* Terms as functions of a graph's first inputs, with their derivatives. */
typedef struct {
    size_t input_count, output_count;
    Program *values;
    Program *slopes; /* from the inputs and a direction among them; may be NULL */
} Function;

bool function_compile(Function *function, const Graph *graph, size_t input_count,
                      const Term *outputs, size_t output_count, bool with_slopes, Error *error);
void function_free(Function *function);
/* Gives d output / d input at a point as [outputs][count], for the inputs from `first` on. */
double *function_slopes(const Function *function, const double *point, size_t first, size_t count,
                        Error *error);
