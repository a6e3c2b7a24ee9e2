/* Weights as tensors: their layout, the points they are contracted with, histograms and files. */
#pragma once

#include "features/features.h"
#include "tensors/contract/contract.h"    /* histograms at many points, through the kernels */
#include "tensors/histograms/histogram.h" /* binning, and the sums in each bin */
#include "tensors/histograms/packed.h"    /* the same on a back end */
#include "tensors/points/points.h"        /* values of coefficients and variations */
#include "tensors/store/store.h"          /* all that a fill produces, in memory and in HDF5 */
