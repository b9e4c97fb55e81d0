#ifndef GATEWAY_CARRIERS_SERIAL_H
#define GATEWAY_CARRIERS_SERIAL_H

#include <stdbool.h>
#include <stdint.h>

/* Opens and locks a serial device, raw and non-blocking, with 8 data bits, one stop bit and empty
 * queues. Returns NULL, or why it cannot be used. */
const char *serial_open(const char *device, uint32_t baud, bool even_parity, int *descriptor);

/* Discards what has not been sent, gives up the lock and does not wait. */
void serial_close(int descriptor);

#endif
