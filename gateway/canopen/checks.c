/* The rules for CANopen settings that ranges cannot express. */
#include "gateway/canopen/objects.h"
#include "gateway/canopen/settings.h"

static void refuse(const ss_problem_sink *problems, size_t subject, const char *parameter,
                   const char *cause, const char *remedy, uint32_t first, uint32_t second) {
    ss_add_problem(problems, (ss_problem){.parameter = parameter,
                                          .cause = cause,
                                          .remedy = remedy,
                                          .values = {first, second},
                                          .subject = subject});
}

static const canopen_node_settings *find_node(const canopen_port_settings *settings,
                                              uint32_t node_id) {
    for (size_t i = 0; i < settings->node_count; i++) {
        if (settings->nodes[i].node_id == node_id) {
            return &settings->nodes[i];
        }
    }
    return NULL;
}

static void check_node(const canopen_port_settings *settings, const canopen_node_settings *node,
                       const ss_problem_sink *problems) {
    if (find_node(settings, node->node_id) != node) {
        refuse(problems, CARRIER_THE_PORT, "nodes", "node {0} is listed twice",
               "give each device its own node-ID", node->node_id, 0);
    }
    for (size_t i = 0; i < node->write_count; i++) {
        uint32_t index = node->writes[i].index;
        if ((index > CANOPEN_GFC && index <= CANOPEN_SIGNATURES) ||
            (index == CANOPEN_HEARTBEAT_TIME && node->heartbeat_ms != 0)) {
            refuse(problems, CARRIER_THE_PORT, "nodes",
                   "node {0} has a start-up write to {1:x}, which the gateway sets itself",
                   "remove it; the connections and heartbeat_ms give these objects their values",
                   node->node_id, index);
        }
    }
}

static void check_port(const canopen_port_settings *settings, const ss_problem_sink *problems) {
    uint32_t own_values = settings->heartbeat_ms;
    for (size_t i = 0; i < CANOPEN_IDENTITY_FIELDS; i++) {
        own_values |= settings->identity[i];
    }
    if (settings->node_id != 0 && settings->node_count > 0) {
        refuse(problems, CARRIER_THE_PORT, "node_id",
               "the gateway cannot be both a device and the manager on one port",
               "remove node_id to manage the nodes, or nodes to run under another manager", 0, 0);
    } else if (settings->node_id == 0 && own_values != 0) {
        refuse(problems, CARRIER_THE_PORT, "node_id",
               "the port has a heartbeat or an identity of its own, but no node-ID",
               "add node_id to make the gateway a device; a managed device's values go into nodes",
               0, 0);
    }
    for (size_t i = 0; i < settings->node_count; i++) {
        check_node(settings, &settings->nodes[i], problems);
    }
}

static void check_device_values(const port_link *link, size_t subject,
                                const ss_problem_sink *problems) {
    const canopen_link_settings *settings = canopen_link_of(link);
    uint32_t mapped = canopen_mapped_octets(settings->mapping, settings->mapping_count);
    if (settings->mapping_count > 0 && mapped == 0) {
        refuse(problems, subject, "mapping", "the entries are not pairs of equal length",
               "follow each plain object with its inverse (EN 50325-5, 6.4.1.4)", 0, 0);
    } else if (settings->mapping_count > 0 && mapped != canopen_link_octets(link)) {
        refuse(problems, subject, "mapping",
               "the mapping fills {0} octets, but the connection has {1}",
               "make the mapping and the connection's octets agree", mapped,
               canopen_link_octets(link));
    }
    uint32_t sct_ms = canopen_srdo_of(link)->sct_ms;
    if (link->connection->role == SS_SRDO_PRODUCER && settings->device_refresh_ms != 0) {
        refuse(problems, subject, "device_refresh_ms", "the device consumes this SRDO",
               "remove it; the device gets consumer_sct_ms as its SCT", 0, 0);
    } else if (link->connection->role == SS_SRDO_CONSUMER &&
               settings->device_refresh_ms >= sct_ms) {
        refuse(problems, subject, "device_refresh_ms",
               "a pair every {0} ms cannot keep an SCT of {1} ms",
               "set device_refresh_ms to half of sct_ms or less", settings->device_refresh_ms,
               sct_ms);
    }
}

static void check_number(const port *described, size_t subject, const ss_problem_sink *problems) {
    const canopen_link_settings *settings = canopen_link_of(&described->links[subject]);
    const port_link *first = canopen_find_link(described, settings->node_id, settings->srdo);
    if (settings->srdo == 0) {
        refuse(problems, subject, "srdo", "the SRDO has no number",
               "add srdo to the link: 1 for object 0x1301, 2 for 0x1302, and so on", 0, 0);
    } else if (first != &described->links[subject]) {
        ss_add_problem(problems, (ss_problem){.parameter = "srdo",
                                              .cause = "SRDO {0} of this node is used twice",
                                              .remedy = "give each connection its own SRDO",
                                              .values = {settings->srdo},
                                              .subject = subject,
                                              .clashes = true,
                                              .other = (size_t)(first - described->links)});
    } else if (settings->node_id == 0 && settings->srdo > described->link_count) {
        refuse(problems, subject, "srdo", "the number {0} leaves a gap among the gateway's SRDOs",
               "number them from 1 to {1}", settings->srdo, (uint32_t)described->link_count);
    }
}

static void check_link(const port *described, size_t subject, const ss_problem_sink *problems) {
    const canopen_port_settings *own = canopen_port_of(described);
    const canopen_link_settings *settings = canopen_link_of(&described->links[subject]);
    bool describes_device = settings->mapping_count != 0 || settings->device_refresh_ms != 0 ||
                            settings->device_srvt_ms != 0;
    if (settings->node_id != 0 && find_node(own, settings->node_id) == NULL) {
        refuse(problems, subject, "node_id", "node {0} is not among the port's nodes",
               "add it there, or remove the link if another manager starts the device",
               settings->node_id, 0);
    } else if (settings->node_id != 0) {
        check_number(described, subject, problems);
        check_device_values(&described->links[subject], subject, problems);
    } else if (describes_device || (own->node_id == 0 && settings->srdo != 0)) {
        refuse(problems, subject, "node_id", "the link describes a device but does not name it",
               "add node_id and list the device in the port's nodes, or remove these values", 0, 0);
    } else if (own->node_id != 0) {
        check_number(described, subject, problems);
    }
}

void canopen_check(const port *described, const ss_problem_sink *problems) {
    check_port(canopen_port_of(described), problems);
    for (size_t i = 0; i < described->link_count; i++) {
        check_link(described, i, problems);
    }
}
