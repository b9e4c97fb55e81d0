/* The order of a device's set-up, apart from the transfers that carry it out. */
#ifndef GATEWAY_CANOPEN_SETUP_STEPS_H
#define GATEWAY_CANOPEN_SETUP_STEPS_H

#include "gateway/canopen/setup.h"

typedef enum {
    STAGE_IDENTITY,
    STAGE_HEARTBEAT,
    STAGE_HIGHEST_SRDO,
    STAGE_READ_SRDO, /* This and the next four are repeated for each SRDO. */
    STAGE_DISABLE_SRDO,
    STAGE_WRITE_SRDO,
    STAGE_VERIFY_SRDO,
    STAGE_SIGNATURE,
    STAGE_VALID_FLAG,
    STAGE_STARTUP_WRITES,
    STAGE_VALID_FLAG_AGAIN, /* A start-up write may have cleared it. */
    STAGE_START,
    STAGE_CONFIRM,
    STAGE_DONE,
} setup_stage;

typedef struct {
    enum {
        STEP_END, /* The stage has no more items. */
        STEP_SKIP,
        STEP_READ,
        STEP_WRITE,
        STEP_CHECK,  /* Read, and compare with the value. */
        STEP_ENSURE, /* Read and, if that differs, write and read back. */
    } kind;
    sdo_object object;
    const char *name;
    uint32_t value;
    const canopen_write *write; /* In place of the value. */
    uint32_t *into;             /* For STEP_READ; may be NULL. */
    const uint32_t *present;    /* For STEP_WRITE: what the object holds, if that is known. */
    bool optional;              /* The device may refuse it. What was to be read counts as 0. */
} setup_step;

/* The step for the present stage and item. */
setup_step setup_current_step(canopen_setup *self, const port *owner,
                              const canopen_node_settings *node);

/* Moves to the first item of the next stage. False, with the reason in `detail`, if what has been
 * read rules the device out. */
bool setup_next_stage(canopen_setup *self, const port *owner, const canopen_node_settings *node);

#endif
