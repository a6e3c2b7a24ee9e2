/* Inside a NodeModel. */
#pragma once

#include "physics/any/entry.h"
#include "physics/any/node_model.h"
#include "physics/form_factors/parametrisation.h"

/* Places are the nodes, and then a finer grid [mass][recoil] whose first mass is the nominal one.
 */
typedef struct NodeValues {
    AnyVertex vertex;
    size_t check_masses, check_recoils;
    const Transition *transition;

    /* A model with options is prepared anew for each of their values. */
    const Parametrisation *model;
    void *state;
    double unit;

    /* Any other is linear in its directions, of which `table` has those that are options. */
    const double *table; /* phi[places][1 + options][functions], with the options at 0 */
} NodeValues;

size_t node_values_place_count(const NodeValues *values);
AnyPlace node_values_place(const NodeValues *values, size_t index);
bool node_values_fail_undefined(const NodeModel *model, size_t index, Error *error);
/* Writes phi[count][functions] for the places from `first` on. It is NaN where it is undefined, and
 * times *divisor it is a polynomial in the usual options. */
bool node_values_evaluate(const NodeModel *model, const double *options, size_t first, size_t count,
                          double *phi, double *divisor, Error *error);
