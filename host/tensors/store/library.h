/* The option groups and callbacks that a store offers to the form factors chosen for Any. */
#pragma once

#include "tensors/store/store.h"

/* Those of the card that filled the tensors, and of the cards added since. It may be made in
 * `arena`, and is NULL if no scheme has Any. */
bool tensors_library(const Tensors *tensors, Arena *arena, const FormFactorLibrary **library,
                     Error *error);
/* Copies one card's. It is not saved. */
bool tensors_add_library(Tensors *tensors, FormFactorLibrary library, Error *error);
/* Fails if the part's card has options for Any that a merge would lose. `name` is for the message.
 */
bool tensors_check_groups(const Tensors *sum, const Tensors *part, const char *name, Error *error);
