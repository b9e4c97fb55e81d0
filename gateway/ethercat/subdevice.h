/* An EtherCAT subdevice in software: the registers of a controller with one port, and the state
 * machine behind them. It has no socket, clock or heap.
 *
 * Sync managers 0 and 1 are the mailboxes, 2 holds the outputs and 3 the inputs. */
#ifndef GATEWAY_ETHERCAT_SUBDEVICE_H
#define GATEWAY_ETHERCAT_SUBDEVICE_H

#include "gateway/ethercat/channel.h"

enum {
    ECAT_SUBDEVICE_SYNC_MANAGERS = 4,
    ECAT_SUBDEVICE_FMMUS = 4,
    ECAT_SUBDEVICE_MEMORY_OCTETS = 0x3000,
    ECAT_SUBDEVICE_FIRST_DATA_SM = 2, /* Plus the direction. */
};

/* What makes it one kind of device. */
typedef struct {
    void *context;
    const uint8_t *sii; /* Lasts as long as the subdevice. */
    size_t sii_size;
    ecat_area areas[ECAT_SUBDEVICE_SYNC_MANAGERS]; /* The only set-up that it accepts. */
    /* Both are whole mailboxes, and the answer is zeroed. */
    void (*answer)(void *context, const uint8_t *request, uint8_t *answer);
    /* AL status has changed. */
    void (*changed)(void *context, uint16_t former_status, uint16_t status, uint16_t code);
} ecat_application;

typedef struct {
    ecat_application application;
    uint8_t memory[ECAT_SUBDEVICE_MEMORY_OCTETS];
    uint64_t now_us;
    uint64_t outputs_us;  /* When they were last written, or OP began. */
    bool outputs_begun;   /* Their first octet has been written, and their last not yet. */
    bool has_new_outputs; /* The frame in hand has written them, in OP. */
    uint8_t request_counter;
    uint8_t answer_counter;
} ecat_subdevice;

/* Powers it up. */
void ecat_subdevice_start(ecat_subdevice *self, const ecat_application *application);

/* Edits a frame of any size and content in place. False if it is not one to send back. */
bool ecat_subdevice_process(ecat_subdevice *self, uint8_t *frame, size_t size, uint64_t now_us);

/* Runs the watchdog, and returns when that is due next, or SS_NEVER. */
uint64_t ecat_subdevice_supervise(ecat_subdevice *self, uint64_t now_us);

/* The host reads the outputs and writes the inputs between calls. */
static inline uint8_t *ecat_subdevice_image(ecat_subdevice *self, ecat_direction direction) {
    return self->memory + self->application.areas[ECAT_SUBDEVICE_FIRST_DATA_SM + direction].start;
}

/* Between subdevice.c, the controller, and subdevice_firmware.c. */

static inline uint8_t *ecat_subdevice_sm(ecat_subdevice *self, size_t number) {
    return self->memory + ECAT_REG_SM + number * ECAT_SM_OCTETS;
}

void ecat_subdevice_request_state(ecat_subdevice *self);
void ecat_subdevice_check_set_up(ecat_subdevice *self);
void ecat_subdevice_serve_mailbox(ecat_subdevice *self);

#endif
