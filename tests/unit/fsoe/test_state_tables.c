/* Every transition of IEC 61784-3-12, 7.4 and 7.5, under its name there. */
#include "tests/unit/fsoe/rig.h"

#include <criterion/criterion.h>

/* Events other than a received command. */
enum {
    WATCHDOG_EXPIRED = 0x100,
    RESET_CONNECTION,
    SET_DATA_COMMAND,
};

enum {
    NOTHING = 0,
    IN_RESET = SS_FSOE_PHASE_RESET,
    IN_SESSION = SS_FSOE_PHASE_SESSION,
    IN_CONNECTION = SS_FSOE_PHASE_CONNECTION,
    IN_PARAMETER = SS_FSOE_PHASE_PARAMETER,
    IN_DATA = SS_FSOE_PHASE_DATA,
    OUTPUT = 0x77,
};

typedef struct {
    const char *name;
    unsigned position;
    unsigned event;
    flaw defect;
    uint8_t sent_command;
    uint8_t sent_octet;
    unsigned next_phase;
    unsigned spoiled; /* If not 0, the earlier exchange in which the master sent another octet. */
} transition;

#define ROW(name, position, event, defect, command, octet, phase)                                  \
    { name, position, event, defect, command, octet, phase, 0 }
#define FAILS(name, position, event, defect, code)                                                 \
    ROW(name, position, event, defect, RESET, code, IN_RESET)
#define REFUSES(name, position, event, spoiled, code)                                              \
    { name, position, event, FLAWLESS, RESET, code, IN_RESET, spoiled }
#define STAYS(name, position, phase)                                                               \
    ROW(name, position, SET_DATA_COMMAND, FLAWLESS, NOTHING, 0, phase)

