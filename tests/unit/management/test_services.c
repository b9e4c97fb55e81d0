#include "gateway/management/answer.h"
#include "gateway/management/state.h"
#include "gateway/support/json_member.h"
#include "tests/unit/management/fixture.h"

#include <criterion/redirect.h>
#include <string.h>

static void start_cell(void) {
    cr_redirect_stderr();
    cr_assert(start(configuration(1, "a"), false));
}

TestSuite(services, .init = start_cell, .fini = fixture_end);

static ss_signal_state *node(ss_node_kind kind, const char *name) {
    return &safety.nodes[plan_find_node(safety.running, kind, name)];
}

static const json_t *status(void) {
    management_status(manager, reply_to_test());
    return ok(await_answer());
}

static management_answer acknowledge(const char *names_json) {
    json_t *names = json_loads(names_json, JSON_DECODE_ANY, NULL);
    management_acknowledge(manager, "ada", names, reply_to_test());
    json_decref(names);
    return await_answer();
}

static management_answer events(const char *key, const char *value) {
    json_t *query = json_pack("{ss}", key, value);
    management_answer answer = management_events(manager, query);
    json_decref(query);
    return answer;
}

Test(services, the_status_names_every_value) {
    safety.connections[0] = (connection_status){.protocol = {.watchdog_us = 100000},
                                                .state = CONNECTION_FAIL_SAFE,
                                                .last_gap_us = 12500,
                                                .longest_gap_us = 80000};
    node(SS_NODE_INPUT, "drive.speed")->value = 0xFE;
    *node(SS_NODE_ROUTE, "drive.out") = (ss_signal_state){0, 0, SS_QUALITY_FAULT, true, false};
    const json_t *body = status();
    assert_member(body, "connections.drive.state", "'fail-safe'");
    assert_member(body, "connections.drive.watchdog",
                  "{'limit_ms':100.0,'last_ms':12.5,'longest_ms':80.0,'used_percent':12,"
                  "'peak_percent':80}");
    assert_member(body, "connections.drive.receive.speed",
                  "{'value':-2,'valid':true,'quality':'valid'}");
    assert_member(body, "routes",
                  "[{'from':'drive.in','to':'drive.out','restart':'manual','valid':false,"
                  "'latched':true}]");
    assert_member(body, "latches", "{'routes':['drive.out'],'groups':[]}");
    assert_member(body, "delays.longest_ms", "2.5");
}

static void count_answer(void *context, management_answer answer) {
    *(uint32_t *)context += answer.code == MANAGEMENT_OK;
    json_decref(answer.body);
}

Test(services, many_askers_share_the_requests_to_the_safety_process) {
    uint32_t answers = 0;
    for (int i = 0; i < 200; i++) {
        management_status(manager, (management_reply){count_answer, &answers});
    }
    run_until(&answers, 200);
    cr_assert_leq(safety.status_requests, 3);
}

Test(services, an_acknowledgement_says_what_stays_and_is_logged) {
    safety_send_event(1, 0, SS_EVENT_FAULT, "drive", "watchdog");
    node(SS_NODE_INPUT, "drive.in")->quality = SS_QUALITY_FAULT;
    node(SS_NODE_ROUTE, "drive.out")->latched = true;
    safety.outcome.refused = 1;
    assert_member(ok(acknowledge("[]")), "still_latched",
                  "[{'name':'drive.out','reason':'its source drive.in is not valid (fault)'}]");
    assert_member(ok(management_incident(manager, 1)), "acknowledged", "null");

    safety.outcome = (acknowledgement){.released = 1};
    ok(acknowledge("[\"drive\", \"drive.out\"]"));
    assert_member(ok(management_incident(manager, 1)), "acknowledged.who", "'ada'");
    assert_member(ok(management_changes(manager, NULL)), "changes.0.text",
                  "'acknowledged drive, drive.out: 1 released, 0 restarted, 0 refused'");

    assert_member(expect(MANAGEMENT_NOT_FOUND, acknowledge("[\"drive\", \"drvie\"]")), "error",
                  "'there is no connection, group or signal 'drvie'; did you mean 'drive'?'");
    expect(MANAGEMENT_INVALID, acknowledge("\"drive\""));
    expect(MANAGEMENT_INVALID, acknowledge("[1]"));
}

static void count_event(void *context, json_t *event) {
    *(uint32_t *)context += strcmp(member_text(event, "connection"), "drive") == 0;
}

