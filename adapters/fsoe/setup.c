#include "adapters/fsoe/setup.h"

#include "adapters/fsoe/pdu.h"
#include "adapters/octets.h"

void ss_fsoe_transfer_begin(ss_fsoe_transfer *transfer, ss_fsoe_phase phase,
                            const ss_fsoe_settings *settings) {
    uint8_t *octets = transfer->octets;
    transfer->done = 0;
    if (phase == SS_FSOE_PHASE_SESSION) {
        transfer->size = SS_FSOE_SESSION_OCTETS;
    } else if (phase == SS_FSOE_PHASE_CONNECTION) {
        transfer->size = SS_FSOE_CONNECTION_OCTETS;
        ss_put_le16(octets, (uint16_t)settings->connection_id);
        ss_put_le16(octets + 2, (uint16_t)settings->slave_address);
    } else {
        uint32_t count = settings->application_parameter_count;
        transfer->size = SS_FSOE_APPLICATION_OFFSET + count;
        ss_put_le16(octets, SS_FSOE_COMMUNICATION_OCTETS);
        ss_put_le16(octets + SS_FSOE_WATCHDOG_OFFSET, (uint16_t)settings->watchdog_ms);
        ss_put_le16(octets + SS_FSOE_APPLICATION_LENGTH_OFFSET, (uint16_t)count);
        ss_copy(octets + SS_FSOE_APPLICATION_OFFSET, settings->application_parameters, count);
    }
}

size_t ss_fsoe_part_capacity(const ss_settings *settings) {
    return settings->send_octets < settings->receive_octets ? settings->send_octets
                                                            : settings->receive_octets;
}

size_t ss_fsoe_next_part(const ss_fsoe_transfer *transfer, const ss_settings *settings) {
    size_t left = transfer->size - transfer->done;
    size_t capacity = ss_fsoe_part_capacity(settings);
    return left < capacity ? left : capacity;
}

uint8_t ss_fsoe_phase_command(ss_fsoe_phase phase) {
    static const uint8_t commands[] = {SS_FSOE_RESET, SS_FSOE_SESSION, SS_FSOE_CONNECTION,
                                       SS_FSOE_PARAMETER, SS_FSOE_PROCESS_DATA};
    return commands[phase];
}
