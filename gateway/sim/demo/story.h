#ifndef GATEWAY_SIM_DEMO_STORY_H
#define GATEWAY_SIM_DEMO_STORY_H

#include "gateway/sim/demo/cell.h"

/* Takes the cell through a fault and back, and tells on standard output what it observes. It pauses
 * between steps as far as it can still end by end_us. False if a step did not happen. */
bool story_tell(demo_cell *cell, uint64_t end_us);

#endif
