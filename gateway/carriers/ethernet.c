#include "gateway/carriers/ethernet.h"

#include "adapters/octets.h"
#include "gateway/carriers/background.h"
#include "gateway/carriers/port_causes.h"
#include "gateway/support/number.h"

#include <arpa/inet.h>
#include <errno.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <netpacket/packet.h>
#include <stdalign.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/un.h>
#include <unistd.h>

enum {
    ETHERCAT_TYPE = 0x88A4,
    MAX_FRAMES_PER_TURN = 256,
};

const ethernet_address ethernet_broadcast = {{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}};

/* A name in the abstract namespace belongs to the network namespace, as interfaces do, and goes
 * with the process that holds it. */
static bool claim(ethernet_socket *self, int index) {
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    snprintf(name.sun_path + 1, sizeof name.sun_path - 1, "safespan/interface/%d", index);
    return bind(self->claim, (const struct sockaddr *)&name, sizeof name) == 0;
}

/* Returns NULL, or why the interface cannot be used. It asks through the claim's socket: closing a
 * packet socket takes milliseconds, too long for something that is retried. */
static const char *examine(ethernet_socket *self, const char *interface, int *index) {
    struct ifreq request = {0};
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", interface);
    if (ioctl(self->claim, SIOCGIFHWADDR, &request) != 0) {
        return strerror(errno);
    }
    if (request.ifr_hwaddr.sa_family != ARPHRD_ETHER) {
        return "it is not an Ethernet interface";
    }
    memcpy(self->own.octets, request.ifr_hwaddr.sa_data, sizeof self->own.octets);
    if (ioctl(self->claim, SIOCGIFFLAGS, &request) != 0) {
        return strerror(errno);
    }
    if (!(request.ifr_flags & IFF_RUNNING)) {
        return request.ifr_flags & IFF_UP ? "it has no link" : "it is down";
    }
    if (ioctl(self->claim, SIOCGIFINDEX, &request) != 0) {
        return strerror(errno);
    }
    *index = request.ifr_ifindex;
    return claim(self, *index) ? NULL : "another safespan process uses it";
}

static const char *attach(ethernet_socket *self, int index, bool promiscuous) {
    self->descriptor = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (self->descriptor < 0) {
        return errno == EPERM ? "a raw socket needs CAP_NET_RAW" : strerror(errno);
    }
    socket_prepare_receiving(self->descriptor);
    receive_clock_start(&self->clock, self->descriptor);
    struct sockaddr_ll address = {
        .sll_family = AF_PACKET, .sll_protocol = htons(ETHERCAT_TYPE), .sll_ifindex = index};
    struct packet_mreq membership = {
        .mr_ifindex = index, .mr_type = promiscuous ? PACKET_MR_PROMISC : PACKET_MR_ALLMULTI};
    bool is_bound =
        bind(self->descriptor, (const struct sockaddr *)&address, sizeof address) == 0 &&
        setsockopt(self->descriptor, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &membership,
                   sizeof membership) == 0;
    return is_bound ? NULL : strerror(errno);
}

bool ethernet_open(ethernet_socket *self, port *owner, const char *interface, bool promiscuous) {
    int claim_socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (claim_socket < 0) {
        port_fail_errno(owner, interface, errno);
        return false;
    }
    *self = (ethernet_socket){.is_open = true, .descriptor = -1, .claim = claim_socket};
    int index = 0;
    const char *obstacle = examine(self, interface, &index);
    obstacle = obstacle != NULL ? obstacle : attach(self, index, promiscuous);
    if (obstacle != NULL) {
        port_fail_because(owner, interface, obstacle);
        return false;
    }
    port_watch(owner, 0, self->descriptor, PORT_READABLE);
    port_up(owner);
    return true;
}

void ethernet_close(ethernet_socket *self, port *owner) {
    if (self->is_open && self->descriptor >= 0) {
        port_watch(owner, 0, -1, 0);
        background_close(self->descriptor);
    }
    if (self->is_open) {
        close(self->claim);
    }
    self->is_open = false;
}

