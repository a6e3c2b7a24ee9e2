#include "kernels/cuda/device/descents.cu"

#include "../emulator/emulator.h"

EMULATE(store_data_sets, AdmitArgs, POINT_BLOCK)
EMULATE(admit_descents, AdmitArgs, POINT_BLOCK)
EMULATE(choose_slots, ChooseArgs, CHOOSING_THREADS)
EMULATE(spread_data_sets, RoundArgs, POINT_BLOCK)
EMULATE(advance_descents, RoundArgs, POINT_BLOCK)
EMULATE(pack_endings, PackArgs, POINT_BLOCK)

static void count_and_propose(RoundArgs args) {
    emulator_count_point(thread_position() == 0, args.list[thread_position()] == NOWHERE);
    propose_points(args);
}

EMULATE_BY(propose_points, count_and_propose, RoundArgs, POINT_BLOCK)
