/* The gateway as a kind of subdevice: a fixed module for each FSoE connection. Its EEPROM, its CoE
 * objects and its ESI file all come from here. */
#ifndef GATEWAY_ETHERCAT_PROFILE_H
#define GATEWAY_ETHERCAT_PROFILE_H

#include "gateway/ethercat/layout.h"
#include "gateway/ethercat/subdevice.h"

enum {
    ECAT_PROFILE_MAX_SLOTS = 32,
    ECAT_PROFILE_MAX_PDU_OCTETS = 3 + 2 * 128, /* Its entries must fit one PDO. */
    ECAT_PROFILE_MAX_IMAGE_OCTETS = 1024,
    ECAT_PROFILE_MAILBOX_OCTETS = 128,
    ECAT_PROFILE_SII_OCTETS = 16384,
    ECAT_PROFILE_SII_CONFIG_OCTETS = 14,
    ECAT_PROFILE_SLOT_INDEX_STEP = 0x10,
    ECAT_PROFILE_NUMBER = 5001, /* The modular device profile. */
};

typedef struct {
    uint32_t pdu_octets[ECAT_DIRECTIONS];
    uint32_t fsoe_address; /* 0 where the gateway is the FSoE master. */
} ecat_slot;

/* Equal profiles are equal octet for octet. */
typedef struct {
    char name[ECAT_NAME_LENGTH + 1];
    uint32_t vendor;
    uint32_t product;
    uint32_t revision;
    uint32_t serial;
    uint32_t slot_count;
    ecat_slot slots[ECAT_PROFILE_MAX_SLOTS];
} ecat_profile;

typedef enum {
    ECAT_FIELD_COMMAND,
    ECAT_FIELD_DATA,
    ECAT_FIELD_CRC,
    ECAT_FIELD_CONNECTION_ID,
} ecat_field_kind;

/* An entry of a slot's PDO. */
typedef struct {
    ecat_field_kind kind;
    uint32_t number; /* Among those of its kind. */
    uint16_t index;
    uint8_t subindex;
    uint8_t bits;
} ecat_field;

uint32_t ecat_profile_field_count(const ecat_profile *self, uint32_t slot,
                                  ecat_direction direction);
ecat_field ecat_profile_field(const ecat_profile *self, uint32_t slot, ecat_direction direction,
                              uint32_t entry);

static inline uint16_t ecat_profile_pdo(uint32_t slot, ecat_direction direction) {
    return (uint16_t)((direction == ECAT_OUTPUTS ? 0x1600U : 0x1A00U) + slot);
}

/* Tells the slot and both sizes, so that a changed configuration shows as other modules. */
uint32_t ecat_profile_module(const ecat_profile *self, uint32_t slot);

/* Where a slot's PDU begins; for slot_count, the size of the image. */
uint32_t ecat_profile_offset(const ecat_profile *self, uint32_t slot, ecat_direction direction);

ecat_area ecat_profile_area(const ecat_profile *self, size_t sync_manager);
uint8_t ecat_profile_control(size_t sync_manager);

/* Fills ECAT_PROFILE_SII_OCTETS. */
void ecat_profile_write_sii(const ecat_profile *self, uint8_t *sii);

/* For ecat_application.answer. Every object is read-only. */
void ecat_profile_answer(const ecat_profile *self, const uint8_t *request, uint8_t *answer);

#endif
