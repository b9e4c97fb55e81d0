#include "gateway/report/mosquitto_library.h"

#include "gateway/management/memory.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LIBRARY_NAME "libmosquitto.so.1"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static mosquitto_library library;
static bool loaded;

static void *allocate(size_t size, const char *file, int line) {
    (void)file, (void)line;
    return size > 0 ? memory_require(malloc(size)) : NULL;
}

static void release(void *block, const char *file, int line) {
    (void)file, (void)line;
    free(block);
}

static void *reallocate(void *block, size_t size, const char *file, int line) {
    if (size == 0) {
        release(block, file, line);
        return NULL;
    }
    return memory_require(realloc(block, size));
}

/* OpenSSL sets its algorithms up once. One that met a lack of memory would stay missing, and fail
 * every handshake for as long as the process lives. */
static void set_openssl_memory_policy(void *handle) {
    int (*set_functions)(void *(*)(size_t, const char *, int),
                         void *(*)(void *, size_t, const char *, int),
                         void (*)(void *, const char *, int)) = NULL;
    void *function = dlsym(handle, "CRYPTO_set_mem_functions");
    memcpy((void *)&set_functions, (const void *)&function, sizeof function);
    if (set_functions != NULL) {
        set_functions(allocate, reallocate, release);
    }
}

/* A load that ran out of memory can leave glibc's loader locked, so that the next one, and exit,
 * would wait for ever. Only the text tells that cause. */
static const char *loader_error(void) {
    char *cause = dlerror();
    bool lacks_memory = cause == NULL || strstr(cause, "out of memory") != NULL ||
                        strstr(cause, "cannot create") != NULL ||
                        strstr(cause, strerror(ENOMEM)) != NULL;
    return memory_require(lacks_memory ? NULL : cause);
}

/* NULL, or what went wrong. */
static const char *load(void) {
    static const struct {
        const char *name;
        void *member;
    } functions[] = {
#define ROW(name) {"mosquitto_" #name, (void *)&library.name},
        MOSQUITTO_FUNCTIONS(ROW)
#undef ROW
    };
    /* Never closed: OpenSSL cannot be unloaded. */
    void *handle = dlopen(LIBRARY_NAME, RTLD_NOW | RTLD_LOCAL);
    for (size_t i = 0; i < sizeof functions / sizeof functions[0]; i++) {
        void *function = handle == NULL ? NULL : dlsym(handle, functions[i].name);
        if (function == NULL) {
            return loader_error();
        }
        memcpy(functions[i].member, (const void *)&function, sizeof function);
    }
    set_openssl_memory_policy(handle);
    return library.lib_init() == MOSQ_ERR_SUCCESS ? NULL : "it does not start";
}

const mosquitto_library *mosquitto_library_load(char *error, size_t capacity) {
    pthread_mutex_lock(&lock);
    const char *cause = loaded ? NULL : load();
    loaded = cause == NULL;
    pthread_mutex_unlock(&lock);
    if (cause != NULL) {
        snprintf(error, capacity,
                 "MQTT needs libmosquitto 1.6 or later; install the package libmosquitto1 (%s)",
                 cause);
    }
    return cause == NULL ? &library : NULL;
}
