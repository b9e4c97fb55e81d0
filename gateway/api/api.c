#include "gateway/api/certificate.h"
#include "gateway/api/service.h"
#include "gateway/management/memory.h"
#include "gateway/support/address.h"
#include "gateway/support/log.h"
#include "gateway/support/text_file.h"
#include "web/file.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DEFAULT_ADDRESS "127.0.0.1:8443"
#define ADDRESS_FILE_NAME "web-address"

void api_state_path(const api *service, const char *name, char path[PATH_MAX]) {
    snprintf(path, PATH_MAX, "%s/%s", management_state_dir(service->manager), name);
}

void api_release(api *service) {
    if (--service->references == 0) {
        json_decref(service->hosts.names);
        free(service);
    }
}

/* A process that is killed during a backup or a restore leaves its file behind. */
static void remove_old_transfers(const api *service) {
    DIR *folder = opendir(management_state_dir(service->manager));
    if (folder == NULL) {
        return;
    }
    for (struct dirent *entry = readdir(folder); entry != NULL; entry = readdir(folder)) {
        if (strncmp(entry->d_name, API_TRANSFER_PREFIX, strlen(API_TRANSFER_PREFIX)) == 0) {
            unlinkat(dirfd(folder), entry->d_name, 0);
        }
    }
    closedir(folder);
}

static void set_port(socket_address *address, uint16_t number) {
    *(address->any.sa_family == AF_INET6 ? &address->v6.sin6_port : &address->v4.sin_port) =
        htons(number);
}

static bool listen_on(api *service, const socket_address *address) {
    char identity_path[PATH_MAX];
    api_state_path(service, CERTIFICATE_FILE_NAME, identity_path);
    web_server_options options = {.address = &address->any,
                                  .identity_path = identity_path,
                                  .limits = web_default_limits,
                                  .handle = api_dispatch,
                                  .context = service};
    service->server = web_server_open(service->loop, &options);
    if (service->server != NULL) {
        service->port = web_server_port(service->server);
    } else if (errno == ENOMEM) {
        memory_require(NULL); /* The next process tries again; this one would stay without. */
    }
    return service->server != NULL;
}

/* The port that the previous management process announced, or 0. */
static uint16_t announced_port(const char *path) {
    text_file file;
    if (!text_file_read(&file, path, API_URL_SIZE, TEXT_STRICT)) {
        return 0;
    }
    const char *colon = strrchr(file.text, ':');
    uint16_t number = colon != NULL ? (uint16_t)strtoul(colon + 1, NULL, 10) : 0;
    text_file_free(&file);
    return number;
}

static bool listen_by_default(api *service, socket_address *address, uint16_t former_port) {
    if (former_port != 0) {
        set_port(address, former_port);
    }
    if (listen_on(service, address)) {
        return true;
    }
    char taken[ADDRESS_LENGTH + 1];
    address_format(address, taken);
    const char *cause = strerror(errno);
    set_port(address, 0);
    if (!listen_on(service, address)) {
        return false;
    }
    printf("The page cannot use %s (%s), so it takes a free port.\n", taken, cause);
    return true;
}

/* A wildcard is of no use in a browser: name an address that other machines can reach. */
static void replace_wildcard(socket_address *address) {
    uv_interface_address_t *interfaces = NULL;
    int count = 0;
    address_parse(DEFAULT_ADDRESS, address);
    if (uv_interface_addresses(&interfaces, &count) != 0) {
        return;
    }
    for (int i = count - 1; i >= 0; i--) {
        if (!interfaces[i].is_internal && interfaces[i].address.address4.sin_family == AF_INET) {
            address->v4 = interfaces[i].address.address4;
        }
    }
    uv_free_interface_addresses(interfaces, count);
}

static void announce(api *service, socket_address address, const char *path, bool restarted) {
    const char *scheme = address_is_loopback(&address) ? "http" : "https";
    if (address_is_wildcard(&address)) {
        replace_wildcard(&address);
    }
    char text[ADDRESS_LENGTH + 1];
    set_port(&address, service->port);
    address_format(&address, text);
    snprintf(service->url, sizeof service->url, "%s://%s/", scheme, text);

    bool news = !restarted || announced_port(path) != service->port;
    if (!news) {
        return;
    }
    char line[API_URL_SIZE + 1];
    int length = snprintf(line, sizeof line, "%s\n", service->url);
    if (!web_file_replace(path, line, (size_t)length)) {
        log_error("cannot write %s: %s", path, strerror(errno));
        unlink(path);
    }
    printf("The page is at %s\n", service->url);
    fflush(stdout);
}

static void ensure_certificate(const api *service) {
    const char *folder = management_state_dir(service->manager);
    const char *problem = certificate_ensure(folder);
    if (problem != NULL) {
        log_error("HTTPS is not available: %s/%s: %s. `safespan certificate` can replace the file",
                  folder, CERTIFICATE_FILE_NAME, problem);
    }
}

static bool serve(api *service, const char *where, bool restarted) {
    char path[PATH_MAX];
    api_state_path(service, ADDRESS_FILE_NAME, path);
    bool by_default = strcmp(where, "default") == 0;
    socket_address address;
    const char *problem = address_parse(by_default ? DEFAULT_ADDRESS : where, &address);
    if (problem == NULL &&
        !(by_default ? listen_by_default(service, &address, restarted ? announced_port(path) : 0)
                     : listen_on(service, &address))) {
        problem = strerror(errno);
    }
    if (problem != NULL) {
        if (strcmp(where, "off") != 0) {
            log_error("cannot serve the page at %s: %s", by_default ? "127.0.0.1" : where, problem);
        }
        unlink(path);
        return false;
    }
    remove_old_transfers(service);
    ensure_certificate(service);
    announce(service, address, path, restarted);
    access_needs_setup(service);
    live_start(service);
    return true;
}

bool api_start(struct management *manager, const char *where, bool restarted, api **started) {
    *started = NULL;
    api *service = memory_require(calloc(1, sizeof *service));
    service->manager = manager;
    service->loop = management_loop(manager);
    service->references = 1;
    if (!serve(service, where, restarted)) {
        api_release(service);
        return restarted || strcmp(where, "default") == 0 || strcmp(where, "off") == 0;
    }
    *started = service;
    return true;
}

void api_stop(api *service) {
    if (service != NULL) {
        service->stopped = true;
        web_server_close(service->server);
        live_stop(service);
        api_release(service);
    }
}
