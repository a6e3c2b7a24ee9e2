/* Barlow-Beeston for a panel that has row sets. Its category keeps BARLOW_BEESTON_FORM. */
#pragma once

#include "fit/likelihood/likelihood.h"

extern const LikelihoodForm VARIANCE_ROWS_FORM;
