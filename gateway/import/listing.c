#include "gateway/import/listing.h"

#include "gateway/support/json_member.h"

#include <ctype.h>
#include <string.h>

/* A vendor's text may hold characters that would steer the terminal. */
static void print_label(const char *text, FILE *stream) {
    for (; *text != '\0'; text++) {
        fputc(iscntrl((unsigned char)*text) ? ' ' : *text, stream);
    }
}

static void print_direction(const json_t *connection, const char *key, FILE *stream) {
    const json_t *direction = json_object_get(connection, key);
    if (direction == NULL) {
        return;
    }
    long long octets = member_integer(direction, "octets");
    fprintf(stream, "    %s %lld octet%s\n", key, octets, octets == 1 ? "" : "s");
    const char *name = NULL;
    json_t *signal = NULL;
    json_object_foreach(json_object_get(direction, "signals"), name, signal) {
        fprintf(stream, "      bit %-4lld %-5s %s\n", member_integer(signal, "bit"),
                member_text(signal, "type"), name);
    }
}

static void print_parameter(const json_t *parameter, FILE *stream) {
    fprintf(stream, "    parameter %s = %lld (%lld to %lld, default %lld)\n",
            member_text(parameter, "name"), member_integer(parameter, "value"),
            member_integer(parameter, "minimum"), member_integer(parameter, "maximum"),
            member_integer(parameter, "default"));
    const json_t *choices = json_object_get(parameter, "choices");
    for (size_t i = 0; i < json_array_size(choices); i++) {
        fprintf(stream, "      %lld: ", member_integer(json_array_get(choices, i), "value"));
        print_label(member_text(json_array_get(choices, i), "name"), stream);
        fputc('\n', stream);
    }
}

static void print_connection(json_t *connection, const json_t *parameters, FILE *stream) {
    const char *name = member_text(connection, "name");
    fprintf(stream, "  connection %s\n", name);
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(connection, key, value) {
        if (json_is_integer(value)) {
            fprintf(stream, "    %s %lld\n", key, (long long)json_integer_value(value));
        } else if (json_string_length(value) > 0 && strcmp(key, "name") != 0) {
            fprintf(stream, "    %s %s\n", key, json_string_value(value));
        }
    }
    print_direction(connection, "receive", stream);
    print_direction(connection, "send", stream);
    for (size_t i = 0; i < json_array_size(parameters); i++) {
        if (strcmp(member_text(json_array_get(parameters, i), "connection"), name) == 0) {
            print_parameter(json_array_get(parameters, i), stream);
        }
    }
}

static void print_device(const json_t *device, FILE *stream) {
    print_label(member_text(device, "name"), stream);
    fprintf(stream, ": vendor 0x%llX, product code 0x%08llX, revision 0x%08llX\n",
            (unsigned long long)member_integer(device, "vendor_id"),
            (unsigned long long)member_integer(device, "product_code"),
            (unsigned long long)member_integer(device, "revision"));
    if (*member_text(device, "note") != '\0') {
        fputs("  note: ", stream);
        print_label(member_text(device, "note"), stream);
        fputc('\n', stream);
    }
    size_t i = 0;
    json_t *item = NULL;
    json_array_foreach(json_object_get(device, "modules"), i, item) {
        fprintf(stream,
                "  safety module 0x%08llX, %s: ", (unsigned long long)member_integer(item, "ident"),
                json_is_true(json_object_get(item, "fitted")) ? "fitted" : "also fits");
        print_label(member_text(item, "name"), stream);
        fputc('\n', stream);
    }
    json_array_foreach(json_object_get(device, "connections"), i, item) {
        print_connection(item, json_object_get(device, "parameters"), stream);
    }
}

void import_print_listing(const json_t *result, FILE *stream) {
    const json_t *devices = json_object_get(result, "devices");
    for (size_t i = 0; i < json_array_size(devices); i++) {
        fputs(i > 0 ? "\n" : "", stream);
        print_device(json_array_get(devices, i), stream);
    }
}
