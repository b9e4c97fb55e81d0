/* The octets of IEC 61784-3-19 (FSCP 19).
 *
 * The standard gives no numeric example and leaves parts of the encoding open. Every such decision
 * is in wire.c, marked "Decision", so that a capture from a real device corrects one file. */
#ifndef ADAPTERS_MECHATROLINK_SAFETY_WIRE_H
#define ADAPTERS_MECHATROLINK_SAFETY_WIRE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SS_FSCP19_MIN_DATA_OCTETS 4U
#define SS_FSCP19_MAX_DATA_OCTETS 732U
#define SS_FSCP19_DATA_STEP_OCTETS 4U
#define SS_FSCP19_MAX_MESSAGE_OCTETS 12U
#define SS_FSCP19_NS_PER_US 1000U
#define SS_FSCP19_NS_PER_MS 1000000U

/* Table 22. */
typedef enum {
    SS_FSCP19_NOP,
    SS_FSCP19_CONNECT_START,
    SS_FSCP19_CONNECT_CONF,
    SS_FSCP19_DISCONNECT,
    SS_FSCP19_PRM_SET,
    SS_FSCP19_PRM_APPLY,
    SS_FSCP19_SAFE_DATA,
    SS_FSCP19_FAIL_SAFE,
} ss_fscp19_command;

/* Table 19. The factors from 0x20 on also say why an SPDU was rejected. */
typedef enum {
    SS_FSCP19_ACCEPTED = 0x00,
    SS_FSCP19_REQUESTED = 0x01,
    SS_FSCP19_ANSWER = 0x02,
    SS_FSCP19_ADDRESS_MISMATCH = 0x10,
    SS_FSCP19_KEY_MISMATCH = 0x11,
    SS_FSCP19_ID_MISMATCH = 0x12,
    SS_FSCP19_DEVICE_MISMATCH = 0x13,
    SS_FSCP19_PARAMETER_MISMATCH = 0x14,
    SS_FSCP19_PARAMETER_CRC_MISMATCH = 0x15,
    SS_FSCP19_ILLEGAL_COMMAND = 0x20,
    SS_FSCP19_ILLEGAL_ID = 0x21,
    SS_FSCP19_ILLEGAL_SEQUENCE = 0x22,
    SS_FSCP19_ILLEGAL_STATE = 0x23,
    SS_FSCP19_CRC_ERROR = 0x24,
    SS_FSCP19_BLOCKS_DIFFER = 0x25,
    SS_FSCP19_CROSS_CHECK_ERROR = 0x26,
    SS_FSCP19_RESPONSE_TIMEOUT = 0x27,
    /* Never sent: Table 19 has no factor for these. */
    SS_FSCP19_ILLEGAL_LENGTH = 0x100,
    SS_FSCP19_ILLEGAL_DATA,
} ss_fscp19_factor;

/* Tables 25 and 29. */
typedef enum {
    SS_FSCP19_IDLE,
    SS_FSCP19_KEY_RECOGNIZING,
    SS_FSCP19_ESTABLISHING,
    SS_FSCP19_PARAMETER_SETTING,
    SS_FSCP19_PARAMETER_APPLYING,
    SS_FSCP19_PARAMETER_WAITING,
    SS_FSCP19_DATA_WAITING,
    SS_FSCP19_DATA,
    SS_FSCP19_FAILED_SAFE,
} ss_fscp19_phase;

/* 5.3.2. */
typedef struct {
    uint16_t number;
    uint32_t extended; /* Enters the CRCs but is never sent. */
} ss_fscp19_sequence;

#define SS_FSCP19_FIRST_SEQUENCE ((ss_fscp19_sequence){.number = 1})

typedef struct {
    ss_fscp19_command command;
    uint16_t connection_id;
    ss_fscp19_sequence sequence;
    uint8_t state;
    const uint8_t *data;
    size_t data_size; /* When building, zeros fill the rest of the block. */
} ss_fscp19_spdu;

/* All that the set-up commands carry (Tables 4, 7, 11 and 15). */
typedef struct {
    uint16_t master_key;
    uint16_t slave_key;
    uint16_t connection_id;
    uint16_t slave_address;
    uint32_t vendor_id;
    uint32_t device_code;
    uint32_t watchdog_ns;
    uint16_t output_octets; /* From the master. */
    uint16_t input_octets;
    uint32_t parameter_crc;
} ss_fscp19_setup;

/* The data of one set-up command, which may take several SPDUs. */
typedef struct {
    ss_fscp19_command command;
    uint8_t octets[SS_FSCP19_MAX_MESSAGE_OCTETS];
    size_t size;
    size_t offset; /* Of the fragment whose turn it is. */
} ss_fscp19_message;

size_t ss_fscp19_spdu_octets(size_t data_octets);

/* The inverse; 0 if no SPDU has that size. */
size_t ss_fscp19_data_octets(size_t spdu_octets);

/* Writes ss_fscp19_spdu_octets(data_octets) octets. False if the two channels disagree. */
bool ss_fscp19_build(const ss_fscp19_spdu *spdu, size_t data_octets, uint8_t *octets);

/* Reads the first block of an SPDU of a possible size, and checks nothing. `data` points into it.
 */
ss_fscp19_spdu ss_fscp19_peek(const uint8_t *octets, size_t size);

/* Checks all that needs no state but the expected sequence number, which only supplies the extended
 * one: length, CRCs, blocks, command code and fixed fields. */
ss_fscp19_factor ss_fscp19_parse(const uint8_t *octets, size_t size, size_t data_octets,
                                 ss_fscp19_sequence expected, ss_fscp19_spdu *spdu);

ss_fscp19_sequence ss_fscp19_next(ss_fscp19_sequence sequence);
uint8_t ss_fscp19_state_number(ss_fscp19_phase phase, bool master);
uint16_t ss_fscp19_connection_id(const ss_fscp19_setup *setup);
uint32_t ss_fscp19_parameter_crc(const ss_fscp19_setup *setup);

/* The message of a set-up command, at its first fragment. */
ss_fscp19_message ss_fscp19_compose(ss_fscp19_command command, const ss_fscp19_setup *setup);

/* Sets the fields of *setup that the message carries. False if its other octets are wrong. */
bool ss_fscp19_interpret(const ss_fscp19_message *message, ss_fscp19_setup *setup);

/* The size of the fragment whose turn it is, given the data octets of both directions. */
size_t ss_fscp19_fragment_octets(const ss_fscp19_message *message, size_t one_way_octets,
                                 size_t other_way_octets);

/* Stores an SPDU's data as that fragment, without moving on. False if the padding is not zero. */
bool ss_fscp19_store_fragment(ss_fscp19_message *message, const ss_fscp19_spdu *spdu,
                              size_t other_way_octets);

#endif
