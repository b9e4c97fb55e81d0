#include "gateway/report/transport.h"

#include <poll.h>
#include <stdarg.h>

bool transport_fail(transport_link *link, const char *format, ...) {
    if (link->error[0] == '\0') {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(link->error, sizeof link->error, format, arguments);
        va_end(arguments);
    }
    return false;
}

int transport_wait(const transport_link *link, int descriptor, short events, int timeout_ms) {
    struct pollfd watched[] = {{descriptor, events, 0}, {link->channel, POLLIN, 0}};
    /* The thread takes no signals, so this fails only for want of memory. */
    if (poll(watched, 2, timeout_ms) < 0) {
        return POLLERR;
    }
    /* A peer that never stops talking must not keep a thread alive that is told to end. */
    bool told_to_end = (watched[1].revents & POLLHUP) != 0;
    return told_to_end || (watched[0].revents == 0 && watched[1].revents != 0) ? TRANSPORT_CALLED
                                                                               : watched[0].revents;
}