void ethernet_read(ethernet_socket *self, port *owner,
                   void (*handle)(port *owner, ethernet_frame *received)) {
    for (int i = 0; i < MAX_FRAMES_PER_TURN; i++) {
        uint8_t octets[ETH_FRAME_LEN];
        alignas(struct cmsghdr)
            uint8_t control[RECEIVE_CLOCK_CONTROL_SIZE + SOCKET_OVERFLOW_CONTROL_SIZE];
        struct msghdr message = {.msg_iov = &(struct iovec){octets, sizeof octets},
                                 .msg_iovlen = 1,
                                 .msg_control = control,
                                 .msg_controllen = sizeof control};
        ssize_t size = recvmsg(self->descriptor, &message, 0);
        if (size < 0) {
            if (!socket_error_passes(errno)) {
                port_fail_errno(owner, "receive", errno);
            }
            return;
        }
        receive_clock_update(&self->clock);
        socket_note_overflow(&self->overflow, owner, &message, self->clock.now_us);
        if (size >= ETH_HLEN && (message.msg_flags & MSG_TRUNC) == 0) {
            ethernet_frame frame = {.payload = octets + ETH_HLEN,
                                    .size = (size_t)size - ETH_HLEN,
                                    .received_us = receive_clock_time_us(&self->clock, &message)};
            memcpy(frame.destination.octets, octets, ETH_ALEN);
            memcpy(frame.source.octets, octets + ETH_ALEN, ETH_ALEN);
            handle(owner, &frame);
        }
    }
}

void ethernet_send(ethernet_socket *self, port *owner, const ethernet_address *destination,
                   const ethernet_address *source, const uint8_t *payload, size_t size) {
    struct ether_header head = {.ether_type = htons(ETHERCAT_TYPE)};
    memcpy(head.ether_dhost, destination->octets, ETH_ALEN);
    memcpy(head.ether_shost, source->octets, ETH_ALEN);
    uint8_t padding[ETH_ZLEN - ETH_HLEN] = {0};
    struct iovec parts[] = {{&head, sizeof head},
                            {(void *)payload, size},
                            {padding, size < sizeof padding ? sizeof padding - size : 0}};
    struct msghdr message = {.msg_iov = parts, .msg_iovlen = SS_COUNT(parts)};
    if (sendmsg(self->descriptor, &message, 0) < 0 && !socket_error_passes(errno)) {
        port_fail_because(owner, "send",
                          errno == EMSGSIZE ? "the interface's MTU is too small" : strerror(errno));
    }
}

bool ethernet_parse_address(const char *text, ethernet_address *address) {
    char digits[2 * ETHERNET_ADDRESS_OCTETS + 1] = "";
    if (strlen(text) != 3 * ETHERNET_ADDRESS_OCTETS - 1) {
        return false;
    }
    for (size_t i = 0; i < ETHERNET_ADDRESS_OCTETS; i++) {
        if (i > 0 && text[3 * i - 1] != ':' && text[3 * i - 1] != '-') {
            return false;
        }
        ss_copy(digits + 2 * i, text + 3 * i, 2);
    }
    size_t size = 0;
    return hex_parse(digits, address->octets, sizeof address->octets, &size) &&
           size == sizeof address->octets;
}

const char *ethernet_mirror(const port *described, const port_link *link, void *far_port_settings,
                            void *far_link_settings) {
    (void)described;
    (void)link;
    (void)far_port_settings;
    (void)far_link_settings;
    return "the far end of an Ethernet cable needs an interface of its own; run a second gateway "
           "there, as docs/carriers/ethercat.md shows";
}

void ethernet_check(const char *interface, const ss_problem_sink *problems) {
    if (strpbrk(interface, " /:") != NULL) {
        ss_add_problem(problems, (ss_problem){.parameter = "interface",
                                              .cause = "no network interface can have this name",
                                              .remedy = "Write it as `ip link` shows it: \"eth1\".",
                                              .subject = CARRIER_THE_PORT});
    }
}

void ethernet_resource(const char *interface, char *text, size_t capacity) {
    snprintf(text, capacity, "network interface %s", interface);
}
