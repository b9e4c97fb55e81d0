/* The step from one revision to the next.
 *
 * The candidate is committed as pending, then run, then confirmed or withdrawn. A process that
 * starts and finds a pending revision repeats the last two steps, so a kill at any moment leaves
 * the old revision or the new one, and never takes back what the safety process has begun to run.
 */
#ifndef GATEWAY_MANAGEMENT_ACTIVATION_H
#define GATEWAY_MANAGEMENT_ACTIVATION_H

#include "gateway/management/management.h"

/* The safety process runs the candidate, which becomes the active revision. */
void activation_succeeded(management *self);

/* It does not; the candidate is dropped. */
void activation_failed(management *self, const char *error);

/* Whether a change may begin; if not, *refusal says why. */
bool activation_may_begin(const management *self, management_answer *refusal);

#endif
