#include "tests/unit/cclink_ie_safety/script.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ORIGIN_TICKS 0x71234U

test_host host;

static struct {
    bool is_master;
    ss_cclink_ie_pdu newest;
    uint64_t newest_us;
    bool answered;
    uint32_t sequence;
    uint64_t measured_us;
    uint64_t refreshed_ticks;
    test_frame last_frame;
} peer;

ss_cclink_ie_settings script_settings(uint32_t role) {
    bool master = role == SS_CCLINK_IE_MASTER;
    ss_cclink_ie_settings settings;
    ss_parameters_reset(&ss_cclink_ie_safety_protocol.parameters, role, &settings);
    settings.common = (ss_settings){role, master ? 2 : 3, master ? 3 : 2, 1};
    settings.slave_station = 1;
    settings.master_interval_ms = 10;
    settings.slave_interval_ms = 10;
    settings.refresh_interval_ms = 30;
    settings.vendor_code = 0x1234;
    settings.unit_type_code = 0x89ABCDEF;
    settings.unit_version = 2;
    return settings;
}

static uint64_t clock_at(uint64_t time_us) {
    return ORIGIN_TICKS + time_us / 128;
}

static void listen(void) {
    for (const test_frame *frame = test_host_take(&host); frame; frame = test_host_take(&host)) {
        ss_cclink_ie_parse(&(ss_frame){.octets = frame->octets, .size = frame->size}, &peer.newest);
        peer.newest_us = frame->time_us;
        peer.answered = true;
        if (peer.newest.command == SS_CCLINK_IE_REFRESH_READY ||
            peer.newest.command == SS_CCLINK_IE_MEASURE_OFFSET) {
            peer.measured_us = frame->time_us;
            peer.sequence = peer.newest.flags & SS_CCLINK_IE_SEQUENCE;
        }
    }
}

static void run_until(uint64_t time_us) {
    test_host_run_until(&host, time_us > host.now_us ? time_us : host.now_us);
    listen();
}

void script_start(const ss_cclink_ie_settings *settings) {
    static const uint8_t origin[] = {0x34, 0x12, 7, 0, 0, 0};
    memset(&peer, 0, sizeof peer);
    peer.is_master = settings->common.role == SS_CCLINK_IE_SLAVE;
    host.blocked = false;
    host.scripted_random = origin;
    host.scripted_random_size = sizeof origin;
    test_host_start(&host, &ss_cclink_ie_safety_protocol, &settings->common, 0);
    test_host_set_output(&host, (const uint8_t[]){0xA5, 0x01, 0x02});
    listen();
}

static bool begins(const char *word, const char *name) {
    return strncmp(word, name, strlen(name)) == 0;
}

static uint32_t number_in(const char *word) {
    return (uint32_t)strtoul(word + strcspn(word, "0123456789"), NULL, 10);
}

static uint8_t command_of(const char *word) {
    static const struct {
        const char *name;
        uint8_t command;
    } commands[] = {{"connect", 0x00}, {"network", 0x01}, {"station", 0x02}, {"size", 0x03},
                    {"ready", 0xFC},   {"read", 0xFA},    {"write", 0xFB},   {"mo", 0xFD},
                    {"go", 0xFE},      {"refresh", 0xFF}, {"unknown", 0xF1}};
    for (size_t i = 0; i < SS_COUNT(commands); i++) {
        if (begins(word, commands[i].name)) {
            return commands[i].command;
        }
    }
    cr_assert_fail("the script has no word %s", word);
    return 0;
}

static uint32_t flags_of(const char *word, uint8_t command) {
    static const struct {
        const char *name;
        unsigned bit;
    } modifiers[] = {{"+ack", 8},     {"+busy", 9},    {"+error", 10},   {"+seq", 11},
                     {"+mobusy", 12}, {"+nodata", 13}, {"+reserved", 20}};
    uint32_t flags = peer.is_master || command == 0xFF ? 0 : SS_CCLINK_IE_ACK;
    if (command == 0xFD || command == 0xFE) {
        flags |= peer.sequence ^ (peer.is_master && command == 0xFD ? SS_CCLINK_IE_SEQUENCE : 0);
    }
    for (size_t i = 0; i < SS_COUNT(modifiers); i++) {
        flags ^= strstr(word, modifiers[i].name) != NULL ? 1U << modifiers[i].bit : 0;
    }
    return flags;
}

