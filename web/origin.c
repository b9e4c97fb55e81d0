#include "web/origin.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <string.h>
#include <strings.h>

static bool is_port_or_nothing(const char *text) {
    return text[0] == '\0' || (text[0] == ':' && text[1 + strspn(text + 1, "0123456789")] == '\0');
}

web_host_kind web_host_parse(const char *field, char host[WEB_HOST_SIZE]) {
    host[0] = '\0';
    if (field == NULL) {
        return WEB_HOST_INVALID;
    }
    bool bracketed = field[0] == '[';
    const char *start = field + bracketed;
    size_t length = strcspn(start, bracketed ? "]" : ":");
    if ((bracketed && start[length] != ']') || !is_port_or_nothing(start + length + bracketed)) {
        return WEB_HOST_INVALID;
    }
    length -= length > 0 && start[length - 1] == '.';
    if (length == 0 || length >= WEB_HOST_SIZE) {
        return WEB_HOST_INVALID;
    }
    for (size_t i = 0; i < length; i++) {
        host[i] = (char)tolower((unsigned char)start[i]);
    }
    host[length] = '\0';

    struct in6_addr address;
    if (bracketed) {
        return inet_pton(AF_INET6, host, &address) == 1 ? WEB_HOST_ADDRESS : WEB_HOST_INVALID;
    }
    if (inet_pton(AF_INET, host, &address) == 1 || strcmp(host, "localhost") == 0) {
        return WEB_HOST_ADDRESS;
    }
    return strspn(host, "abcdefghijklmnopqrstuvwxyz0123456789.-_") == length ? WEB_HOST_NAME
                                                                             : WEB_HOST_INVALID;
}

bool web_is_cross_origin(const char *origin, const char *fetch_site, const char *host) {
    if (fetch_site != NULL) {
        /* "none": the user typed the address or used a bookmark. */
        return strcmp(fetch_site, "same-origin") != 0 && strcmp(fetch_site, "none") != 0;
    }
    if (origin == NULL) {
        return false;
    }
    const char *authority = strstr(origin, "://");
    return authority == NULL || strcasecmp(authority + strlen("://"), host) != 0;
}
