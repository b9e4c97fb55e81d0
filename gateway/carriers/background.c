#include "gateway/carriers/background.h"

#include <pthread.h>
#include <signal.h>
#include <unistd.h>

enum {
    STACK_OCTETS = 256 * 1024
};

int background_start(void *(*work)(void *argument), int descriptor) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, STACK_OCTETS);
    pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
    pthread_attr_setschedpolicy(&attributes, SCHED_OTHER);
    pthread_attr_setschedparam(&attributes, &(struct sched_param){0});
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): by value, so that no memory is shared.
    int error = pthread_create(&thread, &attributes, work, (void *)(intptr_t)descriptor);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return error;
}

static void *close_descriptor(void *argument) {
    close(background_descriptor(argument));
    return NULL;
}

void background_close(int descriptor) {
    if (background_start(close_descriptor, descriptor) != 0) {
        close(descriptor);
    }
}
