#ifndef TESTS_FUZZ_SUPPORT_PLAN_TRIAL_H
#define TESTS_FUZZ_SUPPORT_PLAN_TRIAL_H

#include "gateway/plan/plan.h"

/* Runs a plan that has passed plan_check against its own far end, under virtual time: it connects,
 * carries two sets of values, loses every wire, is acknowledged and stops. */
void plan_trial(const plan *compiled);

#endif
