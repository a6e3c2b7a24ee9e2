/* Events in, decay cascades out. Momenta are in GeV from the readers onwards. */
#pragma once

#include "events/cascade.h"           /* the decay trees of an event's b hadrons */
#include "events/event.h"             /* an event as it was recorded */
#include "events/four_vector.h"       /* Lorentz algebra */
#include "events/particles.h"         /* names, masses, charges and spins */
#include "events/sources/generator.h" /* flat phase space, written as HepMC3 */
#include "events/sources/in_memory.h" /* particles and columns from the caller */
#include "events/sources/source.h"    /* files, tables, memory and the generator, in chunks */
#include "events/table/table.h"       /* the columns that a Table block reads */
#include "events/vertex.h"            /* vertex strings, Include and Forbid */
