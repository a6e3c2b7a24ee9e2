/* For any processor: the compiler maps pairs of doubles to whatever it has. */
#define LANES 2
#define GROUP 4
#define TARGET plain_target
#define TARGET_NAME "plain"
#include "kernels/cpu/simd/body.h"