static void fill_establishment(const char *word, ss_cclink_ie_pdu *pdu, uint64_t ticks) {
    uint32_t wrong = strstr(word, "+wrong") != NULL;
    uint32_t wrong_list = strstr(word, "+list") != NULL;
    if (pdu->command == SS_CCLINK_IE_CONNECT) {
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_VERSION, wrong);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_FUNCTIONS,
                         strstr(word, "+functions") ? 0xC0000003 : 3 - wrong_list);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_CARRY_COUNTER,
                         peer.is_master ? (uint32_t)(ticks >> 16) : 0);
    } else if (pdu->command == SS_CCLINK_IE_CONFIRM_NETWORK) {
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_LIST, (peer.is_master ? 3 : 1) - wrong_list);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_INTERVAL,
                         INTERVAL + (peer.is_master ? strstr(word, "+interval") != NULL : wrong));
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_REFRESH_INTERVAL, REFRESH_INTERVAL + wrong);
    } else if (pdu->command == SS_CCLINK_IE_VERIFY_STATION) {
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_LIST, 7 - wrong_list);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_VENDOR_CODE, 0x1234);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_UNIT_TYPE, 0x89ABCDEF + (strstr(word, "+type") != NULL));
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_UNIT_VERSION, 2 + wrong);
    } else if (pdu->command == SS_CCLINK_IE_INVOKE_FUNCTION) {
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_FUNCTION, number_in(word));
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_SIZE, (number_in(word) == 30 ? 2 : 3) + wrong);
    }
    ss_cclink_ie_put(pdu, SS_CCLINK_IE_FRAGMENT, strstr(word, "+fragment") != NULL);
}

static void send_pdu(const char *word, ss_cclink_ie_pdu *pdu, uint64_t ticks) {
    pdu->connection_id = peer.is_master ? 0x01000101 : 0x01010100;
    pdu->connection_id += strstr(word, "+foreign") != NULL ? 0x10001 : 0;
    pdu->stamp = (uint16_t)ticks;
    peer.last_frame.size = SS_CCLINK_IE_PDU_OCTETS;
    ss_cclink_ie_encode(pdu, ticks, peer.last_frame.octets);
    peer.last_frame.octets[12] ^= strstr(word, "+corrupt") != NULL;
    peer.answered = false;
    test_host_receive(&host, &peer.last_frame);
    listen();
}

void script_refresh_stamped(int step_ticks) {
    peer.refreshed_ticks += (uint64_t)(int64_t)step_ticks;
    send_pdu("", &(ss_cclink_ie_pdu){.command = 0xFF, .data = {0x11, 0x22, 0x33}},
             peer.refreshed_ticks);
}

void script_connect_stamped(uint64_t ticks) {
    ss_cclink_ie_pdu pdu = {.command = SS_CCLINK_IE_CONNECT};
    fill_establishment("", &pdu, ticks);
    send_pdu("", &pdu, ticks);
}

static void play_refresh(const char *word, ss_cclink_ie_pdu *pdu) {
    if (peer.refreshed_ticks != 0) {
        uint64_t step = strstr(word, "+skip")    ? 2 * PERIOD
                        : strstr(word, "+early") ? PERIOD - 1
                                                 : PERIOD;
        run_until(TICKS(peer.refreshed_ticks + step - ORIGIN_TICKS));
    }
    pdu->flags = flags_of(word, pdu->command);
    if (pdu->command == SS_CCLINK_IE_GENERATE_OFFSET && peer.is_master) {
        pdu->baseline = (uint16_t)(clock_at(peer.measured_us) +
                                   (strstr(word, "+wrong") ? 2 * LINK_DELAY + 1 : 0));
    }
    pdu->baseline = (uint16_t)(pdu->baseline + (strstr(word, "+obl") ? 20 : 0));
    memcpy(pdu->data, "\x11\x22\x33", 3);
    peer.refreshed_ticks = clock_at(host.now_us);
    uint64_t age = strstr(word, "+old") ? PERIOD + 1 : strstr(word, "+same") ? PERIOD : 0;
    send_pdu(word, pdu, peer.refreshed_ticks - age);
}

