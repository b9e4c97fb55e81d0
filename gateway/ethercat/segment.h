/* An EtherCAT main device, as much of one as FSoE needs. It has no socket, clock or heap: its host
 * hands it frames and the time, which never decreases.
 *
 * Every device is started, watched and restarted on its own, and has its own datagrams with their
 * own working counters. So the loss of one does not disturb those before it. Devices that are not
 * configured stay in INIT and pass frames on. */
#ifndef GATEWAY_ETHERCAT_SEGMENT_H
#define GATEWAY_ETHERCAT_SEGMENT_H

#include "gateway/ethercat/clearing.h"
#include "gateway/ethercat/device.h"

typedef struct {
    void *context;
    void (*send)(void *context, const uint8_t *frame, size_t size);
    /* A device's outputs are about to leave: write them to its image. */
    void (*fill_outputs)(void *context, ecat_device *device);
    /* A device in OP has served its inputs, which are in its image. */
    void (*take_inputs)(void *context, ecat_device *device);
    /* Reports each change, not each retry. */
    void (*report)(void *context, const ss_event *event);
} ecat_host;

typedef struct {
    ecat_device device;
    bool is_active;
    bool has_failed; /* In a survey. */
    bool has_answered;
    ecat_cause reported; /* ECAT_CAUSE_COUNT at first. */
    uint8_t cycle_sent;
    uint8_t cycle_taken;
} ecat_member;

typedef struct {
    ecat_host host;
    ecat_member members[ECAT_MAX_DEVICES + 1]; /* After the configured ones, the surveyor. */
    size_t member_count;
    ecat_member *surveyed;
    uint64_t cycle_us;
    uint64_t next_cycle_us;
    ecat_clearing clearing; /* While it runs, only process data goes on. */
    uint64_t next_clearing_us;
} ecat_segment;

/* Takes the devices to OP. Their settings must last as long as the segment. */
void ecat_segment_start(ecat_segment *self, const ecat_host *host,
                        const ecat_device_settings *devices, size_t count, uint64_t cycle_us);

/* Begins to read the description of the device at a position. One that exchanges process data is
 * not disturbed; any other is taken to PRE-OP and back. One survey runs at a time. */
void ecat_segment_survey(ecat_segment *self, uint16_t position);

/* NULL until the survey has ended, and then valid until the next call of another function. If there
 * is no device at the position, it has not answered. */
const ecat_member *ecat_segment_surveyed(const ecat_segment *self);

/* The frame may be of any size and content. Call `service` afterwards. */
void ecat_segment_receive(ecat_segment *self, uint8_t *frame, size_t size, uint64_t now_us);

/* Sends what is due, and returns the time of the next call that it needs. */
uint64_t ecat_segment_service(ecat_segment *self, uint64_t now_us);

/* Lets the next `service` exchange process data without waiting for the cycle. */
static inline void ecat_segment_hurry(ecat_segment *self) {
    self->next_cycle_us = 0;
}

#endif
