/* 16 registers: a tile is 4 points by 12 bins. */
#define SIMD_AVX2
#define LANES 4
#define GROUP 4
#define TARGET avx2_target
#define TARGET_NAME "avx2"
#include "kernels/cpu/simd/body.h"
