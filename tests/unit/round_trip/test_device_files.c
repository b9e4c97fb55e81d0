/* What export-eds and export-esi write of a random configuration imports as the other end of each
 * of its connections. Both files describe safe data as plain octets, not as named signals. */
#include "gateway/canopen/eds.h"
#include "gateway/carriers/ethercat_subdevice/esi.h"
#include "gateway/config/config.h"
#include "gateway/import/import.h"
#include "gateway/plan/check.h"
#include "gateway/sim/dice.h"
#include "gateway/support/number.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

enum {
    SEEDS = 20
};

typedef void (*file_writer)(const plan *compiled, const port *described, FILE *stream);

static int between(dice *chance, int least, int most) {
    return least + (int)dice_below(chance, (uint64_t)(most - least) + 1);
}

/* A number or a hex text, by a path such as "send/octets"; -1 if it is absent. */
static json_int_t number_at(const json_t *value, const char *path) {
    for (size_t length; *path != '\0'; path += length + (path[length] == '/')) {
        length = strcspn(path, "/");
        value = json_object_getn(value, path, length);
    }
    uint64_t number = 0;
    if (json_is_string(value) && number_parse(json_string_value(value), &number)) {
        return (json_int_t)number;
    }
    return json_is_integer(value) ? json_integer_value(value) : -1;
}

/* Each octet is one signal, in order. */
static bool has_every_octet(const json_t *connection, const char *direction) {
    json_t *data = json_object_get(connection, direction);
    json_int_t next_bit = 0;
    const char *name = NULL;
    json_t *signal = NULL;
    json_object_foreach(json_object_get(data, "signals"), name, signal) {
        const char *type = json_string_value(json_object_get(signal, "type"));
        next_bit += number_at(signal, "bit") == next_bit && strcmp(type, "u8") == 0 ? 8 : 1;
    }
    return data == NULL || next_bit == 8 * number_at(data, "octets");
}

typedef struct {
    const char *ours;
    const char *theirs;
} same_number;

static bool agree(const json_t *ours, const json_t *theirs, const same_number *pairs) {
    bool same = ours != NULL && theirs != NULL;
    for (; pairs->ours != NULL; pairs++) {
        same = same && number_at(ours, pairs->ours) == number_at(theirs, pairs->theirs);
    }
    return same;
}

static bool data_is_mirrored(const json_t *ours, const json_t *theirs) {
    static const same_number sizes[] = {
        {"send/octets", "receive/octets"}, {"receive/octets", "send/octets"}, {0}};
    return agree(ours, theirs, sizes) && has_every_octet(theirs, "send") &&
           has_every_octet(theirs, "receive");
}

/* The imported device. The arguments stay the caller's. */
static json_t *there_and_back(json_t *bus, json_t *connections, file_writer write) {
    json_t *document =
        json_pack("{si s{sO} sO}", "format", 1, "ports", "bus", bus, "connections", connections);
    config *loaded = config_load_json(document);
    port *ports = NULL;
    if (loaded->plan == NULL || !plan_describe_ports(loaded->plan, &loaded->memory, &ports)) {
        config_print_problems(loaded, "random", stderr);
        cr_assert_fail("%s", json_dumps(document, 0));
    }
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    write(loaded->plan, ports, stream);
    fclose(stream);
    char error[IMPORT_ERROR_SIZE];
    json_t *result = import_devices(text, size, &(import_choices){0}, error);
    cr_assert_not_null(result, "%s: %s", error, json_dumps(document, 0));
    json_t *device = json_incref(json_array_get(json_object_get(result, "devices"), 0));
    json_decref(result);
    free(text);
    config_free(loaded);
    json_decref(document);
    return device;
}

/* Names sort by number, and hold what is special in XML and in an EDS. */
static void add_connection(json_t *connections, json_t *connection) {
    char name[48];
    snprintf(name, sizeof name, "%02zu T\u00FCr <&> ;=[1]", json_object_size(connections));
    json_object_set_new(connections, name, connection);
}

typedef bool (*comparison)(const json_t *ours, const json_t *theirs);

static bool all_agree(json_t *connections, const json_t *device, comparison agrees) {
    const json_t *imported = json_object_get(device, "connections");
    size_t index = 0;
    bool same = json_array_size(imported) == json_object_size(connections);
    const char *name = NULL;
    json_t *ours = NULL;
    json_object_foreach(connections, name, ours) {
        const json_t *theirs = json_array_get(imported, index++);
        same = same && data_is_mirrored(ours, theirs) && agrees(ours, theirs);
    }
    return same;
}

static json_t *random_srdo(dice *chance, int number) {
    int cob_id = 0x101 + 2 * (number * 5 % 64);
    json_t *srdo = json_pack("{ss ss si si s{si}}", "protocol", "canopen-safety", "port", "bus",
                             "cob_id_1", cob_id, "cob_id_2", cob_id + 1, "link", "srdo", number);
    int octets = between(chance, 1, 8);
    json_object_update_new(srdo,
                           dice_one_in(chance, 2)
                               ? json_pack("{ss si si s{si}}", "role", "consumer", "sct_ms",
                                           between(chance, 256, 65535), "srvt_ms",
                                           between(chance, 1, 255), "receive", "octets", octets)
                               : json_pack("{ss si s{si}}", "role", "producer", "refresh_ms",
                                           between(chance, 20, 20000), "send", "octets", octets));
    return srdo;
}

