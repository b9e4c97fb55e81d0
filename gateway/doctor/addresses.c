#include "gateway/doctor/checks.h"
#include "gateway/safety/run_options.h"
#include "gateway/support/address.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

/* Returns 0 or an errno value. Neither binding a socket nor connecting a UDP one sends anything. */
static int try_address(const socket_address *address, int socket_type, bool as_own) {
    int probe = socket(address->any.sa_family, socket_type | SOCK_CLOEXEC, 0);
    if (probe < 0) {
        return errno;
    }
    int on = 1;
    /* As the gateway's listeners do, it passes over connections that are being closed. */
    (void)setsockopt(probe, SOL_SOCKET, socket_type == SOCK_STREAM ? SO_REUSEADDR : SO_BROADCAST,
                     &on, sizeof on);
    int result = as_own ? bind(probe, &address->any, address_size(address))
                        : connect(probe, &address->any, address_size(address));
    int error = result == 0 ? 0 : errno;
    close(probe);
    return error;
}

static finding judge_own(finding about, int error) {
    switch (error) {
    case EADDRINUSE:
        return finding_fault(about, "address-in-use",
                             "Find its user with 'sudo ss -tulpn', or choose another port.");
    case EACCES:
        return finding_fault(about, "address-privileged",
                             "Choose a port from 1024, or give the gateway CAP_NET_BIND_SERVICE.");
    case EINVAL:
        return finding_fault(about, "address-invalid", "Write it as 192.168.0.2:8443.");
    default:
        return finding_fault(about, "address-missing",
                             "Give an interface this address, or choose one that 'ip address' "
                             "lists.");
    }
}

bool doctor_check_own_address(examination *self, finding about, const char *text, int socket_type) {
    socket_address address;
    const char *problem = address_parse(text, &address);
    int error = problem == NULL ? try_address(&address, socket_type, true) : EINVAL;
    if (error != 0) {
        findings_add(self->found, judge_own(about, error), "cannot listen on %s: %s", text,
                     problem != NULL ? problem : strerror(error));
    }
    return error == 0;
}

bool doctor_check_route(examination *self, finding about, const char *text) {
    socket_address address;
    /* What does not parse is empty or a MAC address; the configuration has been checked. */
    int error =
        address_parse(text, &address) == NULL ? try_address(&address, SOCK_DGRAM, false) : 0;
    if (error != 0) {
        findings_add(self->found,
                     finding_fault(about, "no-route",
                                   "Check the address, and this machine's own with 'ip address' "
                                   "and 'ip route'."),
                     "there is no way to %s: %s", text, strerror(error));
    }
    return error == 0;
}

void doctor_check_web(examination *self) {
    static const finding about = {.area = "web"};
    const char *where = self->request->options->web;
    /* The default gives way to a free port, and a running gateway has its address. */
    if (!self->running && strcmp(where, RUN_DEFAULT_WEB) != 0 && strcmp(where, "off") != 0 &&
        doctor_check_own_address(self, about, where, SOCK_STREAM)) {
        findings_add(self->found, finding_ok(about, "usable"), "%s is free", where);
    }
}
