#pragma once

#include "formats/formats.h"

/* The JSON of a fit, for people. */
void text_add_fit(Text *text, const json_t *fit);
