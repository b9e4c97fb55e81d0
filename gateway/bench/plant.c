#include "gateway/bench/plant.h"

#include "gateway/bench/subject.h"
#include "gateway/support/scratch.h"

#include <sys/socket.h>

static json_t *master_json(int number) {
    return json_pack("{ss ss ss si si si si s{si si} so so}", "protocol", "fsoe", "role", "master",
                     "port", "plant", "slave_address", number, "connection_id", number,
                     "watchdog_ms", PLANT_WATCHDOG_MS, "cycle_ms", PLANT_CYCLE_MS, "link",
                     "send_id", number, "receive_id", number, "receive", number_data_json(), "send",
                     number_data_json());
}

json_t *plant_configuration(int connection_count) {
    unsigned ports[2];
    if (!scratch_ports_find(SOCK_DGRAM, ports, 2)) {
        return NULL;
    }
    json_t *connections = json_object();
    json_t *routes = json_array();
    for (int number = 1; number <= connection_count; number++) {
        char name[16];
        snprintf(name, sizeof name, "d%04d", number);
        json_object_set_new(connections, name, master_json(number));
        json_array_append_new(routes,
                              json_pack("{so so ss}", "from", json_sprintf("%s.number", name), "to",
                                        json_sprintf("d%04d.number", number % connection_count + 1),
                                        "restart", "automatic"));
    }
    /* The port repeats its variables twice within a watchdog time, to make good a lost datagram. */
    return json_pack("{si s{s{ss so so si}} so so}", "format", 1, "ports", "plant", "carrier",
                     "eap", "listen", loopback_json(ports[0]), "peer", loopback_json(ports[1]),
                     "cycle_ms", PLANT_WATCHDOG_MS / 3, "connections", connections, "routes",
                     routes);
}
