/* What an acknowledgement applies to. */
#ifndef GATEWAY_ENGINE_SELECTION_H
#define GATEWAY_ENGINE_SELECTION_H

#include "gateway/plan/plan.h"

/* Whether the plan has a connection, group or signal of that name. */
bool acknowledge_name_is_known(const plan *compiled, const char *name);

/* A flag for each element of a plan. */
typedef struct {
    const plan *compiled;
    bool *connections;
    bool *groups;
    bool *nodes;
} selection;

/* False if memory runs out. */
bool selection_init(selection *self, const plan *compiled, arena *memory);

/* Selects everything, or nothing. */
void selection_reset(selection *self, bool everything);

void selection_add_name(selection *self, const char *name);

/* Adds what goes with the selected: a connection's group, a group's members, and every route that
 * leads out of or into them. */
void selection_complete(selection *self);

#endif
