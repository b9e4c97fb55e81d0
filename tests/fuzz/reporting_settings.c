/* Changes to the reporters' settings, against a real store. An input is the JSON of one change. No
 * reporter runs, so no host that it names is called. */
#include "gateway/management/answer.h"
#include "gateway/management/database.h"
#include "gateway/report/settings.h"
#include "gateway/support/json_member.h"
#include "gateway/support/scratch.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/managed.h"

#include <stdlib.h>
#include <string.h>

static char folder[PATH_MAX];
static store *database;
static json_t *defaults;

static json_t *load(void) {
    management_answer loaded = report_settings_load(database);
    FUZZ_REQUIRE(loaded.code == MANAGEMENT_OK);
    return loaded.body;
}

static void close_store(void) {
    json_decref(defaults);
    store_close(database);
    scratch_folder_remove(folder);
}

static void open_store(void) {
    FUZZ_REQUIRE(scratch_folder_make(folder));
    database = database_open(folder, STORE_CREATE);
    FUZZ_REQUIRE(database != NULL);
    defaults = load();
    atexit(close_store);
}

/* The transports rely on these. */
static void check_usable(const json_t *settings) {
    const json_t *mqtt = json_object_get(settings, "mqtt");
    const char *topic = member_text(mqtt, "topic");
    FUZZ_REQUIRE(strlen(topic) <= UINT8_MAX && strpbrk(topic, "+#\n") == NULL);
    FUZZ_REQUIRE(member_integer(mqtt, "port") > 0 && member_integer(mqtt, "port") <= UINT16_MAX);
    FUZZ_REQUIRE(!report_is_enabled(mqtt) || (*topic != '\0' && *member_text(mqtt, "ca") != '\0'));
}

static void check_secrecy(const json_t *settings) {
    json_t *shown = report_settings_show(settings, "mqtt", REPORT_PRIVATE);
    FUZZ_REQUIRE(shown != NULL && json_object_get(shown, "password") == NULL &&
                 json_object_get(shown, "key") == NULL);
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(shown, name, value) {
        bool is_pem = strcmp(name, "ca") == 0 || strcmp(name, "certificate") == 0;
        FUZZ_REQUIRE(!is_pem || strstr(json_string_value(value), "PRIVATE KEY-----") == NULL);
    }
    json_decref(shown);
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    json_t *changes = json_loadb((const char *)octets, size, 0, NULL);
    if (!json_is_object(changes)) {
        json_decref(changes);
        return 0;
    }
    if (database == NULL) {
        open_store();
    }
    management_answer answer = report_settings_change(database, "fuzz", changes);
    json_t *stored = load();
    FUZZ_REQUIRE(json_equal(stored, answer.code == MANAGEMENT_OK ? answer.body : defaults));
    management_code code = managed_check(answer);
    FUZZ_REQUIRE(code == MANAGEMENT_OK || code == MANAGEMENT_INVALID);
    check_usable(stored);
    check_secrecy(stored);
    if (!json_equal(stored, defaults)) {
        FUZZ_REQUIRE(managed_check(report_settings_change(database, "fuzz", defaults)) ==
                     MANAGEMENT_OK);
    }
    json_decref(stored);
    json_decref(changes);
    return 0;
}