static const transition master_table[] = {
    ROW("RESET_OK", AT_RESET, RESET, FLAWLESS, SESSION, 0x51, IN_SESSION),
    FAILS("RESET_STAY1", AT_RESET, PROCESS_DATA, FLAWLESS, 0),
    FAILS("RESET_STAY1", AT_RESET, UNDEFINED, FLAWLESS, 0),
    ROW("RESET_WD", AT_RESET, WATCHDOG_EXPIRED, FLAWLESS, SESSION, 0x51, IN_SESSION),
    FAILS("RESET_START", AT_RESET, RESET_CONNECTION, FLAWLESS, 0),
    STAYS("RESET_STAY2", AT_RESET, IN_RESET),

    ROW("SESSION_OK", AT_SESSION_END, SESSION, FLAWLESS, CONNECTION, 0x04, IN_CONNECTION),
    FAILS("SESSION_FAIL1", AT_SESSION_END, SESSION, BAD_CRC, 4),
    ROW("SESSION_STAY2 (7.4.3.1)", AT_SESSION, SESSION, BAD_CRC, NOTHING, 0, IN_SESSION),
    ROW("SESSION_STAY1", AT_SESSION, SESSION, FLAWLESS, SESSION, 0x52, IN_SESSION),
    ROW("SESSION_RESET1", AT_SESSION, RESET, FLAWLESS, SESSION, 0x61, IN_SESSION),
    FAILS("SESSION_FAIL3", AT_SESSION, CONNECTION, FLAWLESS, 1),
    FAILS("SESSION_FAIL3", AT_SESSION, PARAMETER, FLAWLESS, 1),
    FAILS("SESSION_FAIL3", AT_SESSION, PROCESS_DATA, FLAWLESS, 1),
    FAILS("SESSION_FAIL3", AT_SESSION, FAIL_SAFE_DATA, FLAWLESS, 1),
    FAILS("SESSION_FAIL4", AT_SESSION, UNDEFINED, FLAWLESS, 2),
    FAILS("SESSION_WD", AT_SESSION, WATCHDOG_EXPIRED, FLAWLESS, 5),
    FAILS("SESSION_RESET2", AT_SESSION, RESET_CONNECTION, FLAWLESS, 0),
    STAYS("SESSION_STAY2 (7.4.3.4)", AT_SESSION, IN_SESSION),

    ROW("CONN_OK", AT_CONNECTION_END, CONNECTION, FLAWLESS, PARAMETER, 2, IN_PARAMETER),
    FAILS("CONN_FAIL1", AT_CONNECTION, CONNECTION, BAD_CRC, 4),
    FAILS("CONN_FAIL2", AT_CONNECTION, CONNECTION, BAD_DATA, 7),
    FAILS("CONN_FAIL3", AT_CONNECTION, CONNECTION, BAD_ID, 3),
    ROW("CONN_STAY1", AT_CONNECTION, CONNECTION, FLAWLESS, CONNECTION, 0x03, IN_CONNECTION),
    ROW("CONN_RESET1", AT_CONNECTION, RESET, FLAWLESS, SESSION, 0x61, IN_SESSION),
    FAILS("CONN_FAIL4", AT_CONNECTION, SESSION, FLAWLESS, 1),
    FAILS("CONN_FAIL4", AT_CONNECTION, PARAMETER, FLAWLESS, 1),
    FAILS("CONN_FAIL4", AT_CONNECTION, PROCESS_DATA, FLAWLESS, 1),
    FAILS("CONN_FAIL4", AT_CONNECTION, FAIL_SAFE_DATA, FLAWLESS, 1),
    FAILS("CONN_FAIL5", AT_CONNECTION, UNDEFINED, FLAWLESS, 2),
    FAILS("CONN_WD", AT_CONNECTION, WATCHDOG_EXPIRED, FLAWLESS, 5),
    FAILS("CONN_RESET2", AT_CONNECTION, RESET_CONNECTION, FLAWLESS, 0),
    STAYS("CONN_STAY2", AT_CONNECTION, IN_CONNECTION),

    ROW("PARA_OK", AT_PARAMETER_END, PARAMETER, FLAWLESS, FAIL_SAFE_DATA, 0, IN_DATA),
    FAILS("PARA_FAIL1", AT_PARAMETER, PARAMETER, BAD_CRC, 4),
    FAILS("PARA_FAIL2", AT_PARAMETER_END, PARAMETER, BAD_DATA, 7),
    FAILS("PARA_FAIL3", AT_PARAMETER, PARAMETER, BAD_ID, 3),
    ROW("PARA_STAY1", AT_WATCHDOG - 1, PARAMETER, FLAWLESS, PARAMETER, 100, IN_PARAMETER),
    ROW("PARA_RESET1", AT_PARAMETER, RESET, FLAWLESS, SESSION, 0x61, IN_SESSION),
    FAILS("PARA_FAIL4", AT_PARAMETER, SESSION, FLAWLESS, 1),
    FAILS("PARA_FAIL4", AT_PARAMETER, CONNECTION, FLAWLESS, 1),
    FAILS("PARA_FAIL4", AT_PARAMETER_END, PROCESS_DATA, FLAWLESS, 1),
    FAILS("PARA_FAIL4", AT_PARAMETER_END, FAIL_SAFE_DATA, FLAWLESS, 1),
    FAILS("PARA_FAIL5", AT_PARAMETER, UNDEFINED, FLAWLESS, 2),
    FAILS("PARA_WD", AT_PARAMETER, WATCHDOG_EXPIRED, FLAWLESS, 5),
    FAILS("PARA_RESET2", AT_PARAMETER, RESET_CONNECTION, FLAWLESS, 0),
    STAYS("PARA_STAY2", AT_PARAMETER, IN_PARAMETER),

    ROW("DATA_OK1", AT_RUNNING, PROCESS_DATA, FLAWLESS, FAIL_SAFE_DATA, 0, IN_DATA),
    ROW("DATA_OK2", AT_RUNNING, FAIL_SAFE_DATA, FLAWLESS, FAIL_SAFE_DATA, 0, IN_DATA),
    FAILS("DATA_FAIL1", AT_RUNNING, PROCESS_DATA, BAD_CRC, 4),
    FAILS("DATA_FAIL1", AT_RUNNING, FAIL_SAFE_DATA, BAD_CRC, 4),
    FAILS("DATA_FAIL2", AT_RUNNING, PROCESS_DATA, BAD_ID, 3),
    ROW("DATA_RESET1", AT_RUNNING, RESET, FLAWLESS, SESSION, 0x61, IN_SESSION),
    FAILS("DATA_FAIL3", AT_RUNNING, SESSION, FLAWLESS, 1),
    FAILS("DATA_FAIL3", AT_RUNNING, CONNECTION, FLAWLESS, 1),
    FAILS("DATA_FAIL3", AT_RUNNING, PARAMETER, FLAWLESS, 1),
    FAILS("DATA_FAIL4", AT_RUNNING, UNDEFINED, FLAWLESS, 2),
    FAILS("DATA_WD", AT_RUNNING, WATCHDOG_EXPIRED, FLAWLESS, 5),
    FAILS("DATA_RESET2", AT_RUNNING, RESET_CONNECTION, FLAWLESS, 0),
    STAYS("DATA_STAY", AT_RUNNING, IN_DATA),
};

