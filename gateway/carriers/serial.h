#ifndef GATEWAY_CARRIERS_SERIAL_H
#define GATEWAY_CARRIERS_SERIAL_H

#include <stdbool.h>
#include <stdint.h>

/* Opens a serial device raw and non-blocking, with 8 data bits, one stop bit and empty queues.
 * Returns its descriptor, or -1 with errno set. */
int serial_open(const char *device, uint32_t baud, bool even_parity);

/* Discards what has not been sent. Without that, closing would wait for it. */
void serial_discard_output(int descriptor);

#endif
