#include "kernels/cuda/device/descents.cu"

EMULATE(store_data_sets, AdmitArgs, POINT_BLOCK)
EMULATE(admit_descents, AdmitArgs, POINT_BLOCK)
EMULATE(choose_slots, ChooseArgs, CHOOSING_THREADS)
EMULATE(propose_points, RoundArgs, POINT_BLOCK)
EMULATE(spread_data_sets, RoundArgs, POINT_BLOCK)
EMULATE(advance_descents, RoundArgs, POINT_BLOCK)
EMULATE(pack_endings, PackArgs, POINT_BLOCK)
