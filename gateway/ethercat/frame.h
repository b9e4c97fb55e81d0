/* EtherCAT frames and their datagrams (IEC 61158-4-12), without the Ethernet header. */
#ifndef GATEWAY_ETHERCAT_FRAME_H
#define GATEWAY_ETHERCAT_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    ECAT_FRAME_OCTETS = 1500,
    ECAT_MAX_DATA_OCTETS = 1486, /* Of a datagram that has a frame to itself. */
};

typedef enum {
    ECAT_NOP,
    ECAT_APRD, /* By position. */
    ECAT_APWR,
    ECAT_APRW,
    ECAT_FPRD, /* By station address. */
    ECAT_FPWR,
    ECAT_FPRW,
    ECAT_BRD, /* Broadcast. */
    ECAT_BWR,
    ECAT_BRW,
    ECAT_LRD, /* By logical address. */
    ECAT_LWR,
    ECAT_LRW,
    ECAT_ARMW, /* One device reads, all others write. */
    ECAT_FRMW,
} ecat_command;

typedef struct {
    uint8_t command;
    uint8_t index;
    uint32_t address; /* Logical, or from ecat_address(). */
    uint8_t *data;
    uint16_t size;
    uint16_t working_counter;
} ecat_datagram;

static inline uint32_t ecat_address(uint16_t device, uint16_t offset) {
    return (uint32_t)offset << 16 | device;
}

/* Zeroed, it is empty. Whole and ready to send after every call. */
typedef struct {
    uint8_t octets[ECAT_FRAME_OCTETS];
    size_t size;
    size_t last_at;
} ecat_frame;

/* Data that is NULL is sent as zeros. False, with nothing changed, if there is no room. */
bool ecat_frame_add(ecat_frame *self, const ecat_datagram *datagram);

typedef struct {
    uint8_t *next; /* NULL after the last. */
} ecat_reader;

/* False unless the octets are a frame of datagrams whose lengths add up. Padding is allowed. */
bool ecat_reader_begin(ecat_reader *self, uint8_t *octets, size_t size);

/* The datagram's data points into the frame. False after the last. */
bool ecat_reader_next(ecat_reader *self, ecat_datagram *datagram);

/* Writes the address and working counter of a datagram from a reader back into its frame. */
void ecat_datagram_store(const ecat_datagram *datagram);

#endif
