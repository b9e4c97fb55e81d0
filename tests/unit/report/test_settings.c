#include "gateway/management/answer.h"
#include "gateway/management/database.h"
#include "gateway/report/settings.h"
#include "persist/changes.h"
#include "tests/support/scratch_dir.h"

#include <criterion/criterion.h>
#include <string.h>

#define CERTIFICATE "-----BEGIN CERTIFICATE----- -----END CERTIFICATE-----"
#define KEY "-----BEGIN PRIVATE KEY-----"
#define MQTT_ON "'enabled': true, 'host': '::1', 'topic': 't', 'ca': '" CERTIFICATE "'"
#define TEN "/123456789"

/* `text` is JSON with ' for ". */
static management_answer change(store *database, const char *text) {
    char json[512];
    size_t size = strlen(text);
    for (size_t i = 0; i < size; i++) {
        json[i] = (char)(text[i] == '\'' ? '"' : text[i]);
    }
    json_t *changes = json_loadb(json, size, 0, NULL);
    management_answer answer = report_settings_change(database, "anna", changes);
    json_decref(changes);
    return answer;
}

static void add_text(void *context, const store_change *entry) {
    strncat(context, entry->text, 255 - strlen(context));
}

Test(report_settings, a_wrong_field_is_named_and_nothing_changes, .fini = scratch_dir_remove) {
    static const char *const rows[][2] = {
        {"{'snmp': {}}", "snmp: is not a reporter"},
        {"{'metrics': true}", "metrics: must be an object"},
        {"{'metrics': {'enabled': 1}}", "metrics.enabled: must be true or false"},
        {"{'metrics': {'enabled': true}, 'mqtt': {'port': 0}}", "mqtt.port: must be a whole"},
        {"{'mqtt': {'port': 65536}}", "mqtt.port: must be a whole"},
        {"{'mqtt': {'port': '1'}}", "mqtt.port: must be a whole"},
        {"{'mqtt': {'version': 5}}", "mqtt.version: must be a text"},
        {"{'mqtt': {'host': 'mqtts://broker'}}", "mqtt.host: must be a host name"},
        {"{'mqtt': {'host': 'broker:8883'}}", "mqtt.host: must be a host name"},
        {"{'mqtt': {'topic': 'a/+'}}", "mqtt.topic: must not hold the wildcards"},
        {"{'mqtt': {'topic': '$SYS'}}", "mqtt.topic: must not start with $"},
        {"{'mqtt': {'topic': 'a/'}}", "mqtt.topic: must not start with $ or end with /"},
        {"{'mqtt': {'username': 'a\\nb'}}", "mqtt.username: must be one line"},
        {"{'mqtt': {'ca': 'ca.pem'}}", "mqtt.ca: must be a certificate"},
        {"{'mqtt': {'certificate': '" CERTIFICATE KEY "'}}", "mqtt.certificate: holds a private"},
        {"{'mqtt': {'key': '" CERTIFICATE "'}}", "mqtt.key: must be a private key"},
        {"{'mqtt': {'key': '-----BEGIN ENCRYPTED PRIVATE KEY-----'}}", "mqtt.key: is protected"},
        {"{'mqtt': {'cursor': '0 0'}}", "mqtt.cursor: is not a setting"},
        {"{'mqtt': {'enabled': true, 'host': 'b'}}", "mqtt.topic: is needed"},
        {"{'mqtt': {'enabled': true, 'host': 'b', 'topic': 't'}}", "mqtt.ca: is needed"},
        {"{'mqtt': {" MQTT_ON ", 'password': 'p'}}", "mqtt.username: is needed"},
        {"{'mqtt': {" MQTT_ON ", 'key': '" KEY "'}}", "mqtt.certificate: is needed"},
        {"{'mqtt': {" MQTT_ON ", 'certificate': '" CERTIFICATE "'}}", "mqtt.key: is needed"},
        {"{'syslog': {'transport': 'tls'}}", "syslog.transport: must be one of local, udp, tcp"},
        {"{'syslog': {'socket': 'log'}}", "syslog.socket: must be an absolute path"},
        {"{'syslog': {'socket': '" TEN TEN TEN TEN TEN TEN TEN TEN TEN TEN TEN "'}}",
         "syslog.socket: is longer than 107"},
        {"{'syslog': {'enabled': true, 'transport': 'udp'}}", "syslog.host: is needed"},
    };
    store *database = database_open(scratch_dir(), STORE_CREATE);
    for (size_t i = 0; i < sizeof rows / sizeof rows[0]; i++) {
        management_answer answer = change(database, rows[i][0]);
        const char *sentence = answer_sentence(answer);
        cr_assert(answer.code == MANAGEMENT_INVALID && strstr(sentence, rows[i][1]) == sentence,
                  "%s gives: %s", rows[i][0], sentence);
        json_decref(answer.body);
    }

    /* Only what differs is logged, so this would list whatever a refusal had left behind. */
    for (int i = 0; i < 2; i++) {
        json_decref(change(database, "{'metrics': {'enabled': null}, 'mqtt': {" MQTT_ON
                                     ", 'port': 8883, 'username': 'u', 'password': 'p'}}")
                        .body);
    }
    char log[256] = "";
    cr_assert_eq(store_change_list(database, "reporting", 0, 10, add_text, log), STORE_OK);
    cr_assert_str_eq(log, "mqtt.enabled = true, mqtt.host = ::1, mqtt.topic = t, mqtt.ca set, "
                          "mqtt.username set, mqtt.password set");
    store_close(database);
}
