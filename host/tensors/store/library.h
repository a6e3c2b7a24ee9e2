/* The option groups and callbacks that a store offers to the form factors chosen for Any. */
#pragma once

#include "tensors/store/store.h"

/* Those of the card that filled the tensors, and of the cards added since. It may be made in
 * `arena`, and is NULL if no scheme has Any. */
bool tensors_library(const Tensors *tensors, Arena *arena, const FormFactorLibrary **library,
                     Error *error);
/* Copies one card's. It is not saved. */
bool tensors_add_library(Tensors *tensors, FormFactorLibrary library, Error *error);
/* After a merge: of options for Any that the part's card had, and the sum's has not. */
bool tensors_warn_of_lost_groups(const Tensors *sum, const Tensors *part, const char *path,
                                 const Context *context, Error *error);
