#include "tests/fuzz/support/device_file.h"

#include "gateway/config/config.h"
#include "gateway/import/listing.h"
#include "tests/fuzz/support/fuzz.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* Its sent signals lack routes, so they are checked as if they were received. */
static void check_signals(const json_t *connection, const char *direction) {
    json_t *data = json_object_get(connection, direction);
    if (data == NULL) {
        return;
    }
    json_t *document = json_pack("{si s{s{sO sO sO}}}", "format", CONFIG_FORMAT, "connections",
                                 json_string_value(json_object_get(connection, "name")), "protocol",
                                 json_object_get(connection, "protocol"), "role",
                                 json_object_get(connection, "role"), "receive", data);
    config *loaded = config_load_json(document);
    FUZZ_REQUIRE(document != NULL && loaded != NULL);
    for (size_t i = 0; i < loaded->problem_count; i++) {
        const char *pointer = loaded->problems[i].pointer;
        FUZZ_REQUIRE(strstr(pointer, "/receive/signals") == NULL);
        FUZZ_REQUIRE(strrchr(pointer, '/') != pointer + strlen("/connections"));
    }
    config_free(loaded);
    json_decref(document);
}

static void check_result(const json_t *result) {
    char *listing = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&listing, &size);
    FUZZ_REQUIRE(stream != NULL);
    import_print_listing(result, stream);
    FUZZ_REQUIRE(fclose(stream) == 0 && size > 0 && strchr(listing, '\x1B') == NULL);
    free(listing);
    const json_t *devices = json_object_get(result, "devices");
    for (size_t i = 0; i < json_array_size(devices); i++) {
        const json_t *connections = json_object_get(json_array_get(devices, i), "connections");
        for (size_t j = 0; j < json_array_size(connections); j++) {
            check_signals(json_array_get(connections, j), "receive");
            check_signals(json_array_get(connections, j), "send");
        }
    }
}

void device_file_check(const uint8_t *octets, size_t size, const import_choices *choices) {
    char error[IMPORT_ERROR_SIZE];
    json_t *result = import_devices(octets, size, choices, error);
    FUZZ_REQUIRE((result == NULL) == (error[0] != '\0'));
    for (const char *next = error; *next != '\0'; next++) {
        FUZZ_REQUIRE(isprint((unsigned char)*next));
    }
    /* jansson reports a text that is not UTF-8 as it does a lack of memory. */
    FUZZ_REQUIRE(strstr(error, "not enough memory") != error);
    if (result != NULL) {
        check_result(result);
    }
    json_decref(result);
}
