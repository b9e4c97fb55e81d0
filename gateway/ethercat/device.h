/* One subdevice as the main device sees it, and the stages that take it to OP and keep it there. */
#ifndef GATEWAY_ETHERCAT_DEVICE_H
#define GATEWAY_ETHERCAT_DEVICE_H

#include "gateway/ethercat/channel.h"
#include "gateway/ethercat/layout.h"

enum {
    ECAT_MAX_SYNC_MANAGERS = 8,
    ECAT_MAX_PDO_ENTRIES = 255,
    ECAT_DEVICE_NAME_SIZE = 64,
};

typedef struct {
    uint32_t word;
    uint32_t words;
} ecat_category;

typedef struct {
    ecat_area area;
    uint8_t control;
    uint8_t type;          /* An ecat_sm_type. */
    uint16_t image_offset; /* Of process data, in the device's outputs or inputs. */
} ecat_sync_manager;

/* What the device says about itself. */
typedef struct {
    uint32_t vendor;
    uint32_t product;
    uint32_t revision;
    uint32_t serial;
    bool has_coe;
    ecat_category strings;
    ecat_category general;
    ecat_category sync_manager_list;
    ecat_category pdo_lists[ECAT_DIRECTIONS];
    ecat_sync_manager sync_managers[ECAT_MAX_SYNC_MANAGERS];
    ecat_layout layouts[ECAT_DIRECTIONS];
    uint16_t al_status_found; /* Before a survey changed it. */
    char name[ECAT_DEVICE_NAME_SIZE];
    uint32_t fsoe_address; /* 0 if the device does not tell. */
} ecat_description;

/* Where a stage is in its work; zeroed when it begins. */
typedef struct {
    unsigned step;
    uint32_t sync_manager;
    uint32_t item;
    uint32_t item_count;
    uint32_t entry;
    uint32_t entry_count;
    uint32_t word;
    uint32_t value;
    uint8_t octets[ECAT_MAX_SYNC_MANAGERS * ECAT_SM_OCTETS];
    uint32_t entries[ECAT_MAX_PDO_ENTRIES];
} ecat_cursor;

typedef struct {
    const ecat_device_settings *settings; /* NULL in a survey. */
    uint16_t position;
    uint32_t logical[ECAT_DIRECTIONS];
    ecat_channel channel;
    unsigned stage;
    ecat_cursor cursor;
    ecat_description found;

    /* Process data flows, from SAFE-OP on: the layouts are final and as configured. */
    bool exchanging;
    bool operational;
    uint32_t start_count;                      /* Grows whenever `exchanging` begins. */
    uint32_t unserved_cycles[ECAT_DIRECTIONS]; /* Sent since it last served one. */
    uint32_t idle_polls; /* In a row, at which it was in OP and yet served no data. */
    uint8_t images[ECAT_DIRECTIONS][ECAT_MAX_DATA_OCTETS];
} ecat_device;

/* Works until the channel waits for an answer. ECAT_DONE ends a survey. After ECAT_FAILED, call
 * ecat_device_restart. */
ecat_progress ecat_device_advance(ecat_device *self);

/* Begins again, with the device's address, after the pause. */
void ecat_device_restart(ecat_device *self, uint64_t pause_us);

static inline bool ecat_is_process_data(const ecat_sync_manager *manager) {
    return manager->type == ECAT_SM_OUTPUTS || manager->type == ECAT_SM_INPUTS;
}

static inline ecat_direction ecat_direction_of(const ecat_sync_manager *manager) {
    return manager->type == ECAT_SM_OUTPUTS ? ECAT_OUTPUTS : ECAT_INPUTS;
}

#endif
