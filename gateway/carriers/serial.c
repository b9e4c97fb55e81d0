/* A file of its own, because termios2, which takes any baud rate, clashes with <termios.h>. */
#include "gateway/carriers/serial.h"

#include "gateway/carriers/background.h"

#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>

/* Where there is no termios2, as on PowerPC, termios itself holds the rates. */
#ifndef TCGETS2
#define termios2 termios
#define TCGETS2 TCGETS
#define TCSETS2 TCSETS
#endif

enum {
    BAUD_TOLERANCE_PERCENT = 3 /* About what the eleven bits of a character can bear. */
};

static const char *set_up(int descriptor, uint32_t baud, bool even_parity) {
    /* First, because the rest would disturb whoever has it. */
    if (flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        return "another program holds the device";
    }
    struct termios2 line = {.c_iflag = IGNBRK | IGNPAR | (even_parity ? INPCK : 0),
                            .c_cflag = BOTHER | CS8 | CREAD | CLOCAL | (even_parity ? PARENB : 0),
                            .c_cc = {[VMIN] = 1},
                            .c_ispeed = baud,
                            .c_ospeed = baud};
    if (ioctl(descriptor, TCSETS2, &line) != 0 || ioctl(descriptor, TCGETS2, &line) != 0 ||
        ioctl(descriptor, TCFLSH, TCIOFLUSH) != 0) {
        return errno == ENOTTY ? "it is not a serial device" : strerror(errno);
    }
    /* Setting succeeds even if the driver has chosen another rate. Parity is not compared, because
     * a pseudo-terminal has none. */
    if (100 * llabs((long long)line.c_ospeed - baud) > (long long)baud * BAUD_TOLERANCE_PERCENT) {
        return "the device cannot run at this baud rate";
    }
    return NULL;
}

const char *serial_open(const char *device, uint32_t baud, bool even_parity, int *descriptor) {
    *descriptor = open(device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (*descriptor < 0) {
        return strerror(errno);
    }
    const char *obstacle = set_up(*descriptor, baud, even_parity);
    if (obstacle != NULL) {
        (void)flock(*descriptor, LOCK_UN);
        background_close(*descriptor);
    }
    return obstacle;
}

void serial_close(int descriptor) {
    (void)ioctl(descriptor, TCFLSH, TCOFLUSH);
    (void)flock(descriptor, LOCK_UN);
    background_close(descriptor);
}
