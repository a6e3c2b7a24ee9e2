/* 32 registers: a tile is 8 points by 24 bins. */
#define SIMD_AVX512
#define LANES 8
#define GROUP 8
#define TARGET avx512_target
#define TARGET_NAME "avx512"
#include "kernels/cpu/simd/body.h"
