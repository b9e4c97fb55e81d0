/* A segment as it is configured. These structs follow the rules of adapters/parameter.h. */
#ifndef GATEWAY_ETHERCAT_SETTINGS_H
#define GATEWAY_ETHERCAT_SETTINGS_H

#include <stdbool.h>
#include <stdint.h>

#include "gateway/ethercat/registers.h"

enum {
    ECAT_MAX_DEVICES = 32,
    ECAT_MAX_PDOS = 128, /* Of one device in one direction. */
    ECAT_MAX_MODULES = 64,
    ECAT_MAX_STARTUP_WRITES = 64,
    ECAT_MAX_STARTUP_OCTETS = 128,
    ECAT_NAME_LENGTH = 31,
};

typedef enum {
    ECAT_TO_SAFE_OP, /* Written before the PDOs are assigned and read. */
    ECAT_TO_PRE_OP,  /* Written as soon as the mailbox works. */
    ECAT_TO_OP,
} ecat_transition;

typedef struct {
    uint32_t index;
    uint32_t subindex;
    uint32_t transition;
    bool complete_access;
    uint32_t size;
    uint8_t data[ECAT_MAX_STARTUP_OCTETS];
} ecat_startup_write;

typedef struct {
    uint32_t index;
    uint32_t bits;
} ecat_expected_pdo;

typedef struct {
    uint32_t count; /* With none in either direction, any PDOs will do. */
    ecat_expected_pdo pdos[ECAT_MAX_PDOS];
} ecat_expected_pdos;

typedef struct {
    char name[ECAT_NAME_LENGTH + 1];
    uint32_t position;
    uint32_t vendor;
    uint32_t product;
    uint32_t revision; /* 0 for any. */
    uint32_t watchdog_divider;
    uint32_t watchdog_ticks;
    bool assign_pdos;
    bool download_modules;
    ecat_expected_pdos expected[ECAT_DIRECTIONS];
    uint32_t module_count;
    uint32_t modules[ECAT_MAX_MODULES];
    uint32_t startup_count;
    ecat_startup_write startup[ECAT_MAX_STARTUP_WRITES];
} ecat_device_settings;

static inline bool ecat_lists_pdos(const ecat_device_settings *device) {
    return device->expected[ECAT_OUTPUTS].count + device->expected[ECAT_INPUTS].count > 0;
}

#endif
