#include "tests/fuzz/support/managed.h"

#include "gateway/api/pcapng.h"
#include "gateway/link/safety_client.h"
#include "gateway/management/database.h"
#include "gateway/management/process.h"
#include "gateway/support/scratch.h"
#include "persist/accounts.h"
#include "persist/backup.h"
#include "tests/fuzz/support/fuzz.h"
#include "web/secret.h"

#include <fcntl.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    DATABASE_OCTETS = 256 * 1024
};

static char folder[PATH_MAX];
static uint8_t first_database[DATABASE_OCTETS];
static size_t first_database_size;
static managed shared;

/* Keeps the link's descriptor from being given to anything else. */
__attribute__((constructor)) static void reserve_link_descriptor(void) {
    int placeholder = open("/dev/null", O_RDONLY);
    if (placeholder != SAFETY_LINK_DESCRIPTOR) {
        dup2(placeholder, SAFETY_LINK_DESCRIPTOR);
        close(placeholder);
    }
}

const char *managed_path(const char *name) {
    static char path[PATH_MAX];
    database_path(folder, name, path);
    return path;
}

void managed_write_file(const char *name, const void *octets, size_t size) {
    FILE *file = fopen(managed_path(name), "wb");
    FUZZ_REQUIRE(file != NULL && fwrite(octets, 1, size, file) == size && fclose(file) == 0);
}

static void remove_files(const char *pattern) {
    glob_t found;
    if (glob(managed_path(pattern), 0, NULL, &found) == 0) {
        for (size_t i = 0; i < found.gl_pathc; i++) {
            unlink(found.gl_pathv[i]);
        }
        globfree(&found);
    }
}

static void tell(const managed *self, link_head head, const void *payload, size_t size) {
    link_send(self->link, &head, payload, size, -1);
}

static void on_request(uv_poll_t *watch, int status, int events) {
    (void)status;
    (void)events;
    static link_message request;
    managed *self = watch->data;
    size_t size = 0;
    int descriptor = -1;
    if (link_receive(self->link, &request, &size, &descriptor) != LINK_RECEIVED) {
        return;
    }
    if (request.head.type == LINK_ACTIVATE) {
        close(descriptor);
        tell(self, (link_head){.type = LINK_ACTIVATED}, NULL, 0);
    } else if (request.head.type == LINK_STATUS) {
        tell(self, (link_head){.type = LINK_STATUS_SENT}, &(link_totals){0}, sizeof(link_totals));
    } else if (request.head.type == LINK_ACKNOWLEDGE) {
        tell(self, (link_head){.type = LINK_ACKNOWLEDGED}, &(acknowledgement){0},
             sizeof(acknowledgement));
    } else if (request.head.type == LINK_SCAN) {
        tell(self, (link_head){.type = LINK_SCANNED}, NULL, 0);
    }
    self->ready |= request.head.type == LINK_READY;
}

static void on_stopping(void *context) {
    managed *self = context;
    self->stopped = true;
    api_stop(self->web);
    uv_close((uv_handle_t *)&self->watch, NULL);
}

static void start(managed *self, const char *config_path, bool with_web) {
    int ends[2];
    FUZZ_REQUIRE(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) == 0);
    FUZZ_REQUIRE(dup2(ends[1], SAFETY_LINK_DESCRIPTOR) >= 0 && close(ends[1]) == 0);
    *self = (managed){.link = ends[0], .watch.data = self};
    FUZZ_REQUIRE(uv_loop_init(&self->loop) == 0);
    uv_poll_init(&self->loop, &self->watch, self->link);
    uv_poll_start(&self->watch, UV_READABLE, on_request);
    self->manager = management_new(&self->loop, &(management_options){.state_dir = folder,
                                                                      .config_path = config_path,
                                                                      .stopping = on_stopping,
                                                                      .context = self});
    FUZZ_REQUIRE(self->manager != NULL && management_open(self->manager));
    if (with_web) {
        unsigned free_port = 0;
        char address[32];
        FUZZ_REQUIRE(scratch_ports_find(SOCK_STREAM, &free_port, 1));
        snprintf(address, sizeof address, "127.0.0.1:%u", free_port);
        self->port = (uint16_t)free_port;
        FUZZ_REQUIRE(api_start(self->manager, address, false, &self->web) && self->web != NULL);
    }
    management_start(self->manager);
    while (!self->ready) {
        uv_run(&self->loop, UV_RUN_ONCE);
    }
}

void managed_stop(managed *self) {
    management_stop(self->manager, EXIT_SUCCESS);
    uv_run(&self->loop, UV_RUN_DEFAULT);
    FUZZ_REQUIRE(store_check(management_store(self->manager)) == STORE_OK);
    management_free(self->manager);
    close(self->link);
    FUZZ_REQUIRE(uv_loop_close(&self->loop) == 0);
}

static void keep_outcome(void *context, management_answer answer) {
    managed_outcome *outcome = context;
    FUZZ_REQUIRE(outcome->count++ == 0);
    outcome->answer = answer;
}

