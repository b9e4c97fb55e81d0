/* The simulator plays a managed device with the gateway's own device role, and a manager with its
 * manager. */
#include "gateway/canopen/settings.h"

#include <string.h>

static void mirror_device(const port *described, const port_link *link,
                          canopen_port_settings *far_port, canopen_link_settings *far_link) {
    const canopen_port_settings *settings = canopen_port_of(described);
    canopen_node_settings *node = &far_port->nodes[far_port->node_count++];
    ss_parameters_reset(&canopen_node_parameters, 0, node);
    node->node_id = settings->node_id;
    memcpy(node->identity, settings->identity, sizeof node->identity);
    far_link->node_id = settings->node_id;
    if (link->connection->role == SS_SRDO_PRODUCER) {
        far_link->device_refresh_ms = canopen_srdo_of(link)->refresh_ms;
    }
}

static const char *mirror_manager(const port *described, const port_link *link,
                                  canopen_port_settings *far_port) {
    const canopen_port_settings *settings = canopen_port_of(described);
    const canopen_link_settings *given = canopen_link_of(link);
    if (settings->node_count > 1 || settings->nodes[0].write_count > 0 || given->node_id == 0 ||
        given->srdo > described->link_count || given->mapping_count != 0 ||
        given->device_refresh_ms != 0 || given->device_srvt_ms != 0) {
        return "only one managed device can be simulated, with SRDOs numbered from 1 and without "
               "a vendor's mapping, times or start-up writes; remove `nodes` and each `link` to "
               "simulate the SRDOs alone";
    }
    far_port->node_id = given->node_id;
    memcpy(far_port->identity, settings->nodes[0].identity, sizeof far_port->identity);
    return NULL;
}

const char *canopen_mirror(const port *described, const port_link *link,
                           canopen_port_settings *far_port, canopen_link_settings *far_link) {
    const canopen_port_settings *settings = canopen_port_of(described);
    memset(far_port, 0, sizeof *far_port);
    if (settings->node_id == 0 && settings->node_count == 0) {
        return NULL;
    }
    far_link->srdo = canopen_link_of(link)->srdo;
    if (settings->node_count > 0) {
        return mirror_manager(described, link, far_port);
    }
    mirror_device(described, link, far_port, far_link);
    return NULL;
}
