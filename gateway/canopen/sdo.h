/* Service data objects (EN 50325-4): expedited and segmented transfers, as client and as server.
 * Zeroed, either is idle. */
#ifndef GATEWAY_CANOPEN_SDO_H
#define GATEWAY_CANOPEN_SDO_H

#include "gateway/canopen/settings.h"
#include "gateway/carriers/can/message.h"

/* Abort codes. */
enum {
    SDO_OK = 0,
    SDO_TOGGLE = 0x05030000,
    SDO_TIMED_OUT = 0x05040000,
    SDO_UNKNOWN_COMMAND = 0x05040001,
    SDO_OUT_OF_MEMORY = 0x05040005,
    SDO_READ_ONLY = 0x06010002,
    SDO_NO_OBJECT = 0x06020000,
    SDO_INCOMPATIBLE = 0x06040043,
    SDO_WRONG_LENGTH = 0x06070010,
    SDO_NO_SUBINDEX = 0x06090011,
    SDO_INVALID_VALUE = 0x06090030,
    SDO_GENERAL_ERROR = 0x08000000,
    SDO_WRONG_STATE = 0x08000022,
    SDO_NO_DATA = 0x08000024,
};

const char *sdo_abort_text(uint32_t code);

typedef struct {
    uint16_t index;
    uint8_t subindex;
    uint8_t size; /* Of a number, in octets. */
} sdo_object;

typedef struct {
    uint8_t octets[CANOPEN_MAX_VALUE_OCTETS];
    size_t size;
} sdo_value;

sdo_value sdo_value_of(uint32_t number, size_t size);

/* Of the first four octets. */
uint32_t sdo_number(const sdo_value *value);

typedef struct {
    enum {
        SDO_IDLE,
        SDO_SENDING,
        SDO_WAITING,
        SDO_ABORTING,
        SDO_FINISHED, /* `abort_code` and, after a read, `value` hold the result. */
    } phase;
    uint8_t node_id;
    sdo_object object;
    bool writing;
    bool segmented;
    uint8_t toggle;
    size_t offset; /* How much has been transferred in segments. */
    bool has_announced_size;
    uint32_t announced_size;
    uint64_t deadline_us;
    uint32_t abort_code;
    bool unanswered; /* The abort is the client's own time-out. */
    sdo_value value; /* Of a longer one, the beginning. */
} sdo_client;

/* These two abandon any transfer that is under way. */
void sdo_client_read(sdo_client *self, uint32_t node_id, sdo_object object);
void sdo_client_write(sdo_client *self, uint32_t node_id, sdo_object object,
                      const sdo_value *value);

/* True with the frame to send, if one is due. Its answer is awaited until deadline_us. */
bool sdo_client_next(sdo_client *self, uint64_t deadline_us, can_message *request);

/* Takes any frame. */
void sdo_client_receive(sdo_client *self, const can_message *answer);

/* Lets the time-out expire, and returns when it will, or SS_NEVER. */
uint64_t sdo_client_supervise(sdo_client *self, uint64_t now_us);

/* Each returns an abort code. */
typedef struct {
    void *context;
    uint32_t (*read)(void *context, sdo_object object, sdo_value *value);
    /* Without `exact`, the client has sent four octets and not said how many of them count. */
    uint32_t (*write)(void *context, sdo_object object, const sdo_value *value, bool exact);
} sdo_dictionary;

typedef struct {
    enum {
        SDO_SERVER_IDLE,
        SDO_SERVER_UPLOADING,
        SDO_SERVER_DOWNLOADING
    } phase;
    sdo_object object;
    uint8_t toggle;
    size_t offset;
    sdo_value value;
} sdo_server;

/* Takes a request of eight octets. True with the eight of the answer, if it has one. */
bool sdo_server_answer(sdo_server *self, const sdo_dictionary *dictionary, const uint8_t *request,
                       uint8_t *answer);

#endif
