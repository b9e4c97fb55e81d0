#ifndef GATEWAY_SUPPORT_STANDARD_STREAMS_H
#define GATEWAY_SUPPORT_STANDARD_STREAMS_H

#include <fcntl.h>
#include <unistd.h>

/* Puts /dev/null in the place of each closed standard stream. Otherwise the next socket would take
 * its number, be read or written as that stream, and make libuv abort when it is closed. */
static inline void standard_streams_fill(void) {
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDWR) < 0) {
            return;
        }
    }
}

#endif