/* A slave enters a state with that state's first PDU, so it lags one exchange behind the master. */
static const transition slave_table[] = {
    ROW("RESET_OK", AT_SESSION, SESSION, UNCHAINED, SESSION, 0x51, IN_SESSION),
    FAILS("RESET_FAIL1", AT_SESSION, SESSION, BAD_CRC, 4),
    FAILS("RESET_STAY1", AT_RESET, RESET, FLAWLESS, 0),
    FAILS("RESET_STAY1", AT_RESET, RESET, BAD_CRC, 0),
    FAILS("RESET_FAIL2", AT_RESET, CONNECTION, FLAWLESS, 1),
    FAILS("RESET_FAIL2", AT_RESET, PARAMETER, FLAWLESS, 1),
    FAILS("RESET_FAIL2", AT_RESET, PROCESS_DATA, FLAWLESS, 1),
    FAILS("RESET_FAIL2", AT_RESET, FAIL_SAFE_DATA, FLAWLESS, 1),
    FAILS("RESET_FAIL3", AT_RESET, UNDEFINED, FLAWLESS, 2),
    FAILS("RESET_START", AT_RESET, RESET_CONNECTION, FLAWLESS, 0),
    STAYS("RESET_STAY2", AT_RESET, IN_RESET),

    ROW("SESSION_OK", AT_CONNECTION, CONNECTION, FLAWLESS, CONNECTION, 0x04, IN_CONNECTION),
    FAILS("SESSION_FAIL1", AT_CONNECTION, CONNECTION, BAD_CRC, 4),
    FAILS("SESSION_FAIL2", AT_CONNECTION, CONNECTION, ZERO_ID, 3),
    FAILS("SESSION_FAIL3", AT_SESSION_END, CONNECTION, FLAWLESS, 1),
    ROW("SESSION_STAY1", AT_SESSION_END, SESSION, FLAWLESS, SESSION, 0x52, IN_SESSION),
    ROW("SESSION_STAY2", AT_SESSION_END, SESSION, UNCHAINED, SESSION, 0x61, IN_SESSION),
    ROW("SESSION_STAY2", AT_CONNECTION, SESSION, UNCHAINED, SESSION, 0x61, IN_SESSION),
    FAILS("SESSION_FAIL4", AT_SESSION_END, SESSION, BAD_CRC, 4),
    FAILS("SESSION_FAIL5", AT_CONNECTION, SESSION, FLAWLESS, 1),
    FAILS("SESSION_RESET1", AT_SESSION_END, RESET, FLAWLESS, 0),
    FAILS("SESSION_FAIL6", AT_SESSION_END, RESET, BAD_CRC, 4),
    FAILS("SESSION_FAIL7", AT_CONNECTION, PARAMETER, FLAWLESS, 1),
    FAILS("SESSION_FAIL7", AT_CONNECTION, PROCESS_DATA, FLAWLESS, 1),
    FAILS("SESSION_FAIL7", AT_CONNECTION, FAIL_SAFE_DATA, FLAWLESS, 1),
    FAILS("SESSION_FAIL8", AT_CONNECTION, UNDEFINED, FLAWLESS, 2),
    FAILS("SESSION_RESET2", AT_SESSION_END, RESET_CONNECTION, FLAWLESS, 0),
    STAYS("SESSION_STAY3", AT_SESSION_END, IN_SESSION),

    ROW("CONN_OK", AT_PARAMETER, PARAMETER, FLAWLESS, PARAMETER, 2, IN_PARAMETER),
    FAILS("CONN_FAIL1", AT_PARAMETER, PARAMETER, BAD_CRC, 4),
    REFUSES("CONN_FAIL2", AT_PARAMETER, PARAMETER, AT_ADDRESS, 6),
    REFUSES("CONN_FAIL2", AT_PARAMETER, PARAMETER, AT_ADDRESS + 1, 6),
    FAILS("CONN_FAIL3", AT_PARAMETER, PARAMETER, BAD_ID, 3),
    REFUSES("CONN_FAIL3", AT_PARAMETER, PARAMETER, AT_CONNECTION, 3),
    FAILS("CONN_FAIL4", AT_CONNECTION_END, PARAMETER, FLAWLESS, 1),
    ROW("CONN_STAY1", AT_ADDRESS, CONNECTION, FLAWLESS, CONNECTION, RIG_ADDRESS, IN_CONNECTION),
    FAILS("CONN_FAIL5", AT_ADDRESS, CONNECTION, BAD_CRC, 4),
    FAILS("CONN_FAIL6", AT_ADDRESS, CONNECTION, BAD_ID, 3),
    FAILS("CONN_FAIL7", AT_PARAMETER, CONNECTION, FLAWLESS, 1),
    FAILS("CONN_RESET1", AT_ADDRESS, RESET, FLAWLESS, 0),
    FAILS("CONN_FAIL8", AT_ADDRESS, RESET, BAD_CRC, 4),
    ROW("CONN_RESET2", AT_ADDRESS, SESSION, UNCHAINED, SESSION, 0x61, IN_SESSION),
    FAILS("CONN_FAIL9", AT_ADDRESS, SESSION, FLAWLESS, 4),
    FAILS("CONN_FAIL10", AT_PARAMETER, PROCESS_DATA, FLAWLESS, 1),
    FAILS("CONN_FAIL10", AT_PARAMETER, FAIL_SAFE_DATA, FLAWLESS, 1),
    FAILS("CONN_FAIL11", AT_ADDRESS, UNDEFINED, FLAWLESS, 2),
    FAILS("CONN_RESET3", AT_ADDRESS, RESET_CONNECTION, FLAWLESS, 0),
    STAYS("CONN_STAY2", AT_ADDRESS, IN_CONNECTION),

    ROW("PARA_OK1", AT_DATA, PROCESS_DATA, FLAWLESS, FAIL_SAFE_DATA, 0, IN_DATA),
    ROW("PARA_OK2", AT_DATA, FAIL_SAFE_DATA, FLAWLESS, FAIL_SAFE_DATA, 0, IN_DATA),
    FAILS("PARA_FAIL1", AT_DATA, PROCESS_DATA, BAD_CRC, 4),
    REFUSES("PARA_FAIL2", AT_DATA, PROCESS_DATA, AT_PARAMETER, 8),
    REFUSES("PARA_FAIL2", AT_DATA, PROCESS_DATA, AT_APPLICATION_LENGTH, 10),
    REFUSES("PARA_FAIL2", AT_DATA, FAIL_SAFE_DATA, AT_PARAMETER_END, 11),
    FAILS("PARA_FAIL3", AT_DATA, PROCESS_DATA, BAD_ID, 3),
    FAILS("PARA_FAIL4", AT_PARAMETER_END, PROCESS_DATA, FLAWLESS, 1),
    ROW("PARA_STAY1", AT_WATCHDOG, PARAMETER, FLAWLESS, PARAMETER, 100, IN_PARAMETER),
    FAILS("PARA_FAIL5", AT_WATCHDOG, PARAMETER, BAD_CRC, 4),
    FAILS("PARA_FAIL6", AT_WATCHDOG, PARAMETER, BAD_ID, 3),
    FAILS("PARA_FAIL7", AT_DATA, PARAMETER, FLAWLESS, 1),
    FAILS("PARA_RESET1", AT_WATCHDOG, RESET, FLAWLESS, 0),
    FAILS("PARA_FAIL8", AT_WATCHDOG, RESET, BAD_CRC, 4),
    ROW("PARA_RESET2", AT_WATCHDOG, SESSION, UNCHAINED, SESSION, 0x61, IN_SESSION),
    FAILS("PARA_FAIL9", AT_WATCHDOG, SESSION, FLAWLESS, 4),
    FAILS("PARA_FAIL10", AT_WATCHDOG, CONNECTION, FLAWLESS, 1),
    FAILS("PARA_FAIL11", AT_WATCHDOG, UNDEFINED, FLAWLESS, 2),
    FAILS("PARA_RESET3", AT_WATCHDOG, RESET_CONNECTION, FLAWLESS, 0),
    STAYS("PARA_STAY2", AT_WATCHDOG, IN_PARAMETER),

    ROW("DATA_OK1", AT_RUNNING, PROCESS_DATA, FLAWLESS, FAIL_SAFE_DATA, 0, IN_DATA),
    ROW("DATA_OK2", AT_RUNNING, FAIL_SAFE_DATA, FLAWLESS, FAIL_SAFE_DATA, 0, IN_DATA),
    FAILS("DATA_FAIL1", AT_RUNNING, PROCESS_DATA, BAD_CRC, 4),
    FAILS("DATA_FAIL1", AT_RUNNING, FAIL_SAFE_DATA, BAD_CRC, 4),
    FAILS("DATA_FAIL2", AT_RUNNING, PROCESS_DATA, BAD_ID, 3),
    FAILS("DATA_RESET1", AT_RUNNING, RESET, FLAWLESS, 0),
    FAILS("DATA_FAIL3", AT_RUNNING, RESET, BAD_CRC, 4),
    ROW("DATA_RESET2", AT_RUNNING, SESSION, UNCHAINED, SESSION, 0x61, IN_SESSION),
    FAILS("DATA_FAIL4", AT_RUNNING, SESSION, FLAWLESS, 4),
    FAILS("DATA_FAIL5", AT_RUNNING, CONNECTION, FLAWLESS, 1),
    FAILS("DATA_FAIL5", AT_RUNNING, PARAMETER, FLAWLESS, 1),
    FAILS("DATA_FAIL6", AT_RUNNING, UNDEFINED, FLAWLESS, 2),
    FAILS("DATA_WD", AT_RUNNING, WATCHDOG_EXPIRED, FLAWLESS, 5),
    FAILS("DATA_RESET3", AT_RUNNING, RESET_CONNECTION, FLAWLESS, 0),
    STAYS("DATA_STAY", AT_RUNNING, IN_DATA),
};

