/* Judges a port by the parameters that name something on this machine: `interface`, `device`,
 * `listen` and `peer`. A new carrier that uses these names needs nothing here. */
#include "gateway/doctor/checks.h"
#include "gateway/support/json_member.h"

#include <errno.h>
#include <grp.h>
#include <libsocketcan.h>
#include <linux/capability.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
    REMEDY_SIZE = 256
};

typedef struct {
    examination *whole;
    findings *found;
    const plan_port *port;
    finding about;
    const json_t *live; /* Its status in the running gateway, if that has the same port. */
} port_check;

/* NULL if the table has no such parameter. */
static const void *setting(const ss_parameter_table *table, const void *settings,
                           const char *name) {
    for (size_t i = 0; i < table->count; i++) {
        if (strcmp(table->entries[i].name, name) == 0) {
            return (const char *)settings + table->entries[i].offset;
        }
    }
    return NULL;
}

static const void *port_setting(const plan_port *described, const char *name) {
    return setting(&described->carrier->port_parameters, described->settings, name);
}

static const char *port_text(const plan_port *described, const char *name) {
    const char *text = port_setting(described, name);
    return text != NULL ? text : "";
}

/* The interface, device or address that the port holds while it is open. */
static const char *resource_of(const plan_port *described) {
    static const char *const names[] = {"interface", "device"};
    for (size_t i = 0; i < SS_COUNT(names); i++) {
        if (port_text(described, names[i])[0] != '\0') {
            return port_text(described, names[i]);
        }
    }
    return port_text(described, "listen");
}

static const json_t *find_live(const examination *whole, const plan_port *wanted) {
    for (uint32_t i = 0; whole->stored != NULL && i < whole->stored->port_count; i++) {
        const plan_port *active = &whole->stored->ports[i];
        if (strcmp(resource_of(active), resource_of(wanted)) == 0) {
            return json_object_get(json_object_get(whole->status, "ports"), active->name);
        }
    }
    return NULL;
}

/* A rate that differs from the bus's disturbs every node on it. */
static void check_can_controller(const port_check *self, const char *interface) {
    char path[sizeof "/sys/class/net//device" + IF_NAMESIZE];
    snprintf(path, sizeof path, "/sys/class/net/%s/device", interface);
    struct can_bittiming timing = {0};
    const uint32_t *wanted = port_setting(self->port, "bitrate");
    /* A virtual interface has no device, and libsocketcan prints an error if asked about one. */
    if (wanted == NULL || *wanted == 0 || access(path, F_OK) != 0 ||
        can_get_bittiming(interface, &timing) != 0 || timing.bitrate == *wanted) {
        return;
    }
    char remedy[REMEDY_SIZE];
    snprintf(remedy, sizeof remedy,
             "Correct the configuration, or take the interface down and run: ip link set %s up "
             "type can bitrate %u",
             interface, *wanted);
    findings_add(self->found, finding_fault(self->about, "bit-rate", remedy),
                 "%s is set to %u bit/s, and the configuration says %u", interface, timing.bitrate,
                 *wanted);
}

static void check_link(const port_check *self, const char *interface, int flags, bool is_can) {
    char remedy[REMEDY_SIZE];
    if ((flags & IFF_UP) == 0) {
        snprintf(remedy, sizeof remedy, "Run, and repeat at every boot: ip link set %s up%s",
                 interface, is_can ? " type can bitrate RATE" : "");
        findings_add(self->found, finding_fault(self->about, "interface-down", remedy),
                     "%s is down", interface);
    } else if ((flags & IFF_RUNNING) == 0) {
        findings_add(self->found,
                     finding_fault(self->about, "no-link",
                                   is_can ? "Check the wiring, the termination and the bit rates."
                                          : "Check the cable, and the power at its other end."),
                     "%s %s", interface, is_can ? "is bus-off or stopped" : "has no link");
    }
}

static void check_interface(const port_check *self, const char *interface, bool is_can) {
    struct ifreq flags = {0};
    snprintf(flags.ifr_name, sizeof flags.ifr_name, "%s", interface);
    struct ifreq hardware = flags;
    int any_socket = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (any_socket < 0 || ioctl(any_socket, SIOCGIFFLAGS, &flags) != 0 ||
        ioctl(any_socket, SIOCGIFHWADDR, &hardware) != 0) {
        findings_add(self->found,
                     finding_fault(self->about, "interface-missing",
                                   "Plug the adapter in and load its driver, or use a name that "
                                   "'ip link' lists."),
                     "%s: %s", interface, strerror(errno));
    } else if (hardware.ifr_hwaddr.sa_family != (is_can ? ARPHRD_CAN : ARPHRD_ETHER)) {
        findings_add(
            self->found,
            finding_fault(self->about, "interface-kind", "'ip link' shows the kind of each."),
            "%s is not %s interface", interface, is_can ? "a CAN" : "an Ethernet");
    } else {
        check_link(self, interface, flags.ifr_flags, is_can);
        if (is_can) {
            check_can_controller(self, interface);
        }
    }
    if (any_socket >= 0) {
        close(any_socket);
    }
}

