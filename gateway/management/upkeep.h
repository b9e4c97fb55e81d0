/* Looks after the process between its other work: gives memory back, and follows up signs of damage
 * in the database. */
#ifndef GATEWAY_MANAGEMENT_UPKEEP_H
#define GATEWAY_MANAGEMENT_UPKEEP_H

#include "gateway/management/management.h"

/* An empty file: the last process found damage that the quick check at a start may miss. */
#define UPKEEP_DAMAGE_FILE_NAME "damage-found"

typedef struct {
    uv_timer_t tidy_timer;
    uv_check_t damage_watch;
} upkeep;

void upkeep_start(management *self);
void upkeep_stop(management *self);

/* After work that takes much memory for a moment: gives what is free by then back to the system. */
void upkeep_tidy_soon(management *self);

#endif
