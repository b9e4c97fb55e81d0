/* What each signal may be, given what the devices send. It is written apart from the router, with
 * which it shares only the conversion of numbers, and has no state: it knows the truth tables, but
 * of a timer only which results it can have. */
#ifndef GATEWAY_PROVE_REFERENCE_H
#define GATEWAY_PROVE_REFERENCE_H

#include "gateway/sim/dice.h"
#include "routing/model.h"

/* The values that a node may have while it is valid; none if it cannot be valid. */
typedef struct {
    ss_value values[2];
    uint8_t count;
    bool may_fail; /* By a discrepancy or an overflow at this very node. */
} possible;

typedef struct {
    /* By node: each input has one or the other. */
    const ss_value *first;
    const ss_value *second;
    uint32_t dead; /* A connection from which nothing arrives, or SS_NONE. */
    bool settled;  /* Every connection works and every timer has run out. */
} circumstances;

/* Fills `result`, by node. */
void reference_evaluate(const ss_model *model, circumstances given, possible *result);

bool possible_contains(const possible *set, ss_value value);

/* Draws a value for each input node, if it can so that no logic block fails. `scratch` is by node.
 */
void reference_draw_inputs(const ss_model *model, dice *chance, ss_value *values,
                           possible *scratch);

#endif
