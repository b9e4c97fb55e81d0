#include "adapters/fsoe/indicator.h"

#include "adapters/fsoe/pdu.h"

#define PATTERN(...) (const uint16_t[]){__VA_ARGS__}, SS_COUNT(((const uint16_t[]){__VA_ARGS__}))
/* 500 ms of flickering, whose last dark time runs into a pause of 500 ms. */
#define FLICKER 50, 50, 50, 50, 50, 50, 50, 50, 50, 550
#define FLASH 200, 200
#define LAST_FLASH 200, 1000

const ss_indicator ss_fsoe_indicators[SS_FSOE_LAMP_COUNT] = {
    [SS_FSOE_LAMP_OFF] = {"off", NULL, 0},
    [SS_FSOE_LAMP_SETUP] = {"blinking", PATTERN(200, 200)},
    [SS_FSOE_LAMP_PROCESS_DATA] = {"on", PATTERN(1000)},
    [SS_FSOE_LAMP_FAIL_SAFE_DATA] = {"single flash", PATTERN(50, 200)},
    [SS_FSOE_LAMP_OTHER_ERROR] = {"flickering", PATTERN(50, 50)},
    [SS_FSOE_LAMP_COMMUNICATION_PARAMETER] = {"flickering with 1 flash",
                                              PATTERN(FLICKER, LAST_FLASH)},
    [SS_FSOE_LAMP_APPLICATION_PARAMETER] = {"flickering with 2 flashes",
                                            PATTERN(FLICKER, FLASH, LAST_FLASH)},
    [SS_FSOE_LAMP_ADDRESS] = {"flickering with 3 flashes",
                              PATTERN(FLICKER, FLASH, FLASH, LAST_FLASH)},
    [SS_FSOE_LAMP_COMMAND] = {"flickering with 4 flashes",
                              PATTERN(FLICKER, FLASH, FLASH, FLASH, LAST_FLASH)},
    [SS_FSOE_LAMP_WATCHDOG] = {"flickering with 5 flashes",
                               PATTERN(FLICKER, FLASH, FLASH, FLASH, FLASH, LAST_FLASH)},
    [SS_FSOE_LAMP_CRC] = {"flickering with 6 flashes",
                          PATTERN(FLICKER, FLASH, FLASH, FLASH, FLASH, FLASH, LAST_FLASH)},
};

ss_fsoe_lamp ss_fsoe_error_lamp(uint8_t code) {
    switch (code) {
    case SS_FSOE_CODE_UNEXPECTED_COMMAND:
    case SS_FSOE_CODE_UNKNOWN_COMMAND:
        return SS_FSOE_LAMP_COMMAND;
    case SS_FSOE_CODE_CRC:
        return SS_FSOE_LAMP_CRC;
    case SS_FSOE_CODE_WATCHDOG:
        return SS_FSOE_LAMP_WATCHDOG;
    case SS_FSOE_CODE_ADDRESS:
        return SS_FSOE_LAMP_ADDRESS;
    case SS_FSOE_CODE_COMMUNICATION_LENGTH:
    case SS_FSOE_CODE_COMMUNICATION_VALUE:
        return SS_FSOE_LAMP_COMMUNICATION_PARAMETER;
    case SS_FSOE_CODE_APPLICATION_LENGTH:
    case SS_FSOE_CODE_APPLICATION_VALUE:
        return SS_FSOE_LAMP_APPLICATION_PARAMETER;
    default:
        return code >= SS_FSOE_CODE_FIRST_DEVICE_SPECIFIC ? SS_FSOE_LAMP_APPLICATION_PARAMETER
                                                          : SS_FSOE_LAMP_OTHER_ERROR;
    }
}

uint64_t ss_fsoe_lamp_period_us(ss_fsoe_lamp lamp) {
    const ss_indicator *indicator = &ss_fsoe_indicators[lamp];
    uint32_t period_ms = 0;
    for (size_t i = 0; i < indicator->pattern_count; i++) {
        period_ms += indicator->pattern_ms[i];
    }
    return ss_ms_to_us(period_ms);
}
