#include "gateway/import/settings.h"

#include "adapters/fsoe/fsoe.h"
#include "gateway/import/signals.h"
#include "gateway/support/json_member.h"
#include "gateway/support/number.h"
#include "gateway/support/spelling.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

typedef struct {
    char target[2 * IMPORT_NAME_SIZE];
    const char *connection; /* NULL for any. */
    const char *value;
    spelling name;
    bool found;
} setting;

void import_write_bits(uint8_t *octets, size_t bit, size_t bits, uint64_t value) {
    for (size_t i = 0; i < bits; i++) {
        unsigned mask = 1U << (bit + i) % 8;
        uint8_t *octet = &octets[(bit + i) / 8];
        *octet = (uint8_t)((value >> i & 1U) != 0 ? *octet | mask : *octet & ~mask);
    }
}

/* A parameter with named values takes only those, by name or by number. */
static bool read_value(const json_t *parameter, const char *text, json_int_t *value) {
    uint64_t magnitude = 0;
    bool negative = text[0] == '-';
    bool is_number = number_parse(text + negative, &magnitude) && magnitude <= UINT32_MAX;
    *value = is_number ? (json_int_t)magnitude * (negative ? -1 : 1) : 0;
    const json_t *choices = json_object_get(parameter, "choices");
    bool known = is_number && json_array_size(choices) == 0;
    for (size_t i = 0; i < json_array_size(choices) && !known; i++) {
        const json_t *choice = json_array_get(choices, i);
        known = is_number ? member_integer(choice, "value") == *value
                          : strcasecmp(member_text(choice, "name"), text) == 0;
        *value = known ? member_integer(choice, "value") : *value;
    }
    return known && *value >= member_integer(parameter, "minimum") &&
           *value <= member_integer(parameter, "maximum");
}

static void write_value(import_job *job, json_t *connection, const json_t *parameter) {
    uint8_t octets[SS_FSOE_MAX_APPLICATION_OCTETS];
    char hex[2 * sizeof octets + 1];
    size_t size = 0;
    hex_parse(member_text(connection, "application_parameters"), octets, sizeof octets, &size);
    import_write_bits(octets, (size_t)member_integer(parameter, "bit"),
                      (size_t)member_integer(parameter, "bits"),
                      (uint64_t)member_integer(parameter, "value"));
    hex_format(octets, size, hex);
    import_put(job, connection, "application_parameters", json_string(hex));
}

static void apply_to_parameter(import_job *job, setting *wanted, json_t *device,
                               json_t *parameter) {
    const char *owner = member_text(parameter, "connection");
    spelling_consider(&wanted->name, member_text(parameter, "name"));
    if (strcmp(member_text(parameter, "name"), wanted->name.word) != 0 ||
        (wanted->connection != NULL && strcmp(owner, wanted->connection) != 0)) {
        return;
    }
    wanted->found = true;
    json_int_t value = 0;
    if (!read_value(parameter, wanted->value, &value)) {
        bool named = json_array_size(json_object_get(parameter, "choices")) > 0;
        import_fail(job, 0, "%s.%s takes %s from %lld to %lld, not '%.60s'", owner,
                    wanted->name.word, named ? "one of its named values" : "a whole number",
                    member_integer(parameter, "minimum"), member_integer(parameter, "maximum"),
                    wanted->value);
        return;
    }
    import_put(job, parameter, "value", json_integer(value));
    const json_t *connections = json_object_get(device, "connections");
    for (size_t i = 0; i < json_array_size(connections) && !job->failed; i++) {
        if (strcmp(member_text(json_array_get(connections, i), "name"), owner) == 0) {
            write_value(job, json_array_get(connections, i), parameter);
        }
    }
}

static void apply(import_job *job, const char *text, json_t *devices) {
    const char *equals = strchr(text, '=');
    if (equals == NULL) {
        import_fail(job, 0, "'%.60s' is no setting; write NAME=VALUE", text);
        return;
    }
    setting wanted = {.value = equals + 1};
    snprintf(wanted.target, sizeof wanted.target, "%.*s", (int)(equals - text), text);
    wanted.name.word = wanted.target;
    char *dot = strchr(wanted.target, '.');
    if (dot != NULL) {
        *dot = '\0';
        wanted.connection = wanted.target;
        wanted.name.word = dot + 1;
    }
    for (size_t i = 0; i < json_array_size(devices); i++) {
        json_t *device = json_array_get(devices, i);
        const json_t *parameters = json_object_get(device, "parameters");
        for (size_t j = 0; j < json_array_size(parameters) && !job->failed; j++) {
            apply_to_parameter(job, &wanted, device, json_array_get(parameters, j));
        }
    }
    if (!wanted.found) {
        bool close = wanted.name.best != NULL && wanted.name.distance > 0;
        import_fail(job, 0, "there is no safety parameter '%.*s'%s%s", (int)(equals - text), text,
                    close ? "; the nearest is " : "", close ? wanted.name.best : "");
    }
}

void import_apply_settings(import_job *job, json_t *devices) {
    for (size_t i = 0; i < job->choices->setting_count && !job->failed; i++) {
        apply(job, job->choices->settings[i], devices);
    }
}
