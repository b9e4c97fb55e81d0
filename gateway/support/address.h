/* Socket addresses as users write them: "192.168.0.7:20002", "[::1]:20002" or "localhost:20002".
 * Other host names are refused, because looking one up can block. */
#ifndef GATEWAY_SUPPORT_ADDRESS_H
#define GATEWAY_SUPPORT_ADDRESS_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    ADDRESS_LENGTH = 63
};

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} socket_address;

/* Returns NULL, or what is wrong with the text. */
const char *address_parse(const char *text, socket_address *address);

/* Writes up to ADDRESS_LENGTH characters and a terminator. */
void address_format(const socket_address *address, char *text);

socklen_t address_size(const socket_address *address);
bool address_is_loopback(const socket_address *address);
bool address_is_wildcard(const socket_address *address);
bool address_same_host(const socket_address *first, const socket_address *second);

/* Orders by family, host and port; 0 if they are equal. */
int address_compare(const socket_address *first, const socket_address *second);

#endif
