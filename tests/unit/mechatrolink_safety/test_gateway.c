/* What the standard asks of a master as a whole, which the engine provides. One gateway holds the
 * masters a, b and c, and the slaves that they are wired to. */
#include "gateway/config/config.h"
#include "gateway/engine/engine.h"
#include "tests/support/seeded.h"
#include "tests/unit/mechatrolink_safety/bench.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>

static json_t *document;
static config *loaded;
static engine *running;
static uint64_t now_us;
static char cut_master;
static uint64_t seed;
static unsigned equal_keys;

static struct {
    char receiver[8];
    test_frame frame;
} wire[32];
static size_t wire_count;

static json_t *member(const char *section, const char *name) {
    return json_object_get(json_object_get(document, section), name);
}

static void add_end(const char *name, bool is_master, int own_port, int peer_port) {
    json_object_set_new(json_object_get(document, "ports"), name,
                        json_pack("{ss so so}", "carrier", "udp", "listen",
                                  json_sprintf("127.0.0.1:%d", own_port), "peer",
                                  json_sprintf("127.0.0.1:%d", peer_port)));
    json_t *end = json_pack("{ss ss ss si si si si s{si} s{si}}", "protocol", "mechatrolink-safety",
                            "role", is_master ? "master" : "slave", "port", name, "slave_address",
                            3, "vendor_id", 1, "device_code", 1, "watchdog_ms", 100, "send",
                            "octets", 4, "receive", "octets", 4);
    if (is_master) {
        json_object_update_new(end, json_pack("{si sb}", "cycle_ms", 10, "start_with_gateway", 1));
    }
    json_object_set_new(json_object_get(document, "connections"), name, end);
}

static void add_pair(char letter) {
    char name[] = "?_slave";
    name[0] = letter;
    add_end(name, false, 30000 + letter, 31000 + letter);
    name[1] = '\0';
    add_end(name, true, 31000 + letter, 30000 + letter);
}

static void describe(void) {
    document = json_pack("{si s{} s{}}", "format", 1, "ports", "connections");
    add_pair('a');
    add_pair('b');
    add_pair('c');
}

static void end_gateway(void) {
    engine_free(running);
    config_free(loaded);
    running = NULL;
    loaded = NULL;
    json_decref(document);
}

TestSuite(gateway, .init = describe, .fini = end_gateway);

static void set(const char *connection, const char *key, int value) {
    json_object_set_new(member("connections", connection), key, json_integer(value));
}

/* The context is the plan that the connection belongs to. */
static bool on_send(void *context, uint32_t connection, const ss_frame *frames, size_t count) {
    (void)count;
    const char *name = ((const plan *)context)->connections[connection].name;
    if (name[0] != cut_master) {
        snprintf(wire[wire_count].receiver, sizeof wire->receiver, "%c%s", name[0],
                 name[1] == '\0' ? "_slave" : "");
        wire[wire_count].frame.size = frames->size;
        memcpy(wire[wire_count++].frame.octets, frames->octets, frames->size);
    }
    return true;
}

static uint32_t on_event(void *context, const engine_event *event) {
    (void)context;
    (void)event;
    return 1;
}

static void on_random(void *context, uint8_t *octets, size_t size) {
    (void)context;
    seeded_fill(&seed, octets, size);
    if (equal_keys > 0) {
        equal_keys--;
        memset(octets, 1, size);
    }
}

static void activate(void) {
    char *text = json_dumps(document, 0);
    config *fresh = config_load_text(text, strlen(text));
    free(text);
    cr_assert_not_null(fresh->plan, "%s", fresh->problem_count ? fresh->problems[0].cause : "");
    engine_host host = {
        .context = (void *)fresh->plan, .send = on_send, .event = on_event, .random = on_random};
    engine *next = engine_new(fresh->plan, &host, running);
    engine_start(next, running, now_us);
    engine_free(running);
    config_free(loaded);
    running = next;
    loaded = fresh;
    engine_settle(running, now_us);
}

static void run_ms(unsigned time_ms) {
    for (unsigned ms = 0; ms < time_ms; ms++) {
        now_us += 1000;
        for (size_t i = 0; i < wire_count; i++) {
            uint32_t receiver = plan_find_connection(loaded->plan, wire[i].receiver);
            if (receiver != SS_NONE) {
                ss_frame frame = {.octets = wire[i].frame.octets, .size = wire[i].frame.size};
                engine_receive(running, receiver, &frame, now_us, now_us);
            }
        }
        wire_count = 0;
        engine_settle(running, now_us);
    }
}

static connection_status status_of(const char *name) {
    return engine_connection_status(running, plan_find_connection(loaded->plan, name));
}

static bool runs(const char *name) {
    return status_of(name).state == CONNECTION_RUNNING;
}

Test(gateway, masters_that_draw_the_same_keys_end_up_with_different_ids) {
    equal_keys = 6;
    activate();
    run_ms(100);
    uint32_t a = status_of("a").protocol.connection_id;
    uint32_t b = status_of("b").protocol.connection_id;
    uint32_t c = status_of("c").protocol.connection_id;
    cr_assert(runs("a") && runs("b") && runs("c") && a != b && b != c && a != c);
}

Test(gateway, either_mask_lets_a_fault_stop_another_domain) {
    static const struct {
        const char *connection;
        const char *mask;
        int value;
        bool b_runs;
    } rows[] = {{"a", "stop_safety_loop", 0x9, false},
                {"b", "stop_safety_loop_oth", 0x9, false},
                {"a", "stop_safety_loop_oth", 0x9, true},
                {"b", "stop_safety_loop", 0x9, true}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        set("a", "domain", 0);
        set("b", "domain", 3);
        set("c", "domain", 1);
        set(rows[i].connection, rows[i].mask, rows[i].value);
        cut_master = '\0';
        wire_count = 0;
        activate();
        run_ms(100);
        cr_assert(runs("a") && runs("b"));
        cut_master = 'a';
        run_ms(110);
        cr_expect(!runs("a") && runs("b") == rows[i].b_runs && runs("c"), "row %zu", i);
        end_gateway();
        describe();
    }
}

static void activate_and_expect(bool a_runs_on, const char *change) {
    activate();
    cr_expect_eq(runs("a"), a_runs_on, "%s", change);
    run_ms(100);
    cr_assert(runs("a") && runs("b"), "%s", change);
}

Test(gateway, a_master_is_reconfigured_only_with_all_its_connections_at_rest) {
    activate();
    run_ms(100);
    activate_and_expect(true, "nothing");
    set("c_slave", "watchdog_ms", 200);
    activate_and_expect(true, "a slave");
    set("b", "cycle_ms", 11);
    activate_and_expect(false, "another master");
    json_object_del(json_object_get(document, "connections"), "c");
    activate_and_expect(false, "a master less");
    add_pair('d');
    activate_and_expect(false, "a master more");
}
