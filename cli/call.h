/* The steps of a call, for main. */
#pragma once

#include "cli.h"

/* The first step of call_prepare, which opens no file. */
bool call_create_context(Call *call);
/* Loads what the shared flags name. */
bool call_prepare(Call *call);
void call_free(Call *call);
