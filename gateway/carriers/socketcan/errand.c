#include "gateway/carriers/socketcan/errand.h"

#include "gateway/carriers/background.h"
#include "gateway/carriers/socket_options.h"

#include <errno.h>
#include <libsocketcan.h>
#include <linux/can.h>
#include <linux/can/error.h>
#include <linux/can/raw.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

static bool refuse(errand *job, int error, const char *action) {
    job->error = error;
    job->failed_action = action;
    return false;
}

static bool succeeded(errand *job, int result, const char *action) {
    return result >= 0 || refuse(job, errno != 0 ? errno : EIO, action);
}

static struct ifreq request_for(const errand *job) {
    struct ifreq request = {0};
    memcpy(request.ifr_name, job->interface, sizeof request.ifr_name);
    return request;
}

/* Virtual interfaces have no device, and libsocketcan prints an error when asked about one. */
static bool has_controller(const errand *job) {
    char path[sizeof "/sys/class/net//device" + IF_NAMESIZE];
    snprintf(path, sizeof path, "/sys/class/net/%s/device", job->interface);
    return access(path, F_OK) == 0;
}

static bool is_can(errand *job) {
    struct ifreq request = request_for(job);
    return succeeded(job, ioctl(job->socket, SIOCGIFHWADDR, &request), "find the interface") &&
           (request.ifr_hwaddr.sa_family == ARPHRD_CAN ||
            refuse(job, ENODEV, "find a CAN interface of this name"));
}

/* IFF_RUNNING follows a bus-off up to a second late, so the controller itself is asked too. */
static bool is_running(errand *job, int any_socket) {
    struct ifreq request = request_for(job);
    if (!succeeded(job, ioctl(any_socket, SIOCGIFFLAGS, &request), "find the interface")) {
        return false;
    }
    int state = 0;
    if ((request.ifr_flags & IFF_UP) == 0 || !has_controller(job) ||
        can_get_state(job->interface, &state) != 0 || state != CAN_STATE_BUS_OFF) {
        return (request.ifr_flags & IFF_RUNNING) != 0 || refuse(job, ENETDOWN, "use the interface");
    }
    /* With restart-ms set, the kernel restarts the controller itself. The next attempt to open sees
     * whether either has worked. */
    __u32 restart_ms = 0;
    if (job->may_restart && can_get_restart_ms(job->interface, &restart_ms) == 0 &&
        restart_ms == 0) {
        can_do_restart(job->interface);
    }
    return refuse(job, ENETDOWN, "leave bus-off");
}

static bool set_option(errand *job, int level, int name, int value) {
    return succeeded(job, setsockopt(job->socket, level, name, &value, sizeof value),
                     "set up the CAN socket");
}

static bool bind_socket(errand *job) {
    struct ifreq request = request_for(job);
    if (!succeeded(job, ioctl(job->socket, SIOCGIFINDEX, &request), "find the interface")) {
        return false;
    }
    socket_prepare_receiving(job->socket);
    struct sockaddr_can address = {.can_family = AF_CAN, .can_ifindex = request.ifr_ifindex};
    return succeeded(job, setsockopt(job->socket, SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0),
                     "set up the CAN socket") &&
           set_option(job, SOL_CAN_RAW, CAN_RAW_RECV_OWN_MSGS, 1) &&
           set_option(job, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, CAN_ERR_BUSOFF | CAN_ERR_CRTL) &&
           succeeded(job, bind(job->socket, (struct sockaddr *)&address, sizeof address),
                     "bind to the interface as CAN");
}

static void open_socket(errand *job) {
    job->socket = socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW);
    if (succeeded(job, job->socket, "open a CAN socket") &&
        !(is_can(job) && is_running(job, job->socket) && bind_socket(job))) {
        close(job->socket);
        job->socket = -1;
    }
}

/* The kernel empties an interface's queue whenever its length is changed. */
static void empty_queue(errand *job, int any_socket) {
    static const char action[] = "empty the interface's queue";
    struct ifreq request = request_for(job);
    if (!succeeded(job, ioctl(any_socket, SIOCGIFTXQLEN, &request), action)) {
        return;
    }
    struct ifreq longer = request;
    longer.ifr_qlen++;
    if (succeeded(job, ioctl(any_socket, SIOCSIFTXQLEN, &longer), action)) {
        succeeded(job, ioctl(any_socket, SIOCSIFTXQLEN, &request), action);
    }
}

/* Down and up go to the kernel in one call, unlike with libsocketcan, so that a gateway which ends
 * in between cannot leave the interface down. */
static void cycle_interface(errand *job) {
    static const char action[] = "restart the controller";
    struct {
        struct nlmsghdr header;
        struct ifinfomsg link;
    } steps[2] = {0};
    for (size_t i = 0; i < 2; i++) {
        steps[i].header = (struct nlmsghdr){
            .nlmsg_len = sizeof steps[i], .nlmsg_type = RTM_SETLINK, .nlmsg_flags = NLM_F_REQUEST};
        steps[i].link = (struct ifinfomsg){.ifi_index = (int)if_nametoindex(job->interface),
                                           .ifi_flags = i == 0 ? 0 : IFF_UP,
                                           .ifi_change = IFF_UP};
    }
    int route = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
    if (!succeeded(job, route, action)) {
        return;
    }
    /* The kernel has acted when `send` returns, and answers only to say what went wrong. */
    struct {
        struct nlmsghdr header;
        struct nlmsgerr body;
    } refusal;
    if (succeeded(job, (int)send(route, steps, sizeof steps, 0), action) &&
        recv(route, &refusal, sizeof refusal, 0) == sizeof refusal) {
        refuse(job, -refusal.body.error, action);
    }
    close(route);
}

/* Only stopping a controller takes a frame out of it. A virtual interface has none, and stays up
 * for the other programs on it. One that somebody has taken down meanwhile stays down. */
static void purge(errand *job, int any_socket) {
    job->is_unusable = !is_running(job, any_socket);
    if (job->is_unusable) {
        return;
    }
    if (has_controller(job)) {
        cycle_interface(job);
    } else {
        empty_queue(job, any_socket);
    }
}

static void *work(void *argument) {
    int channel = background_descriptor(argument);
    errand job;
    if (recv(channel, &job, sizeof job, 0) == sizeof job) {
        if (job.kind == ERRAND_OPEN) {
            open_socket(&job);
        } else {
            purge(&job, channel);
        }
        if (send(channel, &job, sizeof job, MSG_NOSIGNAL) < 0 && job.socket >= 0) {
            close(job.socket);
        }
    }
    close(channel);
    return NULL;
}

int errand_start(const errand *request) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) < 0) {
        return -1;
    }
    int error =
        send(ends[0], request, sizeof *request, 0) < 0 ? errno : background_start(work, ends[1]);
    if (error != 0) {
        close(ends[0]);
        close(ends[1]);
        errno = error;
        return -1;
    }
    return ends[0];
}

bool errand_result(int descriptor, errand *result) {
    return recv(descriptor, result, sizeof *result, 0) == sizeof *result;
}

void errand_end(int descriptor) {
    /* From here on the thread's send fails, so exactly one side closes a new socket. */
    shutdown(descriptor, SHUT_RD);
    errand result;
    if (errand_result(descriptor, &result) && result.socket >= 0) {
        background_close(result.socket);
    }
    close(descriptor);
}
