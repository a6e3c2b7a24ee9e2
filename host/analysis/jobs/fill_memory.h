/* Refusing a fill that memory cannot hold, as soon as its first events show that. */
#pragma once

#include "tensors/store/store.h"

/* Fails if the tensors will pass the memory limit once `sample` has `growth` times its events. */
bool check_fill_memory(const Tensors *tensors, const char *sample, double growth, Error *error);
/* Replaces a bare lack of memory by one that names the histogram, its size and the remedy. */
bool explain_lack_of_memory(const Tensors *tensors, const char *sample, double growth,
                            Error *error);
