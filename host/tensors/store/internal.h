/* What the files that implement store.h share. */
#pragma once

#include "tensors/store/store.h"

/* By its exact name; NULL if there is none. */
Histogram *tensors_find_histogram(const Tensors *tensors, const char *name);
/* Makes room for one more. */
bool tensors_reserve_histogram(Tensors *tensors, Error *error);