static rig bench;

static void expire_watchdog(const transition *row, uint64_t started_us) {
    uint32_t phase = test_host_status(&bench.host).phase;
    test_host_run_until(&bench.host, started_us + RIG_WATCHDOG_US - 1);
    cr_expect_eq(test_host_status(&bench.host).phase, phase, "%s comes early", row->name);
    rig_collect(&bench);
    rig_wait(&bench, 1);
}

static void cause_event(const transition *row) {
    /* In the Data state the rig has let a master's cycle pass since the last answer. */
    bool paced = bench.host.settings.role == SS_FSOE_MASTER && row->position == AT_RUNNING;
    if (row->event == WATCHDOG_EXPIRED) {
        expire_watchdog(row, bench.host.now_us - (paced ? RIG_CYCLE_US : 0));
    } else if (row->event == RESET_CONNECTION) {
        test_host_request(&bench.host, SS_REQUEST_STOP);
    } else if (row->event == SET_DATA_COMMAND) {
        test_host_set_output(&bench.host, (uint8_t[]){OUTPUT});
    } else {
        rig_send(&bench, (uint8_t)row->event, rig_due_octet(&bench), row->defect);
        rig_wait(&bench, paced && row->next_phase == IN_DATA ? RIG_CYCLE_US : 0);
    }
}

