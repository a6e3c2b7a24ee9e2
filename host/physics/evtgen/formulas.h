/* EvtGen's form factors, where no model that users can name is the same. */
#pragma once

#include "physics/form_factors/parametrisation.h"

enum { EVTGEN_MAX_NUMBERS = 16 };

typedef struct {
    size_t count;
    double of[EVTGEN_MAX_NUMBERS]; /* 0 beyond the count */
    double nominal_mass;           /* of the hadron in EvtGen's table; 0 if it is the event's */
} Arguments;

/* `f` comes zeroed, or with the values of the model that the formula corrects. */
typedef void Formula(const Arguments *a, const Recoil *k, double *f);

Formula evtgen_hqet, evtgen_bgl_scalar, evtgen_bcl_scalar, evtgen_bcl_vector, evtgen_poles,
    evtgen_becirevic_kaidalov, evtgen_ball_zwicky, evtgen_partial_waves;
/* Corrections */
Formula evtgen_nominal_kiselev, evtgen_euclidean_metric, evtgen_reversed_vector_current;
