#include "gateway/ethercat/causes.h"

#include "adapters/parameter.h"
#include "gateway/ethercat/registers.h"

const ss_cause ecat_causes[ECAT_CAUSE_COUNT] = {
    [ECAT_CAUSE_OPERATIONAL] = {"ethercat-operational", SS_EVENT_NOTICE,
                                "the device at position {0} is in OP", NULL},
    [ECAT_CAUSE_ABSENT] = {"ethercat-absent", SS_EVENT_NOTICE,
                           "no device answers at position {0} yet", NULL},
    [ECAT_CAUSE_LOST] = {"ethercat-lost", SS_EVENT_FAULT,
                         "the device at position {0} no longer answers",
                         "Check its power, and the cable to the first device that is missing."},
    [ECAT_CAUSE_IDENTITY] = {"ethercat-identity", SS_EVENT_FAULT,
                             "the device at position {0} is not the configured one",
                             "Compare the order of the devices with `safespan scan`."},
    [ECAT_CAUSE_SII] = {"ethercat-eeprom", SS_EVENT_FAULT,
                        "the EEPROM of the device at position {0} cannot be used",
                        "Switch the device off and on. If that fails, have its EEPROM rewritten."},
    [ECAT_CAUSE_STATE_REFUSED] = {"ethercat-state-refused", SS_EVENT_FAULT,
                                  "the device at position {0} does not change its state",
                                  "Look up the status code in the device's manual, and check its "
                                  "start-up writes, modules and PDOs."},
    [ECAT_CAUSE_LEFT_OP] = {"ethercat-left-op", SS_EVENT_FAULT,
                            "the device at position {0} has left OP",
                            "For a watchdog, check the cables and the load on the computer. Look "
                            "up other status codes in the device's manual."},
    [ECAT_CAUSE_MAILBOX] = {"ethercat-mailbox", SS_EVENT_FAULT,
                            "a mailbox transfer to the device at position {0} failed",
                            "Check that the device supports CoE, and the cables."},
    [ECAT_CAUSE_SDO_ABORT] = {"ethercat-sdo-abort", SS_EVENT_FAULT,
                              "the device at position {0} refused an SDO",
                              "Compare its start-up writes, modules and PDOs with its manual."},
    [ECAT_CAUSE_MODULES] = {"ethercat-modules", SS_EVENT_FAULT,
                            "the device at position {0} has other modules than configured",
                            "Plug in the right modules, or correct `modules`."},
    [ECAT_CAUSE_PDO_MAP] = {"ethercat-pdo-map", SS_EVENT_FAULT,
                            "the device at position {0} has other PDOs than configured",
                            "Import the ESI file of this revision, or correct `outputs` and "
                            "`inputs`."},
    [ECAT_CAUSE_TOO_LARGE] = {"ethercat-too-large", SS_EVENT_FAULT,
                              "the device at position {0} has more process data than one frame "
                              "holds, or too many PDOs",
                              "Assign fewer PDOs."},
    [ECAT_CAUSE_WORKING_COUNTER] = {"ethercat-working-counter", SS_EVENT_FAULT,
                                    "the device at position {0} does not serve its process data",
                                    "Check that no second main device is on the segment."},
    [ECAT_CAUSE_PLACE] = {"ethercat-pdu-place", SS_EVENT_FAULT,
                          "a PDU does not fit the device at position {0}",
                          "Give the connection the device's sizes, or correct its `link`."},
};

const char *ecat_state_name(unsigned al_status) {
    static const char *const names[ECAT_STATE_MASK + 1] = {[ECAT_INIT] = "INIT",
                                                           [ECAT_PRE_OP] = "PRE-OP",
                                                           [ECAT_BOOT] = "BOOT",
                                                           [ECAT_SAFE_OP] = "SAFE-OP",
                                                           [ECAT_OP] = "OP"};
    const char *name = names[al_status & ECAT_STATE_MASK];
    return name != NULL ? name : "an unknown state";
}

const char *ecat_status_code_text(uint16_t code) {
    static const struct {
        uint16_t code;
        const char *text;
    } texts[] = {
        {0x00, "no reason given"},
        {0x01, "unspecified error"},
        {0x02, "out of memory"},
        {0x03, "invalid device set-up"},
        {0x06, "the EEPROM does not match the firmware"},
        {0x11, "this change of state is not allowed"},
        {0x12, "unknown state requested"},
        {0x13, "BOOT is not supported"},
        {0x14, "no valid firmware"},
        {0x15, "invalid mailbox set-up for BOOT"},
        {0x16, "invalid mailbox set-up"},
        {0x17, "invalid sync manager set-up"},
        {0x18, "no valid inputs"},
        {0x19, "no valid outputs"},
        {0x1A, "synchronisation error"},
        {0x1B, "sync manager watchdog: outputs did not arrive in time"},
        {0x1C, "invalid sync manager types"},
        {0x1D, "invalid output set-up"},
        {0x1E, "invalid input set-up"},
        {0x1F, "invalid watchdog set-up"},
        {0x20, "it needs a cold start"},
        {0x21, "it needs INIT"},
        {0x22, "it needs PRE-OP"},
        {0x23, "it needs SAFE-OP"},
        {0x24, "invalid input mapping"},
        {0x25, "invalid output mapping"},
        {0x26, "inconsistent settings"},
        {0x27, "it cannot run without synchronisation"},
        {0x28, "this synchronisation is not supported"},
        {0x29, "free run needs three buffers"},
        {0x2A, "background watchdog"},
        {0x2B, "no valid inputs and outputs"},
        {0x2C, "fatal synchronisation error"},
        {0x2D, "no sync signal; it needs distributed clocks"},
        {0x30, "invalid distributed clock set-up"},
        {0x32, "its clock does not lock"},
        {0x35, "invalid sync cycle time"},
        {0x50, "no access to its EEPROM"},
        {0x51, "EEPROM error"},
        {0x60, "it was restarted locally"},
        {0x61, "its identification value has changed"},
        {0x70, "the configured modules are not those that are plugged in"},
    };
    for (size_t i = 0; i < SS_COUNT(texts); i++) {
        if (texts[i].code == code) {
            return texts[i].text;
        }
    }
    return "see the device's manual";
}
