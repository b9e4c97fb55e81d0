/* What both ends of EtherCAT agree on: a subdevice controller's registers, its EEPROM (SII) and the
 * CoE mailbox (IEC 61158-4-12 and IEC 61158-6-12). */
#ifndef GATEWAY_ETHERCAT_REGISTERS_H
#define GATEWAY_ETHERCAT_REGISTERS_H

enum {
    ECAT_REG_TYPE = 0x0000,
    ECAT_REG_FMMU_COUNT = 0x0004,
    ECAT_REG_SM_COUNT = 0x0005,
    ECAT_REG_RAM_KIB = 0x0006,
    ECAT_REG_PORTS = 0x0007,
    ECAT_REG_STATION = 0x0010,
    ECAT_REG_DL_CONTROL = 0x0100,
    ECAT_REG_DL_STATUS = 0x0110,
    ECAT_REG_AL_CONTROL = 0x0120,
    ECAT_REG_AL_STATUS = 0x0130,
    ECAT_REG_AL_CODE = 0x0134,
    ECAT_REG_WATCHDOG_DIVIDER = 0x0400,
    ECAT_REG_WATCHDOG_TICKS = 0x0420,
    ECAT_REG_SII_OWNER = 0x0500,
    ECAT_REG_SII_CONTROL = 0x0502,
    ECAT_REG_SII_ADDRESS = 0x0504,
    ECAT_REG_SII_DATA = 0x0508,
    ECAT_REG_FMMU = 0x0600,
    ECAT_REG_SM = 0x0800,
    ECAT_PROCESS_RAM = 0x1000,
};

/* The values after power-up, which give 100 ms. A tick is (divider + 2) x 40 ns. */
enum {
    ECAT_DEFAULT_WATCHDOG_DIVIDER = 2498,
    ECAT_DEFAULT_WATCHDOG_TICKS = 1000,
    ECAT_WATCHDOG_UNIT_NS = 40,
};

enum {
    ECAT_INIT = 1,
    ECAT_PRE_OP = 2,
    ECAT_BOOT = 3,
    ECAT_SAFE_OP = 4,
    ECAT_OP = 8,
    ECAT_STATE_MASK = 0x0F,
    ECAT_STATE_ERROR = 0x10, /* In AL control, it acknowledges the error. */
};

enum {
    ECAT_AL_INVALID_CHANGE = 0x11,
    ECAT_AL_UNKNOWN_STATE = 0x12,
    ECAT_AL_NO_BOOTSTRAP = 0x13,
    ECAT_AL_INVALID_MAILBOX = 0x16,
    ECAT_AL_WATCHDOG = 0x1B,
    ECAT_AL_INVALID_OUTPUTS = 0x1D,
    ECAT_AL_INVALID_INPUTS = 0x1E,
};

/* A sync manager (SM) guards one buffer. The SII describes it in as many octets. */
enum {
    ECAT_SM_OCTETS = 8,
    ECAT_SM_LENGTH_AT = 2,
    ECAT_SM_CONTROL_AT = 4,
    ECAT_SM_STATUS_AT = 5,
    ECAT_SM_ACTIVATE_AT = 6,
    ECAT_SM_PDI_AT = 7,
    ECAT_SM_SII_TYPE_AT = 7,
    ECAT_SM_WATCHDOG = 0x40, /* In the control octet. */
    ECAT_SM_FULL = 0x08,     /* In the status octet. */
    ECAT_SM_ACTIVE = 0x01,   /* In the activate octet. */
    ECAT_SM_REPEAT = 0x02,   /* Requested there too, and acknowledged in the next. */
};

typedef enum {
    ECAT_SM_UNUSED,
    ECAT_SM_MAILBOX_OUT,
    ECAT_SM_MAILBOX_IN,
    ECAT_SM_OUTPUTS,
    ECAT_SM_INPUTS,
} ecat_sm_type;

