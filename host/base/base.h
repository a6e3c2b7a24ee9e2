/* What every other host layer builds on. */
#pragma once

#include "base/context.h"       /* threads, shards, progress and warnings */
#include "base/error.h"         /* failures with a message */
#include "base/memory.h"        /* checked allocation and arenas */
#include "base/names.h"         /* looking names up, and suggesting the nearest */
#include "base/number/number.h" /* doubles to and from text */
#include "base/random.h"        /* counter-based random numbers */
#include "base/system/output.h" /* files that appear whole or not at all */
#include "base/text.h"          /* growing strings */