Test(services, events_are_confirmed_and_shown_only_once_they_are_committed) {
    uint32_t published = 0;
    management_subscriber subscriber = {count_event, &published, NULL};
    management_subscribe(manager, &subscriber);
    run_sql("BEGIN IMMEDIATE");
    safety_send_event(1, 0, SS_EVENT_FAULT, "drive", "watchdog");
    safety_send_event(2, 1, SS_EVENT_NOTICE, "drive", "fail-safe");
    safety_send_latch("drive.out");
    run_until(&manager->journal.failures, 3);
    assert_member(status(), "store",
                  "{'ok':false,'problem':'another program has locked the database','waiting':3}");
    ok(acknowledge("[]"));
    cr_assert(safety.confirmed == 0 && published == 0);
    assert_member(ok(management_events(manager, NULL)), "events", "[]");

    run_sql("ROLLBACK");
    run_until(&safety.confirmed, 2);
    safety_send_event(2, 1, SS_EVENT_NOTICE, "drive", "fail-safe");
    assert_member(status(), "store.ok", "true");
    cr_assert_eq(published, 2);
    const json_t *page = ok(events("after", "0"));
    assert_member(page, "events.*.cause",
                  "['watchdog','fail-safe','store-unavailable','store-available']");
    assert_member(page, "events.1",
                  "{'id':2,'time':'2027-01-15T08:00:00.000200Z','kind':'notice','connection':"
                  "'drive','cause':'fail-safe','text':'drive: it happened','port':null,'signal':"
                  "null,'remedy':null,'values':[0,0],'incident':1,'delay_ms':0.1,'count':1,"
                  "'last_time':'2027-01-15T08:00:00.000200Z'}");
    management_unsubscribe(manager, &subscriber);
    stop();
    cr_assert(start(NULL, false));
    cr_assert_str_eq(safety.initial_latches, "drive.out ");
    assert_member(ok(events("cause", "latches-unknown")), "events", "[]");
}

Test(services, a_latch_that_could_not_be_stored_is_not_lost_by_a_restart) {
    run_sql("BEGIN IMMEDIATE");
    safety_send_latch("drive.out");
    stop();
    run_sql("ROLLBACK");
    cr_assert(start(NULL, false));
    cr_assert_str_eq(safety.initial_latches, "drive.out ");
}

Test(services, what_the_queue_cannot_hold_is_reported) {
    for (int i = 0; i < 2050; i++) {
        management_log_change(manager, "login", "ada \xFF", "number %d", i);
    }
    assert_member(ok(management_changes(manager, NULL)), "changes.0.who", "'ada ?'");
    assert_member(ok(events("cause", "records-lost")), "events.*.text",
                  "['gateway: 2 records were lost while the database could not be written']");
}

Test(services, a_recording_stays_readable_when_the_configuration_changes) {
    static const uint8_t reset[] = {0x2A, 0, 0, 0x2D, 0xC4, 0, 0};
    const recorded_frame frame = {.monotonic_us = 4999000, .size = 7, .kept_size = 7, .sent = true};
    const uint8_t *octets[] = {reset};
    safety_send_event(1, 0, SS_EVENT_FAULT, "drive", "watchdog");
    safety.listener.recording(manager, 7, 1, 0, &frame, octets, 1);
    safety.listener.recording(manager, 7, 99, 0, &frame, octets, 1);
    ok(activate(configuration(2, "a"), NULL, 1));
    assert_member(ok(management_incidents(manager, NULL)), "incidents.*.recordings", "[1]");
    const json_t *body = ok(management_recordings(manager, 1));
    assert_member(body, "recordings.0.medium", "'datagram'");
    assert_member(body, "recordings.0.frames.0.offset_ms", "-1.1");
    assert_member(body, "recordings.0.frames.0.time_us", "1799999999999000");
    assert_member(body, "recordings.0.frames.0.octets", "'2a00002dc40000'");
    cr_assert_not_null(strstr(member(body, "recordings.0.frames.0.fields"), "Reset"));
    expect(MANAGEMENT_NOT_FOUND, management_recordings(manager, 2));
}

Test(services, a_query_is_read_strictly) {
    safety_send_event(1, 0, SS_EVENT_FAULT, "drive", "watchdog");
    safety_send_event(2, 0, SS_EVENT_NOTICE, "drive", "running");
    status();
    static const char *const good[][3] = {
        {"limit", "1", "[2]"},
        {"before", "2", "[1]"},
        {"after", "0x1", "[2]"},
        {"kind", "fault", "[1]"},
        {"kind", "", "[2,1]"},
        {"search", "' OR 1 --", "[]"},
        {"since", "2027-01-15", "[2,1]"},
        {"since", "2027-01-15 08:01", "[]"},
        {"until", "2027-01-15T08:00:00.0002Z", "[1]"},
    };
    for (size_t i = 0; i < SS_COUNT(good); i++) {
        assert_member(ok(events(good[i][0], good[i][1])), "events.*.id", good[i][2]);
    }
    assert_member(ok(events("limit", "1")), "next", "2");
    assert_member(ok(events("limit", "2")), "next", "null");
    static const char *const bad[][2] = {
        {"limit", "0"},           {"limit", "1001"},
        {"before", "-1"},         {"before", "9223372036854775808"},
        {"kind", "error"},        {"conection", "drive"},
        {"since", "yesterday"},   {"since", "2027-02-30"},
        {"acknowledged", "true"}, {"until", "2027-01-15T08:00:00+01:00"},
    };
    for (size_t i = 0; i < SS_COUNT(bad); i++) {
        const json_t *refusal = expect(MANAGEMENT_INVALID, events(bad[i][0], bad[i][1]));
        cr_assert_not_null(strstr(member_text(refusal, "error"), bad[i][0]));
    }
}
