#include "gateway/safety/spawn.h"

#include "gateway/link/safety_client.h"

#include <fcntl.h>
#include <linux/capability.h>
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    EXIT_NOT_STARTED = 127,
    NICER_BY = 5
};

/* What root needs to use its files and to serve the page on port 443. */
static const uint32_t kept_capabilities =
    1U << CAP_DAC_OVERRIDE | 1U << CAP_DAC_READ_SEARCH | 1U << CAP_NET_BIND_SERVICE;

static bool drop_privileges(void) {
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {{0}};
    if (syscall(SYS_capget, &header, sets) != 0) {
        return false;
    }
    sets[0].effective &= kept_capabilities;
    sets[0].permitted &= kept_capabilities;
    sets[0].inheritable &= kept_capabilities;
    sets[1] = (struct __user_cap_data_struct){0};
    /* These only ever lower a limit or priority; where one is refused there was none to lower. A
     * batch process does not push the safety loop aside when an event wakes it. */
    (void)sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0});
    (void)setrlimit(RLIMIT_RTPRIO, &(struct rlimit){0, 0});
    (void)setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){0, 0});
    (void)setpriority(PRIO_PROCESS, 0, NICER_BY);
    /* Without no_new_privs, root would get every capability back from execv. */
    return syscall(SYS_capset, &header, sets) == 0 && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0;
}

static void become_management(char *const *arguments, int link_socket, int lock_descriptor) {
    /* Ctrl-C reaches both processes, but this one is to store the last events first. */
    signal(SIGINT, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    signal(SIGTERM, SIG_DFL);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    /* If it is suspended when the safety process dies, it wakes to see that and end. */
    prctl(PR_SET_PDEATHSIG, SIGCONT);
    int moved_link = fcntl(link_socket, F_DUPFD_CLOEXEC, SAFETY_LINK_DESCRIPTOR + 1);
    if (fcntl(lock_descriptor, F_DUPFD, SAFETY_LINK_DESCRIPTOR + 1) >= 0 &&
        dup2(moved_link, SAFETY_LINK_DESCRIPTOR) >= 0 && drop_privileges()) {
        execv("/proc/self/exe", arguments);
    }
    _exit(EXIT_NOT_STARTED);
}

pid_t spawn_management(char *const *arguments, int link_socket, int lock_descriptor,
                       const cpu_set_t *cpus) {
    /* Until the child has reset them, a signal for it would run this process's handlers. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pid_t child = fork();
    if (child == 0) {
        (void)sched_setaffinity(0, sizeof *cpus, cpus);
        become_management(arguments, link_socket, lock_descriptor);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return child;
}
