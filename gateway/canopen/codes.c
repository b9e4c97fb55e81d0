/* What the abort and emergency codes of EN 50325-4 mean. */
#include "gateway/canopen/events.h"
#include "gateway/canopen/sdo.h"

typedef struct {
    uint32_t code;
    const char *text;
} meaning;

static const meaning aborts[] = {
    {SDO_TOGGLE, "a segment was lost or repeated"},
    {SDO_TIMED_OUT, "the transfer timed out"},
    {SDO_UNKNOWN_COMMAND, "the command is not understood"},
    {0x05040002, "the block size is wrong"},
    {0x05040003, "the sequence number is wrong"},
    {0x05040004, "the CRC is wrong"},
    {SDO_OUT_OF_MEMORY, "there is no room for the value"},
    {0x06010000, "the object does not allow this access"},
    {0x06010001, "the object is write-only"},
    {SDO_READ_ONLY, "the object is read-only"},
    {SDO_NO_OBJECT, "there is no such object"},
    {0x06040041, "the object cannot be mapped"},
    {0x06040042, "the mapping does not fit into a frame"},
    {SDO_INCOMPATIBLE, "the value conflicts with another parameter"},
    {0x06040047, "the value conflicts with something inside the device"},
    {0x06060000, "the device has a hardware fault"},
    {SDO_WRONG_LENGTH, "the object has another length"},
    {0x06070012, "the data is too long"},
    {0x06070013, "the data is too short"},
    {SDO_NO_SUBINDEX, "there is no such sub-index"},
    {SDO_INVALID_VALUE, "the value is not allowed"},
    {0x06090031, "the value is too high"},
    {0x06090032, "the value is too low"},
    {0x06090036, "the maximum is below the minimum"},
    {0x060A0023, "no SDO channel is free"},
    {SDO_GENERAL_ERROR, "the device gives no reason"},
    {0x08000020, "the application cannot take or store the value"},
    {0x08000021, "the device is under local control"},
    {SDO_WRONG_STATE, "the device's present state forbids it"},
    {0x08000023, "the device has no object dictionary"},
    {SDO_NO_DATA, "the object has no value at present"},
};

static const meaning emergencies[] = {
    {0x1000, "general error"},
    {0x2000, "current"},
    {0x2100, "input current"},
    {0x2200, "internal current"},
    {0x2300, "output current"},
    {0x3000, "voltage"},
    {0x3100, "supply voltage"},
    {0x3200, "internal voltage"},
    {0x3300, "output voltage"},
    {0x4000, "temperature"},
    {0x4100, "ambient temperature"},
    {0x4200, "device temperature"},
    {0x5000, "hardware fault"},
    {0x6000, "software fault"},
    {0x6100, "internal software fault"},
    {0x6200, "application software fault"},
    {0x6300, "wrong parameters or signature"},
    {0x7000, "fault in an additional module"},
    {0x8000, "monitoring"},
    {0x8100, "communication error"},
    {0x8110, "CAN overrun, frames lost"},
    {0x8120, "CAN controller is error passive"},
    {0x8130, "heartbeat or life guard missing"},
    {0x8140, "back from bus-off"},
    {0x8150, "another node uses the same identifier"},
    {0x8200, "protocol error"},
    {0x8210, "a PDO or SRDO was too short"},
    {0x8220, "a PDO was too long"},
    {0x8240, "a SYNC had the wrong length"},
    {0x8250, "a PDO did not come in time"},
    {0x9000, "external error"},
    {0xF000, "fault in an additional function"},
    {0xFF00, "vendor's own code"},
};

static const char *find(const meaning *table, size_t count, uint32_t code) {
    for (size_t i = 0; i < count; i++) {
        if (table[i].code == code) {
            return table[i].text;
        }
    }
    return NULL;
}

const char *sdo_abort_text(uint32_t code) {
    const char *text = find(aborts, SS_COUNT(aborts), code);
    return text != NULL ? text : "the reason is the vendor's own";
}

/* A code without an entry belongs to the group that its leading digits name. */
const char *canopen_emergency_text(uint16_t code) {
    static const uint16_t masks[] = {0xFFFF, 0xFFF0, 0xFF00, 0xF000};
    for (size_t i = 0; i < SS_COUNT(masks); i++) {
        const char *text = find(emergencies, SS_COUNT(emergencies), code & masks[i]);
        if (text != NULL) {
            return text;
        }
    }
    return "see the device's manual";
}
