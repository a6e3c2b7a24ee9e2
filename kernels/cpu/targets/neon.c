/* 32 registers: a tile is 8 points by 6 bins. */
#define SIMD_NEON
#define LANES 2
#define GROUP 8
#define TARGET neon_target
#define TARGET_NAME "neon"
#include "kernels/cpu/simd/body.h"
