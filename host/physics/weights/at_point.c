/* A weight at one point, from the amplitudes that a plan has kept. */
#include "physics/weights/weight_plan.h"

bool weight_plan_has_amplitudes(const WeightPlan *plan) {
    for (const Side *side = plan->sides; side + 1 < plan->sides + plan->side_count; side++) {
        if (!side->evaluation || side->any || side->is_denominator) {
            return false;
        }
    }
    return true;
}

double weight_plan_at(const WeightPlan *plan, size_t index, const double *inputs) {
    return squares_at(&plan->sides[index].squares, inputs);
}
