/* The result of import_devices, for people to read. */
#ifndef GATEWAY_IMPORT_LISTING_H
#define GATEWAY_IMPORT_LISTING_H

#include <jansson.h>
#include <stdio.h>

void import_print_listing(const json_t *result, FILE *stream);

#endif
