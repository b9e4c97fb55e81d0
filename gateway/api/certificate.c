#include "gateway/api/certificate.h"

#include "web/identity.h"
#include "web/origin.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>
#include <uv.h>

enum {
    MAX_ADDRESSES = 16
};

static void locate(const char *folder, char path[PATH_MAX]) {
    snprintf(path, PATH_MAX, "%s/%s", folder, CERTIFICATE_FILE_NAME);
}

const char *certificate_make(const char *folder) {
    const char *names[2 + MAX_ADDRESSES];
    size_t count = 0;
    char machine[HOST_NAME_MAX + 1] = "";
    char host[WEB_HOST_SIZE];
    gethostname(machine, HOST_NAME_MAX);
    if (web_host_parse(machine, host) == WEB_HOST_NAME) {
        names[count++] = host;
    }
    names[count++] = "localhost";

    char addresses[MAX_ADDRESSES][INET6_ADDRSTRLEN];
    uv_interface_address_t *interfaces = NULL;
    int interface_count = 0;
    if (uv_interface_addresses(&interfaces, &interface_count) == 0) {
        for (int i = 0; i < interface_count && i < MAX_ADDRESSES; i++) {
            const struct sockaddr *address = (const struct sockaddr *)&interfaces[i].address;
            if (uv_ip_name(address, addresses[i], sizeof addresses[i]) == 0) {
                names[count++] = addresses[i];
            }
        }
        uv_free_interface_addresses(interfaces, interface_count);
    }
    char path[PATH_MAX];
    locate(folder, path);
    return web_identity_make(path, names, count);
}

const char *certificate_ensure(const char *folder) {
    char path[PATH_MAX];
    locate(folder, path);
    if (access(path, F_OK) != 0 && errno == ENOENT) {
        return certificate_make(folder);
    }
    web_identity identity;
    const char *problem = web_identity_load(&identity, path);
    web_identity_free(&identity);
    return problem;
}

const char *certificate_install(const char *folder, const char *chain, const char *key) {
    char path[PATH_MAX];
    locate(folder, path);
    return web_identity_install(path, chain, key);
}

json_t *certificate_describe(const char *folder) {
    char path[PATH_MAX];
    locate(folder, path);
    web_identity identity;
    json_t *description =
        web_identity_load(&identity, path) == NULL ? web_identity_describe(&identity) : NULL;
    web_identity_free(&identity);
    return description;
}
