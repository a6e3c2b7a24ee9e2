#include "kernels/cuda/device/objective.cu"

EMULATE(run_code, CodeArgs, POINT_BLOCK)
EMULATE(place_grid, GridArgs, POINT_BLOCK)
EMULATE(collect_panels, CollectArgs, POINT_BLOCK)
