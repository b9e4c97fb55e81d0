#include "gateway/report/courier.h"

#include "gateway/management/memory.h"

#include <errno.h>
#include <pthread.h>
#include <resolv.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    STACK_OCTETS = 512 * 1024,
    MAX_THREADS = 16, /* Each change of the settings may leave one behind in a resolver. */
    EXIT_WAIT_MS = 500,
    EXIT_POLL_MS = 5,
};

struct courier {
    uv_poll_t poll;
    int channel;
    courier_listener *listener;
    void *context;
};

/* The thread's own. */
typedef struct {
    const transport *way;
    json_t *settings;
    transport_link link;
} errand;

typedef struct {
    courier_news news;
    char error[TRANSPORT_ERROR_SIZE];
} notice;

static atomic_int thread_count;
static pthread_once_t farewell_once = PTHREAD_ONCE_INIT;
static pthread_key_t farewell;
static bool has_farewell;

/* Counts a thread out in the second round of its destructors, when OpenSSL's has run. */
static void count_out(void *round) {
    if (round != &farewell_once || pthread_setspecific(farewell, &farewell) != 0) {
        thread_count--;
    }
}

static void make_farewell(void) {
    has_farewell = pthread_key_create(&farewell, count_out) == 0;
}

static bool tell(const transport_link *link, courier_news news) {
    notice told = {.news = news};
    if (news == COURIER_FAILED) {
        memcpy(told.error, link->error, sizeof told.error);
    }
    return send(link->channel, &told, sizeof told, MSG_NOSIGNAL) == sizeof told;
}

static bool deliver_next(const transport *way, transport_link *link) {
    ssize_t size = recv(link->channel, NULL, 0, MSG_PEEK | MSG_TRUNC);
    if (size <= 0) {
        return false;
    }
    char *message = malloc((size_t)size);
    bool delivered = message != NULL && recv(link->channel, message, (size_t)size, 0) == size
                         ? way->deliver(link, message, (size_t)size)
                         : transport_fail(link, "out of memory");
    free(message);
    return delivered;
}

static void free_errand(errand *job) {
    if (job != NULL) {
        json_decref(job->settings);
        free(job->link.state);
        free(job);
    }
}

/* If glibc's resolver finds no memory at its first use it stays locked, and every later look-up
 * waits for ever. A look-up would not tell that cause, so the first use is made here. */
static void prepare_resolver(void) {
    if (res_init() != 0 && errno == ENOMEM) {
        memory_require(NULL);
    }
}

static void *run_errand(void *context) {
    errand *job = context;
    transport_link *link = &job->link;
    prepare_resolver();
    bool going = job->way->open(link) && tell(link, COURIER_CONNECTED);
    while (going) {
        going =
            job->way->idle(link) && deliver_next(job->way, link) && tell(link, COURIER_DELIVERED);
    }
    job->way->close(link);
    tell(link, COURIER_FAILED);
    close(link->channel);
    free_errand(job);
    pthread_once(&farewell_once, make_farewell);
    if (!has_farewell || pthread_setspecific(farewell, &farewell_once) != 0) {
        thread_count--;
    }
    return NULL;
}

/* Returns an errno. Signals stay with the loop's thread. */
static int start_thread(errand *job) {
    pthread_attr_t attributes;
    int error = thread_count >= MAX_THREADS ? EAGAIN : pthread_attr_init(&attributes);
    if (error != 0) {
        return error;
    }
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, STACK_OCTETS);
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    error = pthread_create(&thread, &attributes, run_errand, job);
    thread_count += error == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return error;
}

/* Takes `channel` over. Returns an errno. */
static int start_errand(const transport *way, json_t *settings, int channel) {
    errand *job = malloc(sizeof *job);
    int error = ENOMEM;
    if (job != NULL) {
        *job = (errand){
            way,
            json_incref(settings),
            {.settings = settings, .channel = channel, .state = calloc(1, way->state_size)}};
        error = job->link.state == NULL ? ENOMEM : start_thread(job);
    }
    if (error != 0) {
        free_errand(job);
        close(channel);
    }
    return error;
}

static void on_readable(uv_poll_t *poll, int status, int events) {
    (void)events;
    courier *self = poll->data;
    notice told;
    ssize_t size = recv(self->channel, &told, sizeof told, MSG_DONTWAIT);
    if (size < 0 && errno == ECONNRESET) {
        /* The thread ended with a message unread. Its last word comes after this error. */
        size = recv(self->channel, &told, sizeof told, MSG_DONTWAIT);
    }
    if (size < 0 && errno == EAGAIN && status == 0) {
        return;
    }
    if (size != sizeof told || (status != 0 && told.news != COURIER_FAILED)) {
        told = (notice){COURIER_FAILED, "the connection has ended"};
    }
    self->listener(self->context, told.news, told.error);
}

courier *courier_open(uv_loop_t *loop, const transport *way, json_t *settings,
                      courier_listener *listener, void *context) {
    int ends[2];
    courier *self = malloc(sizeof *self);
    if (self == NULL || socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
        free(self);
        return NULL;
    }
    *self = (courier){.channel = ends[0], .listener = listener, .context = context};
    int error = start_errand(way, settings, ends[1]);
    if (error == 0) {
        error = -uv_poll_init(loop, &self->poll, self->channel);
    }
    if (error != 0) {
        close(self->channel);
        free(self);
        errno = error;
        return NULL;
    }
    self->poll.data = self;
    uv_poll_start(&self->poll, UV_READABLE, on_readable);
    return self;
}

bool courier_send(courier *self, const void *message, size_t size) {
    /* A thread that has ended has left its reason, which is on its way. */
    return send(self->channel, message, size, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0 || errno == EPIPE;
}

static void on_closed(uv_handle_t *handle) {
    free(handle->data);
}

void courier_close(courier *self) {
    if (self != NULL) {
        uv_close((uv_handle_t *)&self->poll, on_closed);
        close(self->channel);
    }
}

void courier_wait_for_all(void) {
    for (int waited_ms = 0; thread_count > 0 && waited_ms < EXIT_WAIT_MS;
         waited_ms += EXIT_POLL_MS) {
        uv_sleep(EXIT_POLL_MS);
    }
}
