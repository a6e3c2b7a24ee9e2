/* Refusing a fill that memory cannot hold, as soon as its first events show that. */
#pragma once

#include "analysis/loop/feed.h"

/* Fails if the tensors will pass the memory limit once `sample` has all the events of its feed. */
bool check_fill_memory(const Tensors *tensors, const char *sample, const Feed *feed, Error *error);
/* Replaces a bare lack of memory by one that names the histogram, its size and the remedy. */
bool explain_lack_of_memory(const Tensors *tensors, const char *sample, const Feed *feed,
                            Error *error);
