/* Preloaded into the gateway by fault_injection.py. In the management process it fails the Nth
 * allocation or write, as the file named by FAULT_ORDERS says at that moment. It stands in front of
 * the C library, so it sees those of every library too. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <pwd.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

/* The C library's own names for these parameters are reserved. */
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

enum {
    ALLOCATION = 1,
    WRITE = 2,
};

typedef struct {
    _Atomic int64_t kind; /* 0 while nothing is to fail. */
    _Atomic int64_t nth;
    _Atomic int64_t persistent;
    _Atomic int64_t calls;
    _Atomic int64_t failures;
    _Atomic int64_t ended_at_once; /* The failure was the last call that the process made. */
    _Atomic int64_t starts;
    _Atomic int64_t clean_ends;
} orders;

static orders *given;
static bool has_survived_a_failure;
static bool has_just_failed;
__attribute__((tls_model("initial-exec"))) static _Thread_local bool is_spared;

#define REAL(name)                                                                                 \
    static __typeof__(name) *real;                                                                 \
    if (real == NULL) {                                                                            \
        *(void **)&real = dlsym(RTLD_NEXT, #name);                                                 \
    }

static bool fails(int kind, int error) {
    if (is_spared) {
        return false;
    }
    has_survived_a_failure |= has_just_failed;
    has_just_failed = false;
    if (given == NULL || given->kind != kind) {
        return false;
    }
    int64_t call = ++given->calls;
    if (call == given->nth || (call > given->nth && given->persistent != 0)) {
        given->failures++;
        has_just_failed = true;
        errno = error;
    }
    return has_just_failed;
}

/* By name: dlsym would come back here while the sanitizer starts. */
#ifdef PLAIN_ALLOCATOR
#define NEXT(name) __libc_##name
#else
#define NEXT(name) __interceptor_##name
#endif
void *NEXT(malloc)(size_t size);
void *NEXT(calloc)(size_t count, size_t size);
void *NEXT(realloc)(void *block, size_t size);
__attribute__((weak)) int __lsan_do_recoverable_leak_check(void);

void *malloc(size_t size) {
    return fails(ALLOCATION, ENOMEM) ? NULL : NEXT(malloc)(size);
}

void *calloc(size_t count, size_t size) {
    return fails(ALLOCATION, ENOMEM) ? NULL : NEXT(calloc)(count, size);
}

void *realloc(void *block, size_t size) {
    return fails(ALLOCATION, ENOMEM) ? NULL : NEXT(realloc)(block, size);
}

/* AddressSanitizer's would go past malloc. */
char *strdup(const char *text) {
    char *copy = malloc(strlen(text) + 1);
    return copy != NULL ? memcpy(copy, text, strlen(text) + 1) : NULL;
}

/* The start of a thread is spared: libuv can only abort if it fails, and the sanitizer too. */
int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                   void *context) {
    REAL(pthread_create)
    is_spared = true;
    int error = real(thread, attributes, run, context);
    is_spared = false;
    return error;
}

int pthread_getattr_np(pthread_t thread, pthread_attr_t *attributes) {
    is_spared = true;
    REAL(pthread_getattr_np)
    int error = real(thread, attributes);
    is_spared = false;
    return error;
}

/* Not the log, nor the descriptors by which libuv wakes itself. */
static bool write_fails(int descriptor) {
    struct stat about;
    if (given == NULL || given->kind != WRITE || descriptor <= STDERR_FILENO ||
        fstat(descriptor, &about) != 0) {
        return false;
    }
    return S_ISSOCK(about.st_mode) ? fails(WRITE, ENOBUFS)
                                   : S_ISREG(about.st_mode) && fails(WRITE, ENOSPC);
}

ssize_t write(int descriptor, const void *octets, size_t size) {
    REAL(write)
    /* libuv takes ENOBUFS for a full socket, and would try again without end. */
    if (write_fails(descriptor)) {
        errno = errno == ENOBUFS ? EPIPE : errno;
        return -1;
    }
    return real(descriptor, octets, size);
}

/* Half of the octets reach the file, as on a disk that fills up. */
ssize_t pwrite64(int descriptor, const void *octets, size_t size, off64_t offset) {
    REAL(pwrite64)
    if (write_fails(descriptor)) {
        real(descriptor, octets, size / 2, offset);
        errno = ENOSPC;
        return -1;
    }
    return real(descriptor, octets, size, offset);
}

ssize_t writev(int descriptor, const struct iovec *parts, int count) {
    REAL(writev)
    return write_fails(descriptor) ? -1 : real(descriptor, parts, count);
}

ssize_t send(int socket, const void *octets, size_t size, int flags) {
    REAL(send)
    return write_fails(socket) ? -1 : real(socket, octets, size, flags);
}

/* The link is tried again until it works, so a lasting failure would be a lasting wait. */
ssize_t sendmsg(int socket, const struct msghdr *packet, int flags) {
    REAL(sendmsg)
    return given != NULL && given->failures == 0 && write_fails(socket)
               ? -1
               : real(socket, packet, flags);
}

int ftruncate64(int descriptor, off64_t size) {
    REAL(ftruncate64)
    return write_fails(descriptor) ? -1 : real(descriptor, size);
}

int fsync(int descriptor) {
    REAL(fsync)
    return fails(WRITE, EIO) ? -1 : real(descriptor);
}

int fdatasync(int descriptor) {
    REAL(fdatasync)
    return fails(WRITE, EIO) ? -1 : real(descriptor);
}

int rename(const char *from, const char *to) {
    REAL(rename)
    return fails(WRITE, ENOSPC) ? -1 : real(from, to);
}

__attribute__((destructor)) static void note_clean_end(void) {
    if (given != NULL) {
        given->clean_ends++;
        given = NULL;
    }
}

/* The sanitizers' own search for leaks is left out by _exit. */
void _exit(int status) {
    bool has_to_look = given != NULL && has_survived_a_failure;
    if (given != NULL) {
        given->ended_at_once = has_just_failed;
    }
    note_clean_end();
    if (has_to_look && __lsan_do_recoverable_leak_check != NULL) {
        __lsan_do_recoverable_leak_check(); // NOLINT(bugprone-signal-handler,cert-sig30-c): it is
                                            // idle.
    }
    _Exit(status);
}

static void end_on_request(int number) {
    (void)number;
    has_survived_a_failure |= has_just_failed;
    _exit(EXIT_SUCCESS);
}

/* glibc gives a constructor the arguments of main. */
__attribute__((constructor)) static void take_orders(int count, char **arguments) {
    const char *path = getenv("FAULT_ORDERS");
    if (count < 2 || strcmp(arguments[1], "manage") != 0 || path == NULL) {
        return;
    }
    /* glibc 2.36 crashes if the first look-up of a name in a process finds no memory. */
    (void)getpwuid(0);
    int file = open(path, O_RDWR | O_CLOEXEC);
    given = mmap(NULL, sizeof *given, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    given->starts++;
    signal(SIGUSR2, end_on_request);
    /* The trouble ends with the process that has met it. */
    if (given->failures > 0) {
        given->kind = 0;
    }
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