static void play_pdu(const char *word) {
    ss_cclink_ie_pdu pdu = {.command = command_of(word)};
    if (pdu.command >= SS_CCLINK_IE_MEASURE_OFFSET) {
        play_refresh(word, &pdu);
    } else {
        uint64_t ticks = clock_at(peer.is_master ? host.now_us : peer.newest_us);
        pdu.flags = flags_of(word, pdu.command);
        peer.refreshed_ticks = 0;
        if (pdu.command == SS_CCLINK_IE_READ_ERROR || pdu.command == SS_CCLINK_IE_WRITE_ERROR) {
            bool last = strstr(word, "+last") != NULL;
            ss_cclink_ie_put_record(&pdu, (ss_cclink_ie_record){311, 1}, number_in(word));
            pdu.data[1] &= last ? 0x7F : 0xFF;
        }
        fill_establishment(word, &pdu, ticks);
        send_pdu(word, &pdu, ticks - (strstr(word, "+old") ? 100 : 0));
    }
    run_until(host.now_us + TICKS(3));
}

/* Goes to the very limit, where nothing may have happened yet, and over it. */
static void time_out(uint64_t limit_us) {
    uint32_t phase = test_host_status(&host).phase;
    run_until(limit_us - 1);
    cr_expect_eq(test_host_status(&host).phase, phase, "a timer expired early");
    run_until(limit_us);
}

static void play_word(const char *word) {
    peer.answered = false;
    if (begins(word, "timeout")) {
        time_out(peer.newest_us + TICKS(3 * REFRESH_INTERVAL));
    } else if (begins(word, "silence")) {
        time_out(host.now_us + TICKS(REFRESH_INTERVAL - 3));
    } else if (begins(word, "send")) {
        for (int i = 0; i < REFRESH_INTERVAL && !peer.answered; i++) {
            run_until(host.now_us + TICKS(1));
        }
    } else if (begins(word, "until-mo")) {
        for (int i = 0; i < 100 && peer.newest.command != SS_CCLINK_IE_MEASURE_OFFSET; i++) {
            play_pdu("refresh");
        }
    } else if (begins(word, "feed")) {
        for (uint32_t i = 0; i < number_in(word); i++) {
            play_pdu("refresh");
        }
    } else if (begins(word, "pause")) {
        run_until(host.now_us + TICKS(number_in(word)));
    } else if (begins(word, "block")) {
        host.blocked = !host.blocked;
    } else if (begins(word, "again")) {
        test_host_receive(&host, &peer.last_frame);
    } else if (begins(word, "stop") || begins(word, "restart")) {
        test_host_request(&host, begins(word, "stop") ? SS_REQUEST_STOP : SS_REQUEST_RESTART);
        run_until(host.now_us + TICKS(1));
    } else {
        play_pdu(word);
    }
    listen();
}

void script_play(const char *script) {
    char words[512];
    snprintf(words, sizeof words, "%s", script);
    char *rest = NULL;
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        play_word(word);
    }
}

uint32_t script_answer(void) {
    return peer.answered ? ss_cclink_ie_control(&peer.newest) : NO_PDU;
}

const ss_cclink_ie_pdu *script_newest(void) {
    return &peer.newest;
}

const char *script_fault(void) {
    for (size_t i = 0; i < host.event_count; i++) {
        if (host.events[i].cause->kind == SS_EVENT_FAULT) {
            return host.events[i].cause->name;
        }
    }
    return "";
}
