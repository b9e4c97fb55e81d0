/* The main device's conversation with one subdevice, a datagram at a time.
 *
 * Each operation here is called again and again with the same arguments, whenever the channel is
 * not waiting, until it returns something other than ECAT_BUSY. One operation runs at a time. */
#ifndef GATEWAY_ETHERCAT_CHANNEL_H
#define GATEWAY_ETHERCAT_CHANNEL_H

#include "gateway/ethercat/causes.h"
#include "gateway/ethercat/frame.h"
#include "gateway/ethercat/settings.h"

typedef enum {
    ECAT_BUSY,
    ECAT_DONE,
    ECAT_FAILED, /* The channel's `failure` and `detail` say why. */
} ecat_progress;

typedef struct {
    uint16_t start;
    uint16_t size;
} ecat_area;

typedef struct {
    uint16_t station;
    uint64_t now_us;

    enum {
        ECAT_CHANNEL_IDLE,
        ECAT_CHANNEL_WAITING,
        ECAT_CHANNEL_ANSWERED
    } phase;
    ecat_datagram request; /* Its data is `buffer`, which the answer replaces. */
    uint8_t buffer[ECAT_MAX_DATA_OCTETS];
    uint64_t send_us; /* When the request leaves, or leaves again. */
    unsigned tries;
    unsigned misses; /* Wrong working counters in a row. */
    uint8_t sequence;

    unsigned step; /* Within the running operation; 0 between operations. */
    size_t done_octets;
    uint64_t give_up_us;

    ecat_area mailbox_out;
    ecat_area mailbox_in;
    uint8_t mailbox_counter;
    bool mailbox_repeat; /* The repeat request, which asks by changing. */
    uint16_t al_status;  /* As last read. */
    uint16_t al_code;

    ecat_cause failure;
    char detail[ECAT_DETAIL_SIZE];
} ecat_channel;

/* Abandons the running operation and forgets the mailboxes. The next request leaves after the
 * pause. */
void ecat_channel_reset(ecat_channel *self, uint64_t pause_us);

/* Delays the next request. */
void ecat_pause(ecat_channel *self, uint64_t pause_us);

__attribute__((format(printf, 3, 4))) ecat_progress ecat_fail(ecat_channel *self, ecat_cause cause,
                                                              const char *format, ...);

/* One datagram, with any working counter. Data that is NULL is sent as zeros. */
ecat_progress ecat_exchange(ecat_channel *self, ecat_command command, uint32_t address,
                            const void *data, size_t size);

/* These fail unless exactly one device serves one of a few tries. What was read is in `buffer`. */
ecat_progress ecat_read(ecat_channel *self, uint16_t offset, size_t size);
ecat_progress ecat_write(ecat_channel *self, uint16_t offset, const void *data, size_t size);
ecat_progress ecat_write_word(ecat_channel *self, uint16_t offset, uint32_t value);

/* Updates al_status and al_code. */
ecat_progress ecat_read_status(ecat_channel *self);

/* Requests a state and waits for it. The request for INIT also acknowledges errors. */
ecat_progress ecat_change_state(ecat_channel *self, uint16_t state);

/* Reads from a word address of the EEPROM. */
ecat_progress ecat_read_sii(ecat_channel *self, uint32_t word, uint8_t *octets, size_t size);

/* For operations of several steps: goes to the next after ECAT_DONE, and is then busy. */
static inline ecat_progress ecat_then(ecat_progress progress, unsigned *step) {
    *step += progress == ECAT_DONE;
    return progress == ECAT_DONE ? ECAT_BUSY : progress;
}

#endif