static void check_capabilities(const port_check *self, bool is_can) {
    const process_rights *rights = &self->whole->rights;
    const finding about = {.area = "rights", .port = self->port->name};
    const bool *resets = port_setting(self->port, "reset_interface");
    if (!is_can && !rights_include(rights, CAP_NET_RAW)) {
        findings_add(self->found,
                     finding_fault(about, "cap-net-raw",
                                   "Run the gateway as the service, which has it, or with sudo."),
                     "a raw socket needs CAP_NET_RAW");
    }
    if (resets != NULL && *resets && !rights_include(rights, CAP_NET_ADMIN)) {
        findings_add(self->found,
                     finding_warning(about, "cap-net-admin",
                                     "Run the gateway as the service, which has it, or turn "
                                     "reset_interface off."),
                     "restarting after bus-off and emptying a blocked queue need CAP_NET_ADMIN");
    }
}

/* Opening it would raise DTR, which resets some adapters. */
static void check_serial_device(const port_check *self, const char *path) {
    struct stat device;
    if (stat(path, &device) != 0) {
        findings_add(self->found,
                     finding_fault(self->about, "device-missing",
                                   "Plug the adapter in. Its name below /dev/serial/by-id stays "
                                   "the same."),
                     "%s: %s", path, strerror(errno));
    } else if (!S_ISCHR(device.st_mode)) {
        findings_add(self->found,
                     finding_fault(self->about, "device-kind", "Name one such as /dev/ttyACM0."),
                     "%s is not a serial device", path);
    } else if (!rights_allow_use(&self->whole->rights, &device)) {
        const struct group *owners = getgrgid(device.st_gid);
        findings_add(self->found,
                     finding_fault((finding){.area = "rights", .port = self->port->name},
                                   "device-denied",
                                   "Put the device and the gateway's user in the group dialout, "
                                   "which the service is in."),
                     "%s, of group %s and mode %03o, may not be read and written", path,
                     owners != NULL ? owners->gr_name : "unknown", device.st_mode & ACCESSPERMS);
    }
}

static void check_own_address(const port_check *self, const char *address, int socket_type) {
    /* The running gateway may hold it, and has tried it already. */
    if (self->live == NULL) {
        doctor_check_own_address(self->whole, self->about, address, socket_type);
    }
}

static void check_device(const port_check *self, const char *device) {
    static const char separator[] = "://";
    const char *scheme_end = strstr(device, separator);
    if (scheme_end == NULL) {
        check_serial_device(self, device);
    } else if (strstr(device, "tcp-listen") == device) {
        check_own_address(self, scheme_end + strlen(separator), SOCK_STREAM);
    } else {
        /* No connection is made: a serial server would drop its client for it. */
        doctor_check_route(self->whole, self->about, scheme_end + strlen(separator));
    }
}

/* Stops at the first that fails, since they tend to fail together. */
static void check_peers(const port_check *self) {
    const plan *examined = self->whole->examined;
    bool reachable = doctor_check_route(self->whole, self->about, port_text(self->port, "peer"));
    for (uint32_t i = 0; reachable && i < examined->model.connection_count; i++) {
        const plan_connection *connection = &examined->connections[i];
        for (uint32_t k = 0; reachable && k < connection->settings->link_count; k++) {
            const plan_link *link = &connection->links[k];
            if (&examined->ports[link->port] == self->port) {
                const char *peer =
                    setting(&self->port->carrier->link_parameters, link->settings, "peer");
                reachable = peer == NULL || doctor_check_route(self->whole, self->about, peer);
            }
        }
    }
}

static void conclude(const port_check *self) {
    const char *resource = resource_of(self->port);
    if (self->live == NULL) {
        findings_add(self->found, finding_ok(self->about, "usable"), "%s looks usable", resource);
    } else if (json_is_true(json_object_get(self->live, "up"))) {
        findings_add(self->found, finding_ok(self->about, "open"), "the gateway has %s open",
                     resource);
    } else {
        findings_add(self->found,
                     finding_fault(self->about, "not-open",
                                   "Check that the far end is there and that no other program "
                                   "holds the port. The gateway keeps trying."),
                     "the gateway does not have %s open: %s", resource,
                     member_text(self->live, "problem"));
    }
}

static void check_port(examination *whole, const plan_port *described) {
    const port_check self = {.whole = whole,
                             .found = whole->found,
                             .port = described,
                             .about = {.area = "interfaces", .port = described->name},
                             .live = find_live(whole, described)};
    unsigned faults_before = self.found->counts[FINDING_FAULT];
    const char *resource = resource_of(described);
    if (resource == port_setting(described, "interface")) {
        bool is_can = described->carrier->medium == SS_MEDIUM_CAN;
        check_interface(&self, resource, is_can);
        check_capabilities(&self, is_can);
    } else if (resource == port_setting(described, "device")) {
        check_device(&self, resource);
    } else {
        check_own_address(&self, resource, SOCK_DGRAM);
        check_peers(&self);
    }
    if (self.found->counts[FINDING_FAULT] == faults_before) {
        conclude(&self);
    }
}

void doctor_check_ports(examination *self) {
    if (self->examined == NULL) {
        findings_add(self->found,
                     finding_warning((finding){.area = "interfaces"}, "no-configuration",
                                     "Name a file with --config. For the service's stored one, "
                                     "run this with sudo."),
                     "there is no configuration whose ports could be checked");
        return;
    }
    for (uint32_t i = 0; i < self->examined->port_count; i++) {
        check_port(self, &self->examined->ports[i]);
    }
}