/* An FMMU maps a range of logical addresses to a device's memory. */
enum {
    ECAT_FMMU_OCTETS = 16,
    ECAT_FMMU_LENGTH_AT = 4,
    ECAT_FMMU_START_BIT_AT = 6,
    ECAT_FMMU_END_BIT_AT = 7,
    ECAT_FMMU_PHYSICAL_AT = 8,
    ECAT_FMMU_PHYSICAL_BIT_AT = 10,
    ECAT_FMMU_TYPE_AT = 11,
    ECAT_FMMU_ACTIVATE_AT = 12,
    ECAT_FMMU_READ = 1,
    ECAT_FMMU_WRITE = 2,
};

enum {
    ECAT_SII_READS_8 = 0x0040,
    ECAT_SII_READ = 0x0100,
    ECAT_SII_COMMAND_MASK = 0x0700,
    ECAT_SII_COMMAND_ERROR = 0x2000,
    ECAT_SII_BUSY = 0x8000,
};

/* Word addresses in the SII, then its categories. */
enum {
    ECAT_SII_IDENTITY = 0x08,
    ECAT_SII_MAILBOXES = 0x18,
    ECAT_SII_PROTOCOLS = 0x1C,
    ECAT_SII_SIZE = 0x3E,
    ECAT_SII_CATEGORIES = 0x40,
    ECAT_SII_HAS_COE = 0x04,
    ECAT_SII_ENTRY_OCTETS = 8, /* Of a PDO's head, and of each of its entries. */
};
enum {
    ECAT_CATEGORY_STRINGS = 10,
    ECAT_CATEGORY_GENERAL = 30,
    ECAT_CATEGORY_FMMU = 40,
    ECAT_CATEGORY_SM = 41,
    ECAT_CATEGORY_TX_PDO = 50,
    ECAT_CATEGORY_RX_PDO = 51,
    ECAT_CATEGORY_END = 0xFFFF,
};

/* Places in a mailbox that holds an SDO, and their values. */
enum {
    ECAT_MAILBOX_TYPE_AT = 5, /* The counter is its upper half. */
    ECAT_MAILBOX_HEAD_OCTETS = 6,
    ECAT_COE_SERVICE_AT = 7, /* In the upper half. */
    ECAT_SDO_COMMAND_AT = 8,
    ECAT_SDO_INDEX_AT = 9,
    ECAT_SDO_SUBINDEX_AT = 11,
    ECAT_SDO_VALUE_AT = 12,
    ECAT_SDO_DATA_AT = 16,
    ECAT_SDO_LENGTH = ECAT_SDO_DATA_AT - ECAT_MAILBOX_HEAD_OCTETS,
};
enum {
    ECAT_MAILBOX_ERROR = 0,
    ECAT_MAILBOX_COE = 3,
    ECAT_COE_EMERGENCY = 1,
    ECAT_COE_REQUEST = 2,
    ECAT_COE_RESPONSE = 3,
    ECAT_SDO_SIZED = 0x01,
    ECAT_SDO_EXPEDITED = 0x02,
    ECAT_SDO_COMPLETE = 0x10,
    ECAT_SDO_DOWNLOAD = 0x20,
    ECAT_SDO_UPLOAD = 0x40,
    ECAT_SDO_DOWNLOADED = 0x60,
    ECAT_SDO_ABORT = 0x80,
    ECAT_SDO_COMMAND_MASK = 0xE0,
};

enum {
    ECAT_OBJECT_SM_TYPES = 0x1C00,
    ECAT_OBJECT_ASSIGNMENT = 0x1C10, /* Plus the number of the sync manager. */
    ECAT_OBJECT_CONFIGURED_MODULES = 0xF030,
    ECAT_OBJECT_DETECTED_MODULES = 0xF050,
    ECAT_OBJECT_FSOE_ADDRESS = 0xF980,
};

/* Directions, as the main device sees them. */
typedef enum {
    ECAT_OUTPUTS,
    ECAT_INPUTS,
    ECAT_DIRECTIONS
} ecat_direction;

#endif
