/* The identifiers, objects and commands of EN 50325-4 and EN 50325-5 that the gateway uses. */
#ifndef GATEWAY_CANOPEN_OBJECTS_H
#define GATEWAY_CANOPEN_OBJECTS_H

/* Each but the first takes a node-ID in its low seven bits. */
enum {
    CANOPEN_NMT_ID = 0x000,
    CANOPEN_EMCY_ID = 0x080,
    CANOPEN_SDO_ANSWER_ID = 0x580,
    CANOPEN_SDO_REQUEST_ID = 0x600,
    CANOPEN_HEARTBEAT_ID = 0x700,
    CANOPEN_NODE_MASK = 0x07F,
};

enum {
    CANOPEN_NMT_START = 0x01,
    CANOPEN_NMT_STOP = 0x02,
    CANOPEN_NMT_ENTER_PRE_OPERATIONAL = 0x80,
    CANOPEN_NMT_RESET_NODE = 0x81,
    CANOPEN_NMT_RESET_COMMUNICATION = 0x82,
};

/* NMT states, as a heartbeat shows them. */
enum {
    CANOPEN_BOOT_UP = 0x00,
    CANOPEN_STOPPED = 0x04,
    CANOPEN_OPERATIONAL = 0x05,
    CANOPEN_PRE_OPERATIONAL = 0x7F,
    CANOPEN_STATE_MASK = 0x7F, /* Node guarding toggles the eighth bit. */
};

enum {
    CANOPEN_DEVICE_TYPE = 0x1000,
    CANOPEN_ERROR_REGISTER = 0x1001,
    CANOPEN_DEVICE_NAME = 0x1008,
    CANOPEN_HEARTBEAT_TIME = 0x1017,
    CANOPEN_IDENTITY = 0x1018,
    CANOPEN_GFC = 0x1300,
    CANOPEN_SRDO_PARAMETERS = 0x1300, /* Plus the SRDO's number, as is the next. */
    CANOPEN_SRDO_MAPPING = 0x1380,
    CANOPEN_CONFIGURATION_VALID = 0x13FE,
    CANOPEN_SIGNATURES = 0x13FF,
};

/* The sub-indexes of an SRDO's parameters. */
enum {
    CANOPEN_SRDO_DIRECTION = 1,
    CANOPEN_SRDO_TIME,
    CANOPEN_SRDO_SRVT,
    CANOPEN_SRDO_TRANSMISSION_TYPE,
    CANOPEN_SRDO_COB_ID_1,
    CANOPEN_SRDO_COB_ID_2,
};

enum {
    CANOPEN_VALID = 0xA5,
    CANOPEN_DEFAULT_SRVT_MS = 20,
};

#endif
