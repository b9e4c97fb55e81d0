/* Every cell of Table 26 (master) and Table 30 (slave) of IEC 61784-3-19. */
#include "tests/unit/mechatrolink_safety/bench.h"

TestSuite(matrices, .fini = free_hosts);

/* Starting points other than a number of SPDUs received. */
enum {
    UNSTARTED = -1,
    STOPPED = -2,
    TRIPPED = -3
};

/* Events other than a received command. */
enum {
    RESET = 16,
    START,
    STOP,
    ILLEGAL,
    ID_TAKEN,
    WRONG_VALUE,
    RESPONSE_TIMER,
    WATCHDOG
};

typedef struct {
    const char *name;
    int before;
    int event;
    ss_fscp19_phase after;
    int sends;
    const char *reports;
} cell;

static const cell table_26[] = {
    {"T1", UNSTARTED, RESET, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T2", UNSTARTED, START, SS_FSCP19_KEY_RECOGNIZING, SS_FSCP19_CONNECT_START, ""},
    {"T3", UNSTARTED, STOP, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T4", STOPPED, SS_FSCP19_DISCONNECT, SS_FSCP19_IDLE, SS_FSCP19_NOP, ""},
    {"T5", STOPPED, RESPONSE_TIMER, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T6", 1, RESET, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T7", 1, STOP, SS_FSCP19_KEY_RECOGNIZING, SS_FSCP19_DISCONNECT, ""},
    {"T8", 1, ILLEGAL, SS_FSCP19_KEY_RECOGNIZING, NOTHING, ""},
    {"T9", 1, SS_FSCP19_DISCONNECT, SS_FSCP19_IDLE, SS_FSCP19_NOP, "disconnect-requested"},
    {"T10", 1, SS_FSCP19_CONNECT_START, SS_FSCP19_ESTABLISHING, SS_FSCP19_CONNECT_CONF, ""},
    {"T11", 1, ID_TAKEN, SS_FSCP19_KEY_RECOGNIZING, SS_FSCP19_CONNECT_START, ""},
    {"T12", 1, SS_FSCP19_CONNECT_CONF, SS_FSCP19_KEY_RECOGNIZING, NOTHING, "command"},
    {"T13", 1, SS_FSCP19_PRM_SET, SS_FSCP19_KEY_RECOGNIZING, NOTHING, "command"},
    {"T14", 1, SS_FSCP19_PRM_APPLY, SS_FSCP19_KEY_RECOGNIZING, NOTHING, "command"},
    {"T15", 1, SS_FSCP19_SAFE_DATA, SS_FSCP19_KEY_RECOGNIZING, NOTHING, "command"},
    {"T16", 1, RESPONSE_TIMER, SS_FSCP19_KEY_RECOGNIZING, SS_FSCP19_DISCONNECT, "response-timeout"},
    {"T17", 4, RESET, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T18", 4, STOP, SS_FSCP19_ESTABLISHING, SS_FSCP19_DISCONNECT, ""},
    {"T19", 4, ILLEGAL, SS_FSCP19_ESTABLISHING, NOTHING, ""},
    {"T20", 4, SS_FSCP19_DISCONNECT, SS_FSCP19_IDLE, SS_FSCP19_NOP, "disconnect-requested"},
    {"T21", 4, SS_FSCP19_CONNECT_START, SS_FSCP19_ESTABLISHING, NOTHING, "command"},
    {"T22", 4, SS_FSCP19_CONNECT_CONF, SS_FSCP19_PARAMETER_SETTING, SS_FSCP19_PRM_SET, ""},
    {"T23", 4, SS_FSCP19_PRM_SET, SS_FSCP19_ESTABLISHING, NOTHING, "command"},
    {"T24", 4, SS_FSCP19_PRM_APPLY, SS_FSCP19_ESTABLISHING, NOTHING, "command"},
    {"T25", 4, SS_FSCP19_SAFE_DATA, SS_FSCP19_ESTABLISHING, NOTHING, "command"},
    {"T26", 4, RESPONSE_TIMER, SS_FSCP19_ESTABLISHING, SS_FSCP19_DISCONNECT, "response-timeout"},
    {"T27", 7, RESET, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T28", 7, STOP, SS_FSCP19_PARAMETER_SETTING, SS_FSCP19_DISCONNECT, ""},
    {"T29", 7, ILLEGAL, SS_FSCP19_PARAMETER_SETTING, NOTHING, ""},
    {"T30", 7, SS_FSCP19_DISCONNECT, SS_FSCP19_IDLE, SS_FSCP19_NOP, "disconnect-requested"},
    {"T31", 7, SS_FSCP19_CONNECT_START, SS_FSCP19_PARAMETER_SETTING, NOTHING, "command"},
    {"T32", 7, SS_FSCP19_CONNECT_CONF, SS_FSCP19_PARAMETER_SETTING, NOTHING, "command"},
    {"T33", 5, SS_FSCP19_PRM_SET, SS_FSCP19_PARAMETER_SETTING, SS_FSCP19_PRM_SET, ""},
    {"T34", 7, SS_FSCP19_PRM_SET, SS_FSCP19_PARAMETER_APPLYING, SS_FSCP19_PRM_APPLY, ""},
    {"T35", 7, SS_FSCP19_PRM_APPLY, SS_FSCP19_PARAMETER_SETTING, NOTHING, "command"},
    {"T36", 7, SS_FSCP19_SAFE_DATA, SS_FSCP19_PARAMETER_SETTING, NOTHING, "command"},
    {"T37", 7, RESPONSE_TIMER, SS_FSCP19_PARAMETER_SETTING, SS_FSCP19_DISCONNECT,
     "response-timeout"},
    {"T38", 8, RESET, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T39", 8, STOP, SS_FSCP19_PARAMETER_APPLYING, SS_FSCP19_DISCONNECT, ""},
    {"T40", 8, ILLEGAL, SS_FSCP19_PARAMETER_APPLYING, NOTHING, ""},
    {"T41", 8, SS_FSCP19_DISCONNECT, SS_FSCP19_IDLE, SS_FSCP19_NOP, "disconnect-requested"},
    {"T42", 8, SS_FSCP19_CONNECT_START, SS_FSCP19_PARAMETER_APPLYING, NOTHING, "command"},
    {"T43", 8, SS_FSCP19_CONNECT_CONF, SS_FSCP19_PARAMETER_APPLYING, NOTHING, "command"},
    {"T44", 8, SS_FSCP19_PRM_SET, SS_FSCP19_PARAMETER_APPLYING, NOTHING, "command"},
    {"T45", 8, SS_FSCP19_PRM_APPLY, SS_FSCP19_DATA, SS_FSCP19_SAFE_DATA, ""},
    {"T46", 8, SS_FSCP19_SAFE_DATA, SS_FSCP19_PARAMETER_APPLYING, NOTHING, "command"},
    {"T47", 8, RESPONSE_TIMER, SS_FSCP19_PARAMETER_APPLYING, SS_FSCP19_DISCONNECT,
     "response-timeout"},
    {"T48", 10, RESET, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T49", 10, STOP, SS_FSCP19_DATA, SS_FSCP19_DISCONNECT, ""},
    {"T50", 10, ILLEGAL, SS_FSCP19_DATA, NOTHING, ""},
    {"T51", 10, SS_FSCP19_DISCONNECT, SS_FSCP19_IDLE, SS_FSCP19_NOP, "disconnect-requested"},
    {"T52", 10, SS_FSCP19_CONNECT_START, SS_FSCP19_DATA, NOTHING, "command"},
    {"T53", 10, SS_FSCP19_CONNECT_CONF, SS_FSCP19_DATA, NOTHING, "command"},
    {"T54", 10, SS_FSCP19_PRM_SET, SS_FSCP19_DATA, NOTHING, "command"},
    {"T55", 10, SS_FSCP19_PRM_APPLY, SS_FSCP19_DATA, NOTHING, "command"},
    {"T56", 10, SS_FSCP19_SAFE_DATA, SS_FSCP19_DATA, SS_FSCP19_SAFE_DATA, ""},
    {"T57", 10, WATCHDOG, SS_FSCP19_FAILED_SAFE, SS_FSCP19_FAIL_SAFE, "watchdog"},
    {"T58", TRIPPED, RESET, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T59", TRIPPED, STOP, SS_FSCP19_FAILED_SAFE, SS_FSCP19_DISCONNECT, ""},
    {"T60", TRIPPED, SS_FSCP19_DISCONNECT, SS_FSCP19_IDLE, SS_FSCP19_NOP, ""},
};

static const cell table_30[] = {
    {"T1", 2, RESET, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T2", 2, STOP, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T3", 2, ILLEGAL, SS_FSCP19_IDLE, NOTHING, ""},
    {"T4", 2, SS_FSCP19_DISCONNECT, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, "cleared"},
    {"T5", 0, SS_FSCP19_CONNECT_START, SS_FSCP19_IDLE, SS_FSCP19_CONNECT_START, ""},
    {"T6", 4, SS_FSCP19_CONNECT_CONF, SS_FSCP19_PARAMETER_WAITING, SS_FSCP19_CONNECT_CONF, ""},
    {"T7", 2, WRONG_VALUE, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, "id-mismatch"},
    {"T8", 2, SS_FSCP19_PRM_SET, SS_FSCP19_IDLE, NOTHING, "command"},
    {"T9", 2, SS_FSCP19_PRM_APPLY, SS_FSCP19_IDLE, NOTHING, "command"},
    {"T10", 2, SS_FSCP19_SAFE_DATA, SS_FSCP19_IDLE, NOTHING, "command"},
    {"T11", 8, RESET, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T12", 8, STOP, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T13", 8, ILLEGAL, SS_FSCP19_PARAMETER_WAITING, NOTHING, ""},
    {"T14", 8, SS_FSCP19_DISCONNECT, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, "cleared"},
    {"T15", 8, SS_FSCP19_CONNECT_START, SS_FSCP19_PARAMETER_WAITING, NOTHING, "command"},
    {"T16", 8, SS_FSCP19_CONNECT_CONF, SS_FSCP19_PARAMETER_WAITING, NOTHING, "command"},
    {"T17", 5, SS_FSCP19_PRM_SET, SS_FSCP19_PARAMETER_WAITING, SS_FSCP19_PRM_SET, ""},
    {"T18", 8, SS_FSCP19_PRM_APPLY, SS_FSCP19_DATA_WAITING, SS_FSCP19_PRM_APPLY, ""},
    {"T19", 8, WRONG_VALUE, SS_FSCP19_PARAMETER_WAITING, NOTHING, "parameter-crc"},
    {"T20", 8, SS_FSCP19_SAFE_DATA, SS_FSCP19_PARAMETER_WAITING, NOTHING, "command"},
    {"T21", 9, RESET, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T22", 9, STOP, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T23", 9, ILLEGAL, SS_FSCP19_DATA_WAITING, NOTHING, ""},
    {"T24", 9, SS_FSCP19_DISCONNECT, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, "cleared"},
    {"T25", 9, SS_FSCP19_CONNECT_START, SS_FSCP19_DATA_WAITING, NOTHING, "command"},
    {"T26", 9, SS_FSCP19_CONNECT_CONF, SS_FSCP19_DATA_WAITING, NOTHING, "command"},
    {"T27", 9, SS_FSCP19_PRM_SET, SS_FSCP19_DATA_WAITING, NOTHING, "command"},
    {"T28", 9, SS_FSCP19_PRM_APPLY, SS_FSCP19_DATA_WAITING, NOTHING, "command"},
    {"T29", 9, SS_FSCP19_SAFE_DATA, SS_FSCP19_DATA, SS_FSCP19_SAFE_DATA, "connected"},
    {"T30", 10, RESET, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T31", 10, STOP, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T32", 10, ILLEGAL, SS_FSCP19_DATA, SS_FSCP19_SAFE_DATA, ""},
    {"T33", 10, SS_FSCP19_DISCONNECT, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, "disconnect-requested"},
    {"T34", 10, SS_FSCP19_CONNECT_START, SS_FSCP19_DATA, SS_FSCP19_SAFE_DATA, "command"},
    {"T35", 10, SS_FSCP19_CONNECT_CONF, SS_FSCP19_DATA, SS_FSCP19_SAFE_DATA, "command"},
    {"T36", 10, SS_FSCP19_PRM_SET, SS_FSCP19_DATA, SS_FSCP19_SAFE_DATA, "command"},
    {"T37", 10, SS_FSCP19_PRM_APPLY, SS_FSCP19_DATA, SS_FSCP19_SAFE_DATA, "command"},
    {"T38", 10, SS_FSCP19_SAFE_DATA, SS_FSCP19_DATA, SS_FSCP19_SAFE_DATA, ""},
    {"T39", 10, WATCHDOG, SS_FSCP19_FAILED_SAFE, SS_FSCP19_FAIL_SAFE, "watchdog"},
    {"T40", TRIPPED, RESET, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T41", TRIPPED, STOP, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, ""},
    {"T42", TRIPPED, SS_FSCP19_DISCONNECT, SS_FSCP19_IDLE, SS_FSCP19_DISCONNECT, "cleared"},
};

static void arrange(test_host *host, int before) {
    uint32_t count = before == TRIPPED ? FIRST_DATA : (uint32_t)before;
    if (before == UNSTARTED || before == STOPPED) {
        power_on(host, master_settings());
    } else if (host == &master) {
        master_after(count);
    } else {
        slave_after(count);
    }
    if (before == STOPPED) {
        test_host_request(host, SS_REQUEST_STOP);
    } else if (before == TRIPPED) {
        wait_us(host, WATCHDOG_US);
    }
}

static fields next_for(const test_host *host, const cell *row) {
    uint32_t count = row->before < 0 ? 1 : (uint32_t)row->before + 1;
    return host == &master ? from_slave(count) : from_master(count);
}

static void act(test_host *host, const cell *row) {
    fields next = next_for(host, row);
    test_frame disconnect =
        disconnect_frame(row->event == START ? SS_FSCP19_ANSWER : SS_FSCP19_REQUESTED);
    switch (row->event) {
    case RESET:
        test_host_request(host, SS_REQUEST_STOP);
        test_host_request(host, SS_REQUEST_RESTART);
        break;
    case START:
        test_host_request(host, SS_REQUEST_RESTART);
        test_host_receive(host, &disconnect);
        break;
    case STOP:
        test_host_request(host, SS_REQUEST_STOP);
        break;
    case SS_FSCP19_DISCONNECT:
        test_host_receive(host, &disconnect);
        break;
    case ID_TAKEN:
        host->ids_to_refuse = 1;
        feed(host, next);
        break;
    case WRONG_VALUE:
        next.data[0] ^= 1;
        feed(host, next);
        break;
    case RESPONSE_TIMER:
        wait_us(host, RESPONSE_US);
        break;
    case WATCHDOG: /* The master has already waited a cycle to send. */
        wait_us(host, host == &master ? WATCHDOG_US - CYCLE_US : WATCHDOG_US);
        break;
    default:
        next.command = (uint16_t)row->event;
        feed(host, next);
        wait_us(host, row->sends == SS_FSCP19_SAFE_DATA ? CYCLE_US : 0);
    }
}

static bool outcome_holds(const test_host *host, const cell *row, size_t sent_before) {
    int sent = host->sent_count == sent_before ? NOTHING : shown(host)->octets[0];
    bool runs =
        row->after == SS_FSCP19_DATA && row->event != STOP && row->event != SS_FSCP19_PRM_APPLY;
    bool ran = row->before == FIRST_DATA && row->sends != SS_FSCP19_DISCONNECT &&
               row->after == SS_FSCP19_DATA;
    ss_status status = test_host_status(host);
    return status.phase == row->after && sent == row->sends &&
           (host->input_state == SS_INPUT_VALID) == (runs || ran) &&
           (row->after != SS_FSCP19_IDLE || status.connection_id == 0);
}

/* The five kinds that the cell lists. After each, the right SPDU must still be taken. */
static void check_illegal(test_host *host, const cell *row) {
    static const char *const causes[] = {"connection-id", "sequence", "crc", "command", "data"};
    for (size_t kind = 0; kind < SS_COUNT(causes); kind++) {
        cell from = *row;
        if (host == &slave && row->after == SS_FSCP19_IDLE) {
            from.before = 1; /* A wrong ID in S_CONNECT_CONF would be T7. */
        }
        arrange(host, from.before);
        fields bad = next_for(host, &from);
        bad.id ^= kind == 0;
        bad.number = (uint16_t)(bad.number + (kind == 1));
        bad.extended = kind == 2;
        bad.command = kind == 3 ? 8 : bad.command;
        bad.reserved = kind == 4;
        size_t sent_before = host->sent_count;
        size_t deliveries = host->delivery_count;
        test_frame before = *shown(host);
        feed(host, bad);
        bool discarded = outcome_holds(host, row, sent_before) && shows(host, before) &&
                         host->delivery_count == deliveries && last_cause_is(host, causes[kind]);
        feed(host, next_for(host, &from));
        wait_us(host, CYCLE_US);
        cr_expect(discarded && !shows(host, before) && test_host_status(host).rejected == 1,
                  "%s, %s", row->name, causes[kind]);
    }
}

static void check_table(test_host *host, const cell *table, size_t count) {
    for (const cell *row = table; row < table + count; row++) {
        if (row->event == ILLEGAL) {
            check_illegal(host, row);
            continue;
        }
        arrange(host, row->before);
        size_t sent_before = host->sent_count;
        host->event_count = 0;
        act(host, row);
        cr_expect(outcome_holds(host, row, sent_before) && last_cause_is(host, row->reports),
                  "%s: phase %u, shows %u, reported '%s'", row->name, test_host_status(host).phase,
                  shown(host)->octets[0], test_host_last_cause(host));
    }
}

Test(matrices, the_master_follows_table_26) {
    _Static_assert(SS_COUNT(table_26) == 60, "T1 to T60");
    check_table(&master, table_26, SS_COUNT(table_26));
}

Test(matrices, the_slave_follows_table_30) {
    _Static_assert(SS_COUNT(table_30) == 42, "T1 to T42");
    check_table(&slave, table_30, SS_COUNT(table_30));
}
