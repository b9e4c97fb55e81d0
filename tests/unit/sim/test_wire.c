#include "gateway/config/config.h"
#include "gateway/sim/wire.h"

#include <criterion/criterion.h>
#include <string.h>

enum {
    OCTETS = 4,
    LATENCY_US = 10
};

static const char configuration[] =
    "{\"format\": 1, \"ports\": {\"can\": {\"carrier\": \"socketcan\", \"interface\": \"vcan0\"}},"
    " \"connections\": {\"a\": {\"protocol\": \"canopen-safety\", \"role\": \"consumer\","
    " \"port\": \"can\", \"cob_id_1\": 257, \"cob_id_2\": 258, \"sct_ms\": 50, \"srvt_ms\": 20,"
    " \"receive\": {\"octets\": 4, \"signals\": {}}}}}";

static config *loaded;
static wire *tested;
static wire *neighbour;

static void set_up(void) {
    loaded = config_load_text(configuration, strlen(configuration));
    cr_assert_not_null(loaded->plan);
    tested = wire_new(loaded->plan->connections, &loaded->memory);
    neighbour = wire_new(loaded->plan->connections, &loaded->memory);
}

static void tear_down(void) {
    config_free(loaded);
}

TestSuite(wire, .init = set_up, .fini = tear_down);

static void put(wire *onto, char letter, uint64_t now_us) {
    uint8_t octets[OCTETS];
    memset(octets, letter, sizeof octets);
    wire_put(onto, &(ss_frame){.octets = octets, .size = sizeof octets}, now_us);
}

/* A letter for each frame; '?' for one that nobody sent. */
static void take_all(char *letters) {
    while (wire_next_arrival_us(tested) != SS_NEVER) {
        ss_frame frame = wire_take(tested);
        bool intact = frame.size == OCTETS && frame.octets[0] >= 'a' && frame.octets[0] <= 'z' &&
                      memcmp(frame.octets, frame.octets + 1, OCTETS - 1) == 0;
        *letters++ = (char)(intact ? frame.octets[0] : '?');
    }
    *letters = '\0';
}

Test(wire, each_error_does_what_its_name_says) {
    static const struct {
        wire_error error;
        const char *once;    /* What arrives of a, b, c and d if the fault begins after a... */
        const char *lasting; /* ...and if it lasts through c. */
    } rows[] = {
        {WIRE_CORRUPTION, "a?cd", "a?cd"},  {WIRE_REPETITION, "aabcd", "aaad"},
        {WIRE_ORDER, "acbd", "acbd"},       {WIRE_LOSS, "acd", "ad"},
        {WIRE_DELAY, "abcd", "abcd"},       {WIRE_MASQUERADE, "a?bcd", "a??d"},
        {WIRE_ADDRESSING, "axbcd", "axxd"}, {WIRE_INSERTION, "aabcd", NULL},
    };
    put(neighbour, 'x', 0);
    for (size_t i = 0; i < 2 * SS_COUNT(rows) * 50; i++) {
        size_t row = i / 2 % SS_COUNT(rows);
        const char *wanted = i % 2 ? rows[row].lasting : rows[row].once;
        wire_reset(tested, i, LATENCY_US);
        put(tested, 'a', 0);
        wire_start_fault(tested, (wire_fault){.error = rows[row].error,
                                              .until_us = i % 2 ? 3 : 0,
                                              .neighbour = neighbour});
        put(tested, 'b', 1);
        put(tested, 'c', 2);
        put(tested, 'd', 3);
        char letters[16];
        take_all(letters);
        if (wanted != NULL && strcmp(letters, wanted) != 0) {
            cr_assert_fail("%s gave %s, not %s", wire_error_names[rows[row].error], letters,
                           wanted);
        }
    }
}

Test(wire, a_delay_can_creep_and_no_frame_overtakes) {
    wire_reset(tested, 0, LATENCY_US);
    wire_start_fault(
        tested,
        (wire_fault){.error = WIRE_DELAY, .until_us = 2, .delay_us = 100, .creeping = true});
    const uint64_t arrivals_us[] = {110, 211, 211};
    for (uint64_t i = 0; i < SS_COUNT(arrivals_us); i++) {
        cr_assert_not(wire_is_clear(tested, i));
        put(tested, 'a', i);
        cr_assert_eq(wire_last_arrival_us(tested), arrivals_us[i]);
    }
    cr_assert_eq(wire_hit_count(tested), 2);
}
