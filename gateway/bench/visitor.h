/* Loads the page of the benchmark's own gateway, as a browser with an empty cache would. */
#ifndef GATEWAY_BENCH_VISITOR_H
#define GATEWAY_BENCH_VISITOR_H

#include <stddef.h>

/* Fetches the page and each of its files from that loopback port, each over a new TLS connection.
 * Gives the octets received, or 0 if an answer was missing. */
size_t visitor_load_page(unsigned port_number);

#endif