static ss_input_state expected_input(const transition *row) {
    if (row->next_phase == IN_DATA && row->position >= AT_DATA) {
        return row->event == FAIL_SAFE_DATA ? SS_INPUT_PEER_SAFE : SS_INPUT_VALID;
    }
    bool was_lost = row->position == AT_RUNNING && row->event != RESET_CONNECTION;
    bool was_refused = row->spoiled != 0 && row->sent_octet >= 6;
    return was_lost || was_refused ? SS_INPUT_FAULT : SS_INPUT_WAITING;
}

static void check_transition(ss_fsoe_role role, const transition *row) {
    rig_start(&bench, role, AT_RESET);
    if (row->spoiled != 0) {
        bench.script[row->spoiled]++;
    }
    rig_play_to(&bench, row->position);
    cause_event(row);

    size_t count = rig_collect(&bench);
    cr_expect(row->sent_command == NOTHING
                  ? count == 0
                  : count == 1 && rig_sent(&bench, row->sent_command, row->sent_octet),
              "%s: %zu PDUs, the last %02x %02x", row->name, count, bench.own.octets[0],
              bench.own.octets[1]);
    cr_expect_eq(test_host_status(&bench.host).phase, row->next_phase, "%s: state", row->name);
    ss_input_state input = expected_input(row);
    cr_expect(bench.host.input_state == input &&
                  bench.host.fault_count == (input == SS_INPUT_FAULT) &&
                  bench.host.input[0] == (input == SS_INPUT_VALID ? RIG_PEER_DATA : 0),
              "%s: input", row->name);
    if (row->sent_command == RESET) {
        test_frame reset = reference_pdu(RESET, &row->sent_octet, 1, 0, 0, 1);
        cr_expect_arr_eq(bench.own.octets, reset.octets, reset.size, "%s: Reset PDU", row->name);
    } else if (row->event == SET_DATA_COMMAND || row->next_phase == IN_SESSION) {
        if (row->sent_octet == 0x51 || row->sent_octet == 0x61) {
            bench.position = role == SS_FSOE_MASTER ? AT_SESSION : AT_SESSION_END;
        }
        rig_play_to(&bench, AT_RUNNING + 1);
        bool has_output = row->event == SET_DATA_COMMAND;
        cr_expect(
            rig_sent(&bench, has_output ? PROCESS_DATA : FAIL_SAFE_DATA, has_output ? OUTPUT : 0),
            "%s: the connection goes on to data", row->name);
    }
}

Test(fsoe_state_table, master) {
    for (size_t i = 0; i < SS_COUNT(master_table); i++) {
        check_transition(SS_FSOE_MASTER, &master_table[i]);
    }
}

Test(fsoe_state_table, slave) {
    for (size_t i = 0; i < SS_COUNT(slave_table); i++) {
        check_transition(SS_FSOE_SLAVE, &slave_table[i]);
    }
}

Test(fsoe_state_table, slave_has_no_watchdog_before_data) {
    for (unsigned position = AT_RESET; position <= AT_DATA; position++) {
        rig_start(&bench, SS_FSOE_SLAVE, position);
        cr_expect_eq(bench.host.deadline_us, SS_NEVER, "at exchange %u", position);
    }
}
