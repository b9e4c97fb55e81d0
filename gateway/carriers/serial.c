/* A file of its own, because termios2, which takes any baud rate, clashes with <termios.h>. */
#include "gateway/carriers/serial.h"

#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

int serial_open(const char *device, uint32_t baud, bool even_parity) {
    int descriptor = open(device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) {
        return -1;
    }
    struct termios2 line = {.c_iflag = IGNBRK | IGNPAR | (even_parity ? INPCK : 0),
                            .c_cflag = BOTHER | CS8 | CREAD | CLOCAL | (even_parity ? PARENB : 0),
                            .c_cc = {[VMIN] = 1},
                            .c_ispeed = baud,
                            .c_ospeed = baud};
    if (ioctl(descriptor, TCSETS2, &line) != 0 || ioctl(descriptor, TCFLSH, TCIOFLUSH) != 0) {
        int error = errno;
        close(descriptor);
        errno = error;
        return -1;
    }
    return descriptor;
}

void serial_discard_output(int descriptor) {
    (void)ioctl(descriptor, TCFLSH, TCOFLUSH);
}