management_reply managed_reply(managed_outcome *outcome) {
    *outcome = (managed_outcome){0};
    return (management_reply){keep_outcome, outcome};
}

void managed_await(managed *self, const managed_outcome *outcome) {
    while (outcome->count == 0) {
        uv_run(&self->loop, UV_RUN_ONCE);
    }
}

management_code managed_check(management_answer answer) {
    bool has_sentence = json_string_length(json_object_get(answer.body, "error")) > 0;
    FUZZ_REQUIRE(json_is_object(answer.body) && has_sentence == (answer.code != MANAGEMENT_OK));
    json_decref(answer.body);
    return answer.code;
}

bool managed_read_all(managed *self) {
    management *manager = self->manager;
    const management_answer answers[] = {
        management_configuration(manager),   management_revisions(manager, NULL),
        management_revision(manager, 1),     management_events(manager, NULL),
        management_incidents(manager, NULL), management_incident(manager, 1),
        management_changes(manager, NULL),   management_verify_changes(manager),
        management_connection_ids(manager),  management_recordings(manager, 1)};
    web_buffer capture = {0};
    pcapng_write(&capture, json_object_get(answers[SS_COUNT(answers) - 1].body, "recordings"));
    FUZZ_REQUIRE(!capture.failed && capture.size % 4 == 0);
    web_buffer_free(&capture);
    bool succeeded = true;
    for (size_t i = 0; i < SS_COUNT(answers); i++) {
        succeeded &= managed_check(answers[i]) == MANAGEMENT_OK;
    }
    return succeeded;
}

static void make_history(managed *self) {
    const event_record events[] = {{7,
                                    1,
                                    0,
                                    1800000000000000,
                                    5000,
                                    SS_EVENT_FAULT,
                                    "guard",
                                    "can",
                                    "",
                                    "sct",
                                    "late",
                                    "",
                                    {0}},
                                   {7,
                                    2,
                                    1,
                                    1800000000000100,
                                    5100,
                                    SS_EVENT_NOTICE,
                                    "plc",
                                    "",
                                    "plc.speed",
                                    "latched",
                                    "=1",
                                    "ack",
                                    {1, 2}}};
    tell(self, (link_head){.type = LINK_EVENTS}, events, sizeof events);
    const struct {
        uint64_t run_id;
        recorded_frame frame;
        uint8_t octets[8];
    } recording = {7, {.monotonic_us = 4000, .channel = 0x101, .size = 8, .kept_size = 8}, {1}};
    tell(self, (link_head){LINK_RECORDING, 0, 1}, &recording, sizeof recording);
    managed_outcome outcome;
    management_status(self->manager, managed_reply(&outcome));
    managed_await(self, &outcome);
    FUZZ_REQUIRE(managed_check(outcome.answer) == MANAGEMENT_OK);
}

static void make_accounts(store *database) {
    for (int role = 1; role <= 4; role++) {
        store_account account = {.name = {(char)('0' + role)}, .role = role, .password_hash = "pw"};
        FUZZ_REQUIRE(store_account_add(database, &account) == STORE_OK);
        store_token token = {.account_id = account.id, .name = "script", .role = role};
        web_digest(account.name, 1, token.digest);
        FUZZ_REQUIRE(store_token_add(database, &token) == STORE_OK);
    }
    store_session login = {.account_id = 4, .expires_us = INT64_MAX};
    web_digest("L", 1, login.digest);
    FUZZ_REQUIRE(store_session_add(database, &login) == STORE_OK);
}

void managed_shared_stop(void) {
    if (shared.manager != NULL) {
        managed_stop(&shared);
        shared.manager = NULL;
    }
}

static void remove_folder(void) {
    managed_shared_stop();
    scratch_folder_remove(folder);
}

static void make_first_database(void) {
    FUZZ_REQUIRE(scratch_folder_make(folder) && atexit(remove_folder) == 0);
    managed first;
    start(&first, PROJECT_DIR "/examples/press-cell.json", false);
    make_history(&first);
    make_accounts(management_store(first.manager));
    FUZZ_REQUIRE(managed_read_all(&first));
    FUZZ_REQUIRE(store_backup(management_store(first.manager), managed_path("first")) == STORE_OK);
    managed_stop(&first);
    FILE *file = fopen(managed_path("first"), "rb");
    FUZZ_REQUIRE(file != NULL);
    first_database_size = fread(first_database, 1, sizeof first_database, file);
    FUZZ_REQUIRE(feof(file) && fclose(file) == 0);
}

const uint8_t *managed_database(size_t *size) {
    if (first_database_size == 0) {
        make_first_database();
    }
    *size = first_database_size;
    return first_database;
}

void managed_start(managed *self, bool with_web) {
    size_t size = 0;
    const uint8_t *database = managed_database(&size);
    remove_files("safespan*");
    remove_files("latches-unknown");
    managed_write_file(DATABASE_FILE_NAME, database, size);
    start(self, NULL, with_web);
}

managed *managed_shared(bool with_web) {
    if (shared.manager == NULL) {
        managed_start(&shared, with_web);
    }
    return &shared;
}
