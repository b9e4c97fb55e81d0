#include "gateway/management/control.h"

#include "gateway/command.h"
#include "gateway/management/answer.h"
#include "gateway/management/database.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    RETRY_US = 50 * 1000,
    /* Asking whether the folder is locked takes the lock for a moment, which must not get in the
     * way of a gateway that is just starting. */
    RETRIES_BEFORE_ASKING = 6,
};

int control_address(const char *folder, const char *name, struct sockaddr_un *address) {
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    const int capacity = sizeof address->sun_path;
    if (snprintf(address->sun_path, (size_t)capacity, "%s/%s", folder, name) >= capacity) {
        snprintf(address->sun_path, (size_t)capacity, "/proc/self/fd/%d/%s", descriptor, name);
    }
    return descriptor;
}

static bool gateway_holds(int folder) {
    bool held = flock(folder, LOCK_SH | LOCK_NB) != 0;
    flock(folder, LOCK_UN);
    return held;
}

/* Returns 0 or an errno: ENOENT if no gateway runs, EAGAIN if one does not answer. */
static int connect_to(const char *folder_path, int connection) {
    struct sockaddr_un address;
    int folder = control_address(folder_path, CONTROL_SOCKET_NAME, &address);
    if (folder < 0) {
        return errno;
    }
    int error = ECONNREFUSED; /* A socket that is left over, or whose process is being restarted. */
    for (int attempt = 0; error == ECONNREFUSED; attempt++) {
        if (connect(connection, (const struct sockaddr *)&address, sizeof address) == 0) {
            error = 0;
        } else if (errno != ECONNREFUSED) {
            error = errno;
        } else if (attempt >= RETRIES_BEFORE_ASKING && !gateway_holds(folder)) {
            error = ENOENT;
        } else if (attempt >= CONTROL_QUICK_S * US_PER_S / RETRY_US) {
            error = EAGAIN;
        } else {
            usleep(RETRY_US);
        }
    }
    close(folder);
    return error;
}

static int send_all(int connection, const char *text, size_t size) {
    while (size > 0) {
        ssize_t sent = send(connection, text, size, MSG_NOSIGNAL);
        /* With a time-out set, even Ctrl-Z and fg interrupt a call on the socket. */
        if (sent < 0 && errno == EINTR) {
            continue;
        }
        if (sent < 0) {
            return errno;
        }
        text += sent;
        size -= (size_t)sent;
    }
    return 0;
}

typedef struct {
    int connection;
    int error;
} receiver;

static size_t receive_some(void *buffer, size_t capacity, void *context) {
    receiver *from = context;
    ssize_t size = 0;
    do {
        size = recv(from->connection, buffer, capacity, 0);
    } while (size < 0 && errno == EINTR);
    if (size < 0) {
        from->error = errno;
    }
    return size < 0 ? 0 : (size_t)size;
}

static int exchange(int connection, json_t *request, json_t **response) {
    json_object_set_new(
        request, "deadline_us",
        json_integer((json_int_t)monotonic_us() + (json_int_t)CONTROL_QUICK_S * US_PER_S));
    char *line = json_dumps(request, JSON_COMPACT);
    if (line == NULL) {
        return ENOMEM;
    }
    size_t length = strlen(line);
    line[length] = '\n';
    int error = send_all(connection, line, length + 1);
    free(line);
    if (error != 0) {
        return error;
    }
    receiver from = {connection, ECONNRESET};
    *response = json_load_callback(receive_some, &from, JSON_DISABLE_EOF_CHECK, NULL);
    return *response == NULL ? from.error : 0;
}

static int explain(const char *folder, int error) {
    if (error == ENOENT) {
        log_error("no gateway is running in %s; start one with 'safespan run', or name its folder "
                  "with --state",
                  folder);
        return EXIT_UNUSABLE;
    }
    if (error == EAGAIN) {
        log_error("the gateway in %s does not answer in time; one of its processes may be stopped "
                  "or overloaded",
                  folder);
        return EXIT_FAULT;
    }
    if (error == ECONNRESET || error == EPIPE) {
        log_error("the management process in %s ended before it answered; see 'safespan status'",
                  folder);
        return EXIT_FAULT;
    }
    log_error("cannot reach the gateway in %s: %s", folder, strerror(error));
    return EXIT_UNUSABLE;
}

int control_exit_status(management_answer answer) {
    if (answer.code == MANAGEMENT_OK) {
        return EXIT_SUCCESS;
    }
    log_error("%s", answer_sentence(answer));
    bool users_mistake = answer.code == MANAGEMENT_INVALID || answer.code == MANAGEMENT_NOT_FOUND;
    return users_mistake ? EXIT_UNUSABLE : EXIT_FAULT;
}

int control_call(const char *folder, const char *command_name, json_t *arguments, int timeout_s,
                 json_t **body) {
    json_object_set_new(arguments, "command", json_string(command_name));
    json_object_set_new(arguments, "who", answer_text(database_local_user()));
    json_t *response = NULL;
    int connection = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    int error = errno;
    if (connection >= 0) {
        const struct timeval to_send = {.tv_sec = CONTROL_QUICK_S};
        const struct timeval to_receive = {.tv_sec = timeout_s};
        setsockopt(connection, SOL_SOCKET, SO_SNDTIMEO, &to_send, sizeof to_send);
        setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &to_receive, sizeof to_receive);
        error = connect_to(folder, connection);
        if (error == 0) {
            error = exchange(connection, arguments, &response);
        }
        close(connection);
    }
    json_decref(arguments);
    if (response == NULL) {
        *body = NULL;
        return explain(folder, error);
    }
    management_answer answer = {
        (management_code)json_integer_value(json_object_get(response, "code")),
        json_object_get(response, "body")};
    int exit_status = control_exit_status(answer);
    *body = exit_status == EXIT_SUCCESS ? json_incref(answer.body) : NULL;
    json_decref(response);
    return exit_status;
}