static bool srdos_agree(const json_t *ours, const json_t *theirs) {
    static const same_number always[] = {{"cob_id_1", "cob_id_1"},
                                         {"cob_id_2", "cob_id_2"},
                                         {"link/srdo", "link/srdo"},
                                         {"sct_ms", "consumer_sct_ms"},
                                         {"srvt_ms", "link/device_srvt_ms"},
                                         {"refresh_ms", "link/device_refresh_ms"},
                                         {0}};
    return agree(ours, theirs, always);
}

Test(round_trip, an_exported_eds_imports_as_the_other_ends) {
    static const same_number identity[] = {{"vendor_id", "vendor_id"},
                                           {"product_code", "product_code"},
                                           {"revision", "revision"},
                                           {0}};
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        dice chance = {seed};
        json_t *bus = json_pack("{ss ss si sI sI sI}", "carrier", "socketcan", "interface", "can0",
                                "node_id", between(&chance, 1, 127), "vendor_id",
                                dice_roll(&chance) >> 32, "product_code", dice_roll(&chance) >> 32,
                                "revision", dice_roll(&chance) >> 32);
        json_t *connections = json_object();
        int count = seed == 0 ? 64 : between(&chance, 1, 6);
        for (int number = 1; number <= count; number++) {
            add_connection(connections, random_srdo(&chance, number));
        }
        json_t *device = there_and_back(bus, connections, canopen_write_eds);
        cr_assert(agree(bus, device, identity) && all_agree(connections, device, srdos_agree),
                  "seed %ju: %s\n%s", (uintmax_t)seed, json_dumps(connections, 0),
                  json_dumps(device, 0));
        json_decref(device);
        json_decref(connections);
        json_decref(bus);
    }
}

static int random_fsoe_octets(dice *chance) {
    return dice_one_in(chance, 4) ? 1 : 2 * between(chance, 1, dice_one_in(chance, 8) ? 40 : 8);
}

static json_t *random_fsoe_slave(dice *chance, int slot) {
    uint8_t parameters[160];
    char hex[2 * sizeof parameters + 1];
    size_t size = dice_below(chance, dice_one_in(chance, 10) ? sizeof parameters : 6);
    dice_fill(chance, parameters, size);
    hex_format(parameters, size, hex);
    int shortest_ms = between(chance, 1, 200);
    int longest_ms = shortest_ms + between(chance, 1, 200);
    int receive_octets = random_fsoe_octets(chance);
    return json_pack("{ss ss ss s{si} si si si ss s{si} s{si}}", "protocol", "fsoe", "role",
                     "slave", "port", "bus", "link", "slot", slot, "slave_address", 1 + slot,
                     "min_watchdog_ms", shortest_ms, "max_watchdog_ms", longest_ms,
                     "application_parameters", hex, "receive", "octets", receive_octets, "send",
                     "octets", random_fsoe_octets(chance));
}

static bool master_suits_slave(const json_t *slave, const json_t *master) {
    json_int_t watchdog_ms = number_at(master, "watchdog_ms");
    return watchdog_ms >= number_at(slave, "min_watchdog_ms") &&
           watchdog_ms <= number_at(slave, "max_watchdog_ms") &&
           number_at(master, "link/fsoe_pdo") == number_at(slave, "link/slot") + 1 &&
           json_equal(json_object_get(slave, "application_parameters"),
                      json_object_get(master, "application_parameters"));
}

Test(round_trip, an_exported_esi_file_imports_as_the_masters_of_its_slaves) {
    static const same_number identity[] = {
        {"vendor", "vendor_id"}, {"product", "product_code"}, {"revision", "revision"}, {0}};
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        dice chance = {seed};
        json_t *bus = json_pack("{ss ss sI sI sI}", "carrier", "ethercat-subdevice", "interface",
                                "eth0", "vendor", dice_roll(&chance) >> 32, "product",
                                dice_roll(&chance) >> 32, "revision", dice_roll(&chance) >> 32);
        json_t *connections = json_object();
        for (int slot = 0, count = between(&chance, 1, 5); slot < count; slot++) {
            add_connection(connections, random_fsoe_slave(&chance, slot));
        }
        json_t *device = there_and_back(bus, connections, subdevice_write_esi);
        cr_assert(agree(bus, device, identity) &&
                      all_agree(connections, device, master_suits_slave),
                  "seed %ju: %s\n%s", (uintmax_t)seed, json_dumps(connections, 0),
                  json_dumps(json_object_get(device, "connections"), 0));
        json_decref(device);
        json_decref(connections);
        json_decref(bus);
    }
}
