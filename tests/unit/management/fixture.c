#include "tests/unit/management/fixture.h"

#include "gateway/management/answer.h"
#include "gateway/management/database.h"

#include <sqlite3.h>
#include <stdio.h>
#include <string.h>

management *manager;

static uv_loop_t loop;
static sqlite3 *other_program;
static json_t *kept_bodies;
static management_answer last_answer;
static uint32_t has_answer;

const char *configuration(int connection_id, const char *note) {
    static char text[2048];
    snprintf(text, sizeof text,
             "{'format': 1, 'name': 'cell', 'note': '%s', 'ports': {'line': {'carrier': 'udp',"
             " 'listen': '127.0.0.1:20002', 'peer': '127.0.0.1:20003'}}, 'connections': {'drive':"
             " {'protocol': 'fsoe', 'role': 'master', 'port': 'line', 'slave_address': 1,"
             " 'connection_id': %d, 'watchdog_ms': 100, 'cycle_ms': 10, 'receive': {'octets': 4,"
             " 'signals': {'in': {'bit': 0}, 'speed': {'bit': 8, 'type': 'i8'}}},"
             " 'send': {'octets': 2, 'signals': {'out': {'bit': 0}}}}},"
             " 'routes': [{'from': 'drive.in', 'to': 'drive.out'}]}",
             note, connection_id);
    for (char *quote = strchr(text, '\''); quote != NULL; quote = strchr(quote, '\'')) {
        *quote = '"';
    }
    return text;
}

bool start(const char *text, bool restarted) {
    static char path[PATH_MAX];
    if (text != NULL) {
        snprintf(path, sizeof path, "%s", scratch_path("given.json"));
        FILE *file = fopen(path, "w");
        fputs(text, file);
        fclose(file);
    }
    safety = (fake_safety){.refusals = safety.refusals};
    uv_loop_init(&loop);
    manager = management_new(&loop, &(management_options){.state_dir = scratch_dir(),
                                                          .config_path = text ? path : NULL,
                                                          .restarted = restarted});
    if (management_open(manager)) {
        management_start(manager);
    }
    while (safety_answer()) {
    }
    return safety.ready;
}

int stop(void) {
    management_stop(manager, 0);
    uv_run(&loop, UV_RUN_DEFAULT);
    int exit_status = management_free(manager);
    manager = NULL;
    cr_assert_eq(uv_loop_close(&loop), 0);
    return exit_status;
}

void fixture_end(void) {
    sqlite3_close(other_program);
    if (manager != NULL) {
        stop();
    }
    json_decref(kept_bodies);
    scratch_dir_remove();
}

void run_until(const uint32_t *value, uint32_t wanted) {
    uint64_t deadline_ns = uv_hrtime() + UINT64_C(20000000000);
    while (*value < wanted && uv_hrtime() < deadline_ns) {
        if (!safety_answer()) {
            uv_run(&loop, UV_RUN_NOWAIT);
            uv_sleep(1);
        }
    }
    cr_assert_geq(*value, wanted);
}

static void keep_answer(void *context, management_answer answer) {
    (void)context;
    last_answer = answer;
    has_answer++;
}

management_reply reply_to_test(void) {
    return (management_reply){keep_answer, NULL};
}

management_answer await_answer(void) {
    run_until(&has_answer, 1);
    cr_assert_eq(has_answer--, 1);
    return last_answer;
}

management_answer activate(const char *text, const char *checksum, int64_t base_revision) {
    management_activate(
        manager,
        &(management_activation){text, strlen(text), "ada", "why", checksum, base_revision},
        reply_to_test());
    return await_answer();
}

void run_sql(const char *script) {
    if (other_program == NULL) {
        sqlite3_open(scratch_path(DATABASE_FILE_NAME), &other_program);
    }
    cr_assert_eq(sqlite3_exec(other_program, script, NULL, NULL, NULL), SQLITE_OK, "%s",
                 sqlite3_errmsg(other_program));
}

static json_t *follow(json_t *value, const char *step) {
    return json_is_array(value) ? json_array_get(value, strtoul(step, NULL, 10))
                                : json_object_get(value, step);
}

const char *member(const json_t *body, const char *path) {
    static char text[2048];
    char steps[128];
    snprintf(steps, sizeof steps, "%s", path);
    json_t *value = json_deep_copy(body);
    bool maps = false;
    for (char *step = strtok(steps, "."); step != NULL; step = strtok(NULL, ".")) {
        if (strcmp(step, "*") == 0) {
            maps = true;
            continue;
        }
        json_t *next = maps ? json_array() : json_incref(follow(value, step));
        for (size_t i = 0; maps && i < json_array_size(value); i++) {
            json_array_append(next, follow(json_array_get(value, i), step));
        }
        json_decref(value);
        value = next;
    }
    text[json_dumpb(value, text, sizeof text - 1, ANSWER_DUMP_FLAGS | JSON_ENCODE_ANY) %
         sizeof text] = '\0';
    for (char *quote = strchr(text, '"'); quote != NULL; quote = strchr(quote, '"')) {
        *quote = '\'';
    }
    json_decref(value);
    return text;
}

const json_t *expect(management_code code, management_answer answer) {
    kept_bodies = kept_bodies == NULL ? json_array() : kept_bodies;
    json_array_append_new(kept_bodies, answer.body);
    cr_assert_eq(answer.code, code, "%d: %s", answer.code, member(answer.body, ""));
    return answer.body;
}
