/* The engine under virtual time, with SRDOs at both ends because they can be written by hand. */
#include "gateway/config/config.h"
#include "gateway/engine/engine.h"
#include "gateway/engine/selection.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

enum {
    MS = 1000,
    SILENT = -1
};

/* Consumers a (SCT 50) and b (SCT 1000) feed the producers x and y. Single quotes become double. */
static const char base[] =
    "{'format':1,'max_delay_ms':100,"
    "'ports':{'can':{'carrier':'slcan','device':'tcp://127.0.0.1:1','bitrate':250000}},"
    "'connections':{"
    "'a':{'protocol':'canopen-safety','role':'consumer','port':'can','cob_id_1':257,"
    "'cob_id_2':258,'sct_ms':50,'srvt_ms':20,'receive':{'octets':1,'signals':{'on':{'bit':0}}}},"
    "'b':{'protocol':'canopen-safety','role':'consumer','port':'can','cob_id_1':259,"
    "'cob_id_2':260,'sct_ms':1000,'srvt_ms':20,"
    "'receive':{'octets':1,'signals':{'on':{'bit':0},'reset':{'bit':1}}}},"
    "'x':{'protocol':'canopen-safety','role':'producer','port':'can','cob_id_1':261,"
    "'cob_id_2':262,'refresh_ms':10,'send':{'octets':1,'signals':{'on':{'bit':0}}}},"
    "'y':{'protocol':'canopen-safety','role':'producer','port':'can','cob_id_1':263,"
    "'cob_id_2':264,'refresh_ms':10,'send':{'octets':1,'signals':{'on':{'bit':0}}}}},"
    "'routes':[{'from':'a.on','to':'x.on'},{'from':'b.on','to':'y.on','restart':'automatic'}]%s}";

enum {
    A,
    B,
    X,
    Y,
    CONNECTIONS
};

static config *loaded;
static engine *running;
static uint64_t now_us;
static uint64_t sent_us[CONNECTIONS];
static int sent_value[CONNECTIONS];
static engine_event events[256];
static uint32_t event_count;

static bool on_send(void *context, uint32_t connection, const ss_frame *frames, size_t count) {
    (void)context;
    (void)count;
    sent_us[connection] = now_us;
    sent_value[connection] = frames[0].octets[0];
    return true;
}

static uint32_t on_event(void *context, const engine_event *event) {
    (void)context;
    events[event_count % SS_COUNT(events)] = *event;
    return ++event_count;
}

static void activate(const char *further_keys) {
    char *text = NULL;
    cr_assert_gt(asprintf(&text, base, further_keys), 0);
    for (char *quote = text; (quote = strchr(quote, '\'')) != NULL;) {
        *quote = '"';
    }
    config *fresh = config_load_text(text, strlen(text));
    free(text);
    cr_assert_not_null(fresh->plan, "%s", fresh->problem_count ? fresh->problems[0].cause : "");
    engine *next =
        engine_new(fresh->plan, &(engine_host){.send = on_send, .event = on_event}, running);
    engine_start(next, running, now_us);
    engine_free(running);
    config_free(loaded);
    running = next;
    loaded = fresh;
    engine_settle(running, now_us);
}

static void receive_pair(uint32_t connection, uint8_t value, uint64_t received_us) {
    const uint8_t octets[] = {value, (uint8_t)~value};
    for (uint32_t i = 0; i < 2; i++) {
        ss_frame frame = {.octets = &octets[i], .size = 1, .channel = 257 + 2 * connection + i};
        engine_receive(running, connection, &frame, received_us, now_us);
    }
}

/* Both devices send every 10 ms, unless they are SILENT. */
static void run_for(unsigned time_ms, int a, int b) {
    for (unsigned i = 0; i < time_ms; i += 10) {
        uint64_t until_us = now_us + (uint64_t)10 * MS;
        while (engine_deadline_us(running) < until_us) {
            now_us = engine_deadline_us(running);
            engine_settle(running, now_us);
        }
        now_us = until_us;
        const int values[] = {a, b};
        for (uint32_t device = A; device <= B; device++) {
            if (values[device] != SILENT) {
                receive_pair(device, (uint8_t)values[device], now_us);
            }
        }
        engine_settle(running, now_us);
    }
}

static int on_the_bus(uint32_t producer) {
    return now_us - sent_us[producer] < (uint64_t)15 * MS ? sent_value[producer] : SILENT;
}

/* The number of the newest event with that cause, or 0. */
static uint32_t newest(const char *cause) {
    uint32_t number = event_count;
    while (number > 0 && strcmp(events[number - 1].event.cause->name, cause) != 0) {
        number--;
    }
    return number;
}

static acknowledgement acknowledge(const char *name) {
    acknowledgement result = engine_acknowledge(running, &name, name != NULL, now_us);
    engine_settle(running, now_us);
    return result;
}

static void start_cell(void) {
    now_us = 1000000;
    activate("");
    run_for(100, 1, 1);
    cr_assert(on_the_bus(X) == 1 && on_the_bus(Y) == 1);
}

TestSuite(engine, .init = start_cell);

