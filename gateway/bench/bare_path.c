#include "gateway/bench/bare_path.h"

#include "gateway/bench/measure.h"
#include "gateway/safety/realtime.h"
#include "gateway/support/scratch.h"

#include <stdalign.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

/* Gives an epoll instance that holds the socket and a timer, or -1. */
static int start_watching(int descriptor) {
    int on = 1;
    int watcher = epoll_create1(0);
    bool watching = setsockopt(descriptor, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on) == 0 &&
                    epoll_ctl(watcher, EPOLL_CTL_ADD, descriptor,
                              &(struct epoll_event){.events = EPOLLIN}) == 0 &&
                    epoll_ctl(watcher, EPOLL_CTL_ADD, timerfd_create(CLOCK_MONOTONIC, 0),
                              &(struct epoll_event){.events = EPOLLIN}) == 0;
    return watching ? watcher : -1;
}

static ssize_t take(const bare_path *self, int watcher, int from, void *octets, size_t capacity) {
    if (!self->watches) {
        return read(from, octets, capacity);
    }
    struct epoll_event ready;
    alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(struct timespec))];
    struct msghdr message = {.msg_iov = &(struct iovec){octets, capacity},
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    return epoll_wait(watcher, &ready, 1, -1) == 1 ? recvmsg(from, &message, 0) : -1;
}

static bool relay_one(const bare_path *self, int watcher, int from, int to) {
    uint8_t data[SS_MAX_FRAME_OCTETS];
    uint8_t poll[SS_MAX_FRAME_OCTETS];
    ssize_t size = take(self, watcher, from, data, sizeof data);
    bool at_once = self->destination_pace == PACE_AT_ONCE;
    if (size <= 0 || (at_once && write(to, data, (size_t)size) < 0) ||
        (self->source_pace == PACE_POLLED && write(from, data, (size_t)size) < 0)) {
        return false;
    }
    return at_once || (read(to, poll, sizeof poll) > 0 &&
                       (self->destination_pace == PACE_POLLED || usleep(LINE_SLOT_US) == 0) &&
                       write(to, data, (size_t)size) >= 0);
}

bool bare_path_start_relay(bare_path *self, int from, int to) {
    self->relay = from >= 0 && to >= 0 ? line_fork() : -1;
    if (self->relay == 0) {
        realtime_ask_for_short_slices();
        int watcher = self->watches ? start_watching(from) : -1;
        while (relay_one(self, watcher, from, to)) {
        }
        _exit(EXIT_FAILURE);
    }
    line_close(from);
    line_close(to);
    return self->relay > 0;
}

bool bare_path_start_on_loopback(bare_path *self, int source_type, int destination_type) {
    int from = -1;
    int to = -1;
    bool opened = line_open_pair(source_type, &self->source, &from);
    opened = line_open_pair(destination_type, &self->destination, &to) && opened;
    return bare_path_start_relay(self, from, to) && opened;
}

void bare_path_stop(const bare_path *self) {
    if (self->relay > 0) {
        scratch_stop(self->relay);
    }
    line_close(self->source);
    line_close(self->destination);
}

static bool receive_all(int descriptor, size_t size) {
    uint8_t octets[SS_MAX_FRAME_OCTETS];
    ssize_t got = 0;
    while (size > 0 && line_await_input(descriptor) &&
           (got = recv(descriptor, octets, size, 0)) > 0) {
        size -= (size_t)got;
    }
    return size == 0;
}

bool bare_path_time(const bare_path *self, const line_burst *data, const line_burst *poll,
                    double *time_us) {
    double sent_us = bench_now_us();
    bool arrived = line_send(self->source, data) &&
                   (self->destination_pace != PACE_OWN_CYCLE || usleep(LINE_SLOT_US) == 0) &&
                   (self->destination_pace == PACE_AT_ONCE || line_send(self->destination, poll)) &&
                   receive_all(self->destination, data->size);
    *time_us = bench_now_us() - sent_us;
    return arrived && (self->source_pace != PACE_POLLED || receive_all(self->source, data->size));
}
