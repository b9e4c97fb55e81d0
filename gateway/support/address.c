#include "gateway/support/address.h"

#include "gateway/support/number.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

const char *address_parse(const char *text, socket_address *address) {
    memset(address, 0, sizeof *address);
    const char *colon = strrchr(text, ':');
    uint64_t port = 0;
    if (colon == NULL || strlen(text) > ADDRESS_LENGTH) {
        return "it is not of the form HOST:PORT";
    }
    if (!number_parse(colon + 1, &port) || port == 0 || port > UINT16_MAX) {
        return "the port is not a number from 1 to 65535";
    }
    int bracket = text[0] == '[' && colon[-1] == ']';
    char host[ADDRESS_LENGTH + 1];
    snprintf(host, sizeof host, "%.*s", (int)(colon - text) - 2 * bracket, text + bracket);
    int parsed = 0;
    if (bracket) {
        address->v6.sin6_family = AF_INET6;
        address->v6.sin6_port = htons((uint16_t)port);
        parsed = inet_pton(AF_INET6, host, &address->v6.sin6_addr);
    } else {
        address->v4.sin_family = AF_INET;
        address->v4.sin_port = htons((uint16_t)port);
        parsed = inet_pton(AF_INET, strcmp(host, "localhost") == 0 ? "127.0.0.1" : host,
                           &address->v4.sin_addr);
    }
    return parsed == 1
               ? NULL
               : "the host is not an IPv4 address, an IPv6 address in brackets or localhost";
}

static bool is_v6(const socket_address *address) {
    return address->any.sa_family == AF_INET6;
}

static int port_of(const socket_address *address) {
    return ntohs(is_v6(address) ? address->v6.sin6_port : address->v4.sin_port);
}

void address_format(const socket_address *address, char *text) {
    char host[INET6_ADDRSTRLEN];
    if (is_v6(address)) {
        inet_ntop(AF_INET6, &address->v6.sin6_addr, host, sizeof host);
        snprintf(text, ADDRESS_LENGTH + 1, "[%s]:%d", host, port_of(address));
    } else {
        inet_ntop(AF_INET, &address->v4.sin_addr, host, sizeof host);
        snprintf(text, ADDRESS_LENGTH + 1, "%s:%d", host, port_of(address));
    }
}

socklen_t address_size(const socket_address *address) {
    return is_v6(address) ? sizeof address->v6 : sizeof address->v4;
}

bool address_is_loopback(const socket_address *address) {
    return is_v6(address) ? IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr)
                          : ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

bool address_is_wildcard(const socket_address *address) {
    return is_v6(address) ? IN6_IS_ADDR_UNSPECIFIED(&address->v6.sin6_addr)
                          : address->v4.sin_addr.s_addr == INADDR_ANY;
}

static int compare_hosts(const socket_address *first, const socket_address *second) {
    if (first->any.sa_family != second->any.sa_family) {
        return first->any.sa_family - second->any.sa_family;
    }
    return is_v6(first)
               ? memcmp(&first->v6.sin6_addr, &second->v6.sin6_addr, sizeof(struct in6_addr))
               : memcmp(&first->v4.sin_addr, &second->v4.sin_addr, sizeof(struct in_addr));
}

bool address_same_host(const socket_address *first, const socket_address *second) {
    return compare_hosts(first, second) == 0;
}

int address_compare(const socket_address *first, const socket_address *second) {
    int order = compare_hosts(first, second);
    return order != 0 ? order : port_of(first) - port_of(second);
}