Test(engine, a_timeout_and_a_cycle_at_the_same_time_send_nothing) {
    uint64_t expiry_us = now_us + (uint64_t)50 * MS;
    run_for(200, SILENT, 1);
    cr_assert_eq(sent_us[X], expiry_us - (uint64_t)10 * MS);
    cr_assert_eq(on_the_bus(Y), 1);
    cr_assert_eq(events[newest("fail-safe") - 1].root, newest("sct"));
    cr_assert_eq(events[newest("latched") - 1].root, newest("sct"));
    cr_assert_eq(engine_connection_status(running, A).state, CONNECTION_FAULT);
    cr_assert_eq(engine_connection_status(running, X).state, CONNECTION_FAIL_SAFE);
}

Test(engine, an_acknowledgement_applies_to_what_it_names) {
    const char *const names[] = {"a", "x", "a.on", "x.on"};
    for (size_t i = 0; i < SS_COUNT(names); i++) {
        cr_assert(acknowledge_name_is_known(loaded->plan, names[i]));
        run_for(200, SILENT, 1);
        cr_assert_eq(acknowledge(names[i]).refused, 1);
        run_for(20, 1, 1);
        cr_assert_eq(acknowledge("b").released, 0);
        cr_assert_eq(on_the_bus(X), SILENT);
        cr_assert_eq(acknowledge(names[i]).released, 1);
        run_for(20, 1, 1);
        cr_assert_eq(on_the_bus(X), 1);
    }
    cr_assert_not(acknowledge_name_is_known(loaded->plan, "z"));
}

Test(engine, a_late_turn_judges_frames_by_when_they_arrived) {
    uint64_t before_us = now_us;
    now_us += (uint64_t)100 * MS;
    for (uint64_t time_ms = 40; time_ms <= 80; time_ms += 40) {
        receive_pair(A, 1, before_us + time_ms * MS);
    }
    engine_settle(running, now_us);
    cr_assert(newest("sct") == 0 && newest("stall") == 0 && on_the_bus(X) == 1);
    cr_assert_eq(engine_own_delays(running).longest_us, 100 * MS - 10 * MS);
}

Test(engine, after_a_stall_the_backlog_is_not_sent_on) {
    now_us += (uint64_t)100 * MS + 1;
    receive_pair(B, 1, now_us);
    engine_settle(running, now_us);
    cr_assert(on_the_bus(X) == SILENT && on_the_bus(Y) == SILENT);
    cr_assert_eq(events[newest("fail-safe") - 1].root, newest("stall"));
    cr_assert_eq(engine_connection_status(running, B).state, CONNECTION_FAULT);
    run_for(300, 1, 1);
    cr_assert(on_the_bus(X) == SILENT && on_the_bus(Y) == 1);
    cr_assert_eq(engine_own_delays(running).stalls, 1);
}

Test(engine, a_demand_within_one_turn_is_not_lost) {
    receive_pair(A, 0, now_us);
    receive_pair(A, 1, now_us);
    run_for(90, 1, 1);
    cr_assert_eq(on_the_bus(X), 0);
    run_for(200, 1, 1);
    cr_assert_eq(on_the_bus(X), 1);
}

Test(engine, faults_on_a_lost_port_are_its_consequences) {
    engine_set_port(running, 0, false, 1);
    run_for(100, SILENT, SILENT);
    cr_assert_eq(events[newest("sct") - 1].root, 1);
    cr_assert_eq(engine_connection_status(running, Y).state, CONNECTION_FAULT);
    engine_set_port(running, 0, true, 0);
    run_for(20, 1, 1);
    cr_assert_eq(engine_connection_status(running, Y).state, CONNECTION_RUNNING);
}

Test(engine, a_new_plan_keeps_latches_and_misses_no_cycle) {
    run_for(200, SILENT, 1);
    run_for(20, 1, 1);
    uint32_t events_before = event_count;
    activate(",'name':'second'");
    run_for(10, 1, 1);
    cr_assert(on_the_bus(X) == SILENT && on_the_bus(Y) == 1);
    cr_assert_eq(event_count, events_before);
    cr_assert_eq(acknowledge(NULL).released, 1);
}

static void pulse(int a) {
    run_for(300, a, 3);
    run_for(20, a, 1);
}

Test(engine, a_pulse_acknowledges_a_group_but_not_ahead_of_time) {
    activate(",'groups':{'press':{'connections':['a','y'],"
             "'acknowledge':{'signal':'b.reset','min_ms':200,'max_ms':400}}}");
    run_for(200, SILENT, 1);
    cr_assert_eq(on_the_bus(Y), SILENT);
    pulse(SILENT);
    cr_assert_neq(newest("acknowledge-refused"), 0);
    run_for(500, 1, 3);
    run_for(100, 1, 1);
    cr_assert_eq(on_the_bus(Y), SILENT, "a button that sticks does nothing");
    pulse(1);
    cr_assert(on_the_bus(X) == 1 && on_the_bus(Y) == 1);
}

Test(engine, stopping_silences_everything_and_latches_nothing) {
    engine_stop(running, now_us);
    run_for(100, 1, 1);
    cr_assert_eq(acknowledge(NULL).restarted, 0);
    run_for(100, 1, 1);
    cr_assert(on_the_bus(X) == SILENT && on_the_bus(Y) == SILENT);
    cr_assert_eq(newest("latched"), 0);
}
