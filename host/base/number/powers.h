/* The leading 128 bits of each power of ten, rounded down: for converting doubles and text. */
#pragma once

#include <stdint.h>

/* The entries from 10^0 to 10^POWER_OF_TEN_MAX_EXACT lose nothing. */
enum { POWER_OF_TEN_MIN = -342, POWER_OF_TEN_MAX = 324, POWER_OF_TEN_MAX_EXACT = 55 };

__extension__ typedef unsigned __int128 Wide;

typedef struct {
    uint64_t high, low;
} PowerOfTen;

/* Entry k - POWER_OF_TEN_MIN is floor(10^k 2^(127 - floor(k log2 10))). They are written once, as
 * the library is loaded. */
extern PowerOfTen POWERS_OF_TEN[POWER_OF_TEN_MAX - POWER_OF_TEN_MIN + 1];
