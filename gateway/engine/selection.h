/* What the names in an acknowledgement stand for. */
#ifndef GATEWAY_ENGINE_SELECTION_H
#define GATEWAY_ENGINE_SELECTION_H

#include "gateway/plan/plan.h"

/* Whether the plan has a connection, group or signal of that name. */
bool acknowledge_name_is_known(const plan *compiled, const char *name);

#endif
