#include "gateway/bench/line.h"

#include "gateway/bench/measure.h"
#include "gateway/support/address.h"
#include "gateway/support/clock.h"

#include <linux/can/raw.h>
#include <math.h>
#include <net/if.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

static socket_address loopback(unsigned port_number) {
    return (socket_address){
        .v4 = {AF_INET, htons((uint16_t)port_number), {htonl(INADDR_LOOPBACK)}, {0}}};
}

static int keep_if(bool usable, int descriptor) {
    if (!usable) {
        line_close(descriptor);
    }
    return usable ? descriptor : -1;
}

/* An accepted socket inherits this. */
static int new_socket(int socket_type) {
    int descriptor = socket(AF_INET, socket_type | SOCK_CLOEXEC, 0);
    int on = 1;
    return keep_if(descriptor >= 0 &&
                       (socket_type != SOCK_STREAM ||
                        setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0),
                   descriptor);
}

int line_open(int socket_type, unsigned *port_number) {
    socket_address own = loopback(*port_number);
    socklen_t size = address_size(&own);
    int descriptor = new_socket(socket_type);
    bool usable = descriptor >= 0 && bind(descriptor, &own.any, size) == 0 &&
                  getsockname(descriptor, &own.any, &size) == 0 &&
                  (socket_type != SOCK_STREAM || listen(descriptor, 1) == 0);
    *port_number = ntohs(own.v4.sin_port);
    return keep_if(usable, descriptor);
}

bool line_await_input(int descriptor) {
    return descriptor >= 0 &&
           line_wait(&(struct pollfd){descriptor, POLLIN, 0}, 1, bench_now_us() + LINE_PATIENCE_US);
}

int line_accept(int listener) {
    return line_await_input(listener) ? accept4(listener, NULL, NULL, SOCK_CLOEXEC) : -1;
}

int line_open_can(const char *interface, uint32_t identifier) {
    const struct can_filter filters[] = {{identifier, CAN_SFF_MASK},
                                         {identifier + 1, CAN_SFF_MASK}};
    struct sockaddr_can own = {.can_family = AF_CAN, .can_ifindex = (int)if_nametoindex(interface)};
    int descriptor = own.can_ifindex != 0 ? socket(AF_CAN, SOCK_RAW | SOCK_CLOEXEC, CAN_RAW) : -1;
    return keep_if(
        descriptor >= 0 &&
            setsockopt(descriptor, SOL_CAN_RAW, CAN_RAW_FILTER, filters, sizeof filters) == 0 &&
            bind(descriptor, (struct sockaddr *)&own, sizeof own) == 0,
        descriptor);
}

bool line_connect(int descriptor, unsigned port_number) {
    socket_address far = loopback(port_number);
    return descriptor >= 0 && connect(descriptor, &far.any, address_size(&far)) == 0;
}

bool line_open_pair(int socket_type, int *near, int *far) {
    unsigned near_port = 0;
    unsigned far_port = 0;
    *near = line_open(socket_type, &near_port);
    if (socket_type == SOCK_DGRAM) {
        *far = line_open(socket_type, &far_port);
        return line_connect(*near, far_port) && line_connect(*far, near_port);
    }
    int listener = *near;
    *far = new_socket(socket_type);
    *near = line_connect(*far, near_port) ? line_accept(listener) : -1;
    line_close(listener);
    return *near >= 0;
}

void line_close(int descriptor) {
    if (descriptor >= 0) {
        close(descriptor);
    }
}

bool line_send(int descriptor, const line_burst *burst) {
    bool sent = true;
    for (size_t at = 0; sent && at < burst->size; at += burst->packet_size) {
        sent = send(descriptor, burst->octets + at, burst->packet_size, MSG_NOSIGNAL) >= 0;
    }
    return sent;
}

static struct timespec to_timespec(double time_us) {
    uint64_t whole_us = (uint64_t)fmax(time_us, 0);
    return (struct timespec){(time_t)(whole_us / US_PER_S), (long)(whole_us % US_PER_S) * 1000};
}

bool line_wait(struct pollfd *watched, size_t count, double until_us) {
    struct timespec limit = to_timespec(until_us - bench_now_us());
    return ppoll(watched, count, &limit, NULL) > 0;
}

void line_await_slot(double *slot_us, double length_us) {
    *slot_us = fmax(*slot_us + length_us, bench_now_us() + length_us / 2);
    struct timespec due = to_timespec(*slot_us);
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
}

void line_count_late_starts(double *times_us, size_t count, double period_us) {
    for (size_t i = 1; i < count; i++) {
        times_us[i] += fmax(times_us[i - 1] - period_us, 0);
    }
}

pid_t line_fork(void) {
    pid_t child = fork();
    if (child == 0) {
        setsid();
        prctl(PR_SET_PDEATHSIG, SIGKILL); /* No other signal ends a stopped process. */
    }
    return child;
}
