/* Refusing a fill that memory cannot hold, as soon as its first events show that. */
#pragma once

#include "analysis/loop/feed.h"

/* Fails if the tensors will pass the memory limit once `sample` has all the events of its feed. */
bool check_fill_memory(const Tensors *tensors, const Sample *sample, const Feed *feed,
                       Error *error);
/* Replaces a bare lack of memory by one that names the histogram, its size and the remedy. */
bool explain_lack_of_memory(const Tensors *tensors, const Sample *sample, const Feed *feed,
                            Error *error);

/* ---- Several samples are judged together, by a trial of the first events of each. ---- */

/* Whether the fill is long enough to repay that, and none of its inputs is a pipe. */
bool samples_deserve_trial(const Analysis *analysis);
/* By what factor a feed's events will still grow; 1 if that is unknown. */
double feed_growth(const Feed *feed);
/* `growths` has that factor for each of the card's samples. */
bool check_trial_memory(const Tensors *trial, const Analysis *analysis, const double *growths,
                        Error *error);
