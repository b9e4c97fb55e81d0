/* A process data telegram of the EtherCAT Automation Protocol: a head, then variables. No I/O. */
#ifndef GATEWAY_CARRIERS_EAP_TELEGRAM_H
#define GATEWAY_CARRIERS_EAP_TELEGRAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    EAP_PUBLISHER_OCTETS = 6,
    EAP_HEAD_OCTETS = 14,
    EAP_VARIABLE_HEAD_OCTETS = 8,
    EAP_TELEGRAM_OCTETS = 1452, /* What one Ethernet frame holds over UDP and IPv6. */
    EAP_MAX_VARIABLE_OCTETS = EAP_TELEGRAM_OCTETS - EAP_HEAD_OCTETS - EAP_VARIABLE_HEAD_OCTETS,
};

typedef struct {
    uint16_t id;
    uint16_t version;
    const uint8_t *octets;
    size_t size;
} eap_variable;

/* Whole and ready to send after every call. */
typedef struct {
    uint8_t octets[EAP_TELEGRAM_OCTETS];
    size_t size;
    uint16_t variable_count;
} eap_writer;

void eap_writer_begin(eap_writer *self, const uint8_t *publisher, uint16_t cycle_index);

/* False, with nothing changed, if there is no room. */
bool eap_writer_add(eap_writer *self, const eap_variable *variable);

typedef struct {
    const uint8_t *next;
    uint16_t variables_left;
} eap_reader;

/* False unless the octets are a process data telegram whose every length adds up. Padding after it
 * is allowed. */
bool eap_reader_begin(eap_reader *self, const uint8_t *octets, size_t size);

/* False after the last. */
bool eap_reader_next(eap_reader *self, eap_variable *variable);

#endif
