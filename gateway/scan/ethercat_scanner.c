/* Offers each device of a segment as an entry of `devices`, and each pair of its FSoE PDOs as a
 * connection of which the gateway is the master. */
#include "gateway/ethercat/findings.h"
#include "gateway/scan/scanner.h"
#include "gateway/support/json_build.h"

#include <stdio.h>

enum {
    SUGGESTED_WATCHDOG_MS = 100,
    SUGGESTED_CYCLE_MS = 10,
    CONNECTION_IDS_PER_POSITION = 100,
};

static json_t *hexadecimal(uint32_t number) {
    return json_sprintf("0x%08X", number);
}

static ecat_layout layout_of(const ecat_findings *all, const ecat_finding *device,
                             ecat_direction direction) {
    ecat_layout layout = {0};
    for (size_t at = device->first_pdo[direction];
         layout.count < device->pdo_count[direction] && layout.count < ECAT_MAX_PDOS &&
         at < ECAT_FINDINGS_MAX_PDOS;
         at++) {
        layout.pdos[layout.count++] = all->pdos[at];
    }
    return layout;
}

static json_t *describe_pdos(const ecat_layout *layout) {
    json_t *pdos = json_array();
    for (size_t i = 0; i < layout->count; i++) {
        build_entry(&pdos,
                    json_pack("{so sI}", "pdo", json_sprintf("0x%04X", layout->pdos[i].index),
                              "bits", (json_int_t)layout->pdos[i].bits));
    }
    return pdos;
}

static json_t *describe_data(const ecat_pdo *pdo) {
    return json_pack("{sI s{}}", "octets", (json_int_t)ecat_fsoe_data_octets(pdo->fsoe_octets),
                     "signals");
}

/* An address that the device does not tell is left out, for the user to fill in. */
static json_t *describe_connections(const ecat_finding *device, uint32_t position, const char *name,
                                    const ecat_layout *layouts) {
    json_t *connections = json_array();
    for (uint32_t ordinal = 1;; ordinal++) {
        const ecat_pdo *sent = ecat_layout_fsoe(&layouts[ECAT_OUTPUTS], ordinal);
        const ecat_pdo *received = ecat_layout_fsoe(&layouts[ECAT_INPUTS], ordinal);
        if (sent == NULL || received == NULL) {
            return connections;
        }
        json_t *connection = json_pack(
            "{so ss ss si si si s{ss si} so so}", "name", json_sprintf("%s_fsoe_%u", name, ordinal),
            "protocol", "fsoe", "role", "master", "connection_id",
            (int)(position * CONNECTION_IDS_PER_POSITION + ordinal), "watchdog_ms",
            SUGGESTED_WATCHDOG_MS, "cycle_ms", SUGGESTED_CYCLE_MS, "link", "device", name,
            "fsoe_pdo", (int)ordinal, "send", describe_data(sent), "receive",
            describe_data(received));
        if (ordinal == 1 && device->fsoe_address != 0) {
            build_member(&connection, "slave_address", json_integer(device->fsoe_address));
        }
        build_entry(&connections, connection);
    }
}

static json_t *describe_note(const ecat_finding *device, uint32_t position, size_t connections,
                             bool is_cut_short) {
    const char *about_safety = "Its ESI file has the signals and the safety parameters.";
    if (device->problem[0] != '\0') {
        about_safety = "Its PDOs could not be read: ";
    } else if (connections == 0) {
        about_safety = "It has no FSoE PDOs.";
    }
    return json_sprintf("Position %u, found in %s%s, serial number %u. %s%.*s%s", position,
                        ecat_state_name(device->al_status),
                        device->al_status & ECAT_STATE_ERROR ? " with an error" : "",
                        device->serial, about_safety, (int)sizeof device->problem, device->problem,
                        is_cut_short ? " More devices follow than a scan can list." : "");
}

static json_t *describe_device(const ecat_findings *all, uint32_t position) {
    const ecat_finding *device = &all->devices[position];
    const ecat_layout layouts[] = {layout_of(all, device, ECAT_OUTPUTS),
                                   layout_of(all, device, ECAT_INPUTS)};
    char name[ECAT_NAME_LENGTH + 1];
    snprintf(name, sizeof name, "device_%u", position);
    json_t *entry =
        json_pack("{ss si so so so so so}", "name", name, "position", (int)position, "vendor",
                  hexadecimal(device->vendor), "product", hexadecimal(device->product), "revision",
                  hexadecimal(device->revision), "outputs", describe_pdos(&layouts[ECAT_OUTPUTS]),
                  "inputs", describe_pdos(&layouts[ECAT_INPUTS]));
    json_t *connections = describe_connections(device, position, name, layouts);
    json_t *note = describe_note(device, position, json_array_size(connections),
                                 all->has_more_devices && position + 1 == all->device_count);
    return json_pack(
        "{so sI so so so}", "name",
        json_sprintf("%.*s", (int)sizeof device->name, device->name[0] ? device->name : name),
        "product_code", (json_int_t)device->product, "note", note, "device", entry, "connections",
        connections);
}

static json_t *describe(const void *findings, size_t size) {
    const ecat_findings *all = findings;
    json_t *devices = json_array();
    for (uint32_t i = 0; size == sizeof *all && i < all->device_count && i < SS_COUNT(all->devices);
         i++) {
        build_entry(&devices, describe_device(all, i));
    }
    return devices;
}

const scanner ethercat_scanner = {
    .carriers = (const char *const[]){"ethercat", NULL},
    .device_list = "devices",
    .describe = describe,
};
