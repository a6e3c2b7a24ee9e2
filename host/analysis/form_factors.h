/* A card's form factors, for tensors of Any that another card filled. */
#pragma once

#include "analysis/analysis.h"

/* Checks the card, and adds its option groups and callbacks to the tensors' library. */
bool card_offer_form_factors(const Card *card, Tensors *tensors, Error *error);
