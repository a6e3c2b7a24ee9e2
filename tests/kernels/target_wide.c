/* AVX-512's lanes and tiles in plain C, so that they are tested on every processor. */
#define LANES 8
#define GROUP 8
#define TARGET wide_target
#define TARGET_NAME "wide"
#include "kernels/cpu/simd/body.h"
