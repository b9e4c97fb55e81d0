#include "gateway/link/safety_client.h"

#include "gateway/link/mirror.h"
#include "gateway/plan/image.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/queue.h>
#include <sys/uio.h>
#include <unistd.h>

enum {
    MESSAGES_PER_PASS = 64
};

typedef struct request {
    STAILQ_ENTRY(request) queue;
    link_head head;
    int plan_descriptor;
    link_mirror mirror; /* For the plan that an activation brings. */
    void (*activated)(void *context, const char *error);
    void (*reported)(void *context, const plan *compiled, const status_snapshot *snapshot);
    void (*acknowledged)(void *context, const acknowledgement *result);
    void (*scanned)(void *context, const scan_report *report);
    void *context;
    size_t payload_size;
    char payload[];
} request;

STAILQ_HEAD(request_queue, request);

struct safety_client {
    uv_poll_t watch;
    safety_listener listener;
    struct request_queue unsent;
    struct request_queue unanswered;
    link_mirror mirror;
    uint32_t sequence_to_confirm; /* 0 if there is none. */
    bool ready_to_send;
    bool closed;
    link_message message;
};

static void on_link(uv_poll_t *handle, int status, int events);

static void free_request(request *done) {
    if (done->plan_descriptor >= 0) {
        close(done->plan_descriptor);
    }
    link_mirror_free(&done->mirror);
    free(done);
}

static void fail_requests(struct request_queue *requests) {
    for (request *failed; (failed = STAILQ_FIRST(requests)) != NULL;) {
        STAILQ_REMOVE_HEAD(requests, queue);
        if (failed->activated != NULL) {
            failed->activated(failed->context, "the safety process has ended");
        } else if (failed->reported != NULL) {
            failed->reported(failed->context, NULL, NULL);
        } else if (failed->scanned != NULL) {
            failed->scanned(failed->context, NULL);
        } else {
            failed->acknowledged(failed->context, NULL);
        }
        free_request(failed);
    }
}

static void shut(safety_client *client) {
    client->closed = true;
    uv_poll_stop(&client->watch);
    fail_requests(&client->unanswered);
    fail_requests(&client->unsent);
}

static bool send_note(link_message_type type, uint64_t number) {
    return link_send(SAFETY_LINK_DESCRIPTOR, &(link_head){.type = type, .number = number}, NULL, 0,
                     -1);
}

/* A broken link shows when it is read. */
static void flush(safety_client *client) {
    if (client->closed) {
        return;
    }
    if (client->sequence_to_confirm != 0 && send_note(LINK_CONFIRM, client->sequence_to_confirm)) {
        client->sequence_to_confirm = 0;
    }
    client->ready_to_send = client->ready_to_send && !send_note(LINK_READY, 0);
    request *next = NULL;
    while ((next = STAILQ_FIRST(&client->unsent)) != NULL &&
           link_send(SAFETY_LINK_DESCRIPTOR, &next->head, next->payload, next->payload_size,
                     next->plan_descriptor)) {
        STAILQ_REMOVE_HEAD(&client->unsent, queue);
        STAILQ_INSERT_TAIL(&client->unanswered, next, queue);
    }
    bool has_more = next != NULL || client->sequence_to_confirm != 0 || client->ready_to_send;
    uv_poll_start(&client->watch, UV_READABLE | (has_more ? UV_WRITABLE : 0), on_link);
}

/* Whether the message has a place in the conversation so far. */
static bool is_expected(const safety_client *client) {
    const link_head *head = &client->message.head;
    const request *asked = STAILQ_FIRST(&client->unanswered);
    const plan *compiled = client->mirror.compiled;
    switch (head->type) {
    case LINK_ACTIVATED:
        return asked != NULL && asked->activated != NULL;
    case LINK_STATUS_SENT:
        return asked != NULL && asked->reported != NULL;
    case LINK_ACKNOWLEDGED:
        return asked != NULL && asked->acknowledged != NULL;
    case LINK_SCANNED:
        return asked != NULL && asked->scanned != NULL &&
               (head->subject == SS_NONE ||
                (compiled != NULL && head->subject < compiled->port_count));
    default:
        return compiled != NULL;
    }
}

static void answer(safety_client *client, size_t payload_size) {
    request *asked = STAILQ_FIRST(&client->unanswered);
    STAILQ_REMOVE_HEAD(&client->unanswered, queue);
    const void *payload = client->message.payload;
    if (asked->activated != NULL && payload_size == 0) {
        link_mirror old = client->mirror;
        client->mirror = asked->mirror;
        asked->mirror = old;
        asked->activated(asked->context, NULL);
    } else if (asked->activated != NULL) {
        asked->activated(asked->context, payload);
    } else if (asked->reported != NULL) {
        status_snapshot snapshot = link_mirror_status(&client->mirror, payload);
        const plan *compiled = client->mirror.compiled;
        asked->reported(asked->context, compiled, compiled != NULL ? &snapshot : NULL);
    } else if (asked->scanned != NULL) {
        const link_head *head = &client->message.head;
        scan_report report = {NULL, head->number != 0, payload, payload_size};
        if (head->subject != SS_NONE) {
            report.carried_by = client->mirror.compiled->ports[head->subject].carrier;
        }
        asked->scanned(asked->context, &report);
    } else {
        asked->acknowledged(asked->context, payload);
    }
    free_request(asked);
}

static void take_recording(safety_client *client, size_t payload_size) {
    const link_message *message = &client->message;
    recorded_frame frames[LINK_MAX_RECORDED_FRAMES];
    const uint8_t *octets[LINK_MAX_RECORDED_FRAMES];
    uint64_t run_id = 0;
    memcpy(&run_id, message->payload, sizeof run_id);
    size_t count = 0;
    for (size_t offset = sizeof run_id; offset < payload_size; count++) {
        memcpy(&frames[count], message->payload + offset, sizeof *frames);
        octets[count] = message->payload + offset + sizeof *frames;
        offset += sizeof *frames + frames[count].kept_size;
    }
    client->listener.recording(client->listener.context, run_id, (uint32_t)message->head.number,
                               message->head.subject, frames, octets, count);
}

static void dispatch(safety_client *client, size_t payload_size) {
    const safety_listener *listener = &client->listener;
    const event_record *events = (const void *)client->message.payload;
    latch_names latches;
    switch (client->message.head.type) {
    case LINK_EVENTS:
        for (size_t i = 0; i < payload_size / sizeof *events && !client->closed; i++) {
            listener->event(listener->context, &events[i]);
        }
        break;
    case LINK_TABLE:
        link_mirror_update(&client->mirror, &client->message, payload_size);
        break;
    case LINK_LATCHES_SENT:
        latches = link_mirror_latches(&client->mirror);
        listener->latches(listener->context, &latches);
        break;
    case LINK_RECORDING:
        take_recording(client, payload_size);
        break;
    default:
        answer(client, payload_size);
    }
}

static void on_link(uv_poll_t *handle, int status, int events) {
    (void)status;
    (void)events;
    safety_client *client = handle->data;
    link_result result = LINK_RECEIVED;
    for (int i = 0; i < MESSAGES_PER_PASS && result == LINK_RECEIVED && !client->closed; i++) {
        size_t payload_size = 0;
        int unused = -1;
        result = link_receive(SAFETY_LINK_DESCRIPTOR, &client->message, &payload_size, &unused);
        if (unused >= 0) {
            close(unused);
        }
        if (result == LINK_RECEIVED && link_is_well_formed(&client->message, payload_size) &&
            is_expected(client)) {
            dispatch(client, payload_size);
        } else if (result != LINK_EMPTY) {
            shut(client);
            client->listener.closed(client->listener.context);
        }
    }
    flush(client);
}

safety_client *safety_client_open(uv_loop_t *loop, const safety_listener *listener) {
    safety_client *client = calloc(1, sizeof *client);
    if (client == NULL || uv_poll_init(loop, &client->watch, SAFETY_LINK_DESCRIPTOR) != 0) {
        free(client);
        return NULL;
    }
    client->watch.data = client;
    client->listener = *listener;
    STAILQ_INIT(&client->unsent);
    STAILQ_INIT(&client->unanswered);
    flush(client);
    return client;
}

static void on_closed(uv_handle_t *handle) {
    safety_client *client = handle->data;
    link_mirror_free(&client->mirror);
    free(client);
}

void safety_client_close(safety_client *client) {
    shut(client);
    uv_close((uv_handle_t *)&client->watch, on_closed);
}

static request *new_request(const safety_client *client, link_message_type type,
                            size_t payload_size, void *context) {
    request *made = client->closed ? NULL : calloc(1, sizeof *made + payload_size);
    if (made != NULL) {
        made->head.type = type;
        made->plan_descriptor = -1;
        made->context = context;
        made->payload_size = payload_size;
    }
    return made;
}

static bool submit(safety_client *client, request *made) {
    STAILQ_INSERT_TAIL(&client->unsent, made, queue);
    flush(client);
    return true;
}

static bool attach_plan(request *made, const plan *compiled, const latch_names *latches) {
    if (!link_mirror_init(&made->mirror, compiled)) {
        return false;
    }
    size_t image_size = 0;
    uint8_t *image = plan_encode(compiled, &image_size);
    struct iovec parts[] = {{image, image_size},
                            {(void *)link_mirror_set_latches(&made->mirror, latches),
                             made->mirror.table_sizes[LINK_TABLE_LATCHES]}};
    made->head.number = image_size;
    made->plan_descriptor = memfd_create("plan", MFD_CLOEXEC);
    bool written = image != NULL && made->plan_descriptor >= 0 &&
                   writev(made->plan_descriptor, parts, SS_COUNT(parts)) ==
                       (ssize_t)(parts[0].iov_len + parts[1].iov_len);
    free(image);
    return written;
}

bool safety_client_activate(safety_client *client, const plan *compiled, const latch_names *latches,
                            void (*done)(void *context, const char *error), void *context) {
    request *made = new_request(client, LINK_ACTIVATE, 0, context);
    if (made == NULL) {
        return false;
    }
    if (!attach_plan(made, compiled, latches)) {
        free_request(made);
        return false;
    }
    made->activated = done;
    return submit(client, made);
}

bool safety_client_status(safety_client *client,
                          void (*done)(void *context, const plan *compiled,
                                       const status_snapshot *snapshot),
                          void *context) {
    request *made = new_request(client, LINK_STATUS, 0, context);
    if (made == NULL) {
        return false;
    }
    made->reported = done;
    return submit(client, made);
}

bool safety_client_acknowledge(safety_client *client, const char *const *names, size_t name_count,
                               void (*done)(void *context, const acknowledgement *result),
                               void *context) {
    size_t size = 0;
    for (size_t i = 0; i < name_count; i++) {
        size += strlen(names[i]) + 1;
    }
    if (size > LINK_PAYLOAD_OCTETS || name_count > LINK_MAX_NAMES) {
        return false;
    }
    request *made = new_request(client, LINK_ACKNOWLEDGE, size, context);
    if (made == NULL) {
        return false;
    }
    char *end = made->payload;
    for (size_t i = 0; i < name_count; i++) {
        end = mempcpy(end, names[i], strlen(names[i]) + 1);
    }
    made->head.number = name_count;
    made->acknowledged = done;
    return submit(client, made);
}

bool safety_client_scan(safety_client *client, const char *port_name, port_scan_request wanted,
                        void (*done)(void *context, const scan_report *report), void *context) {
    request *made = new_request(client, LINK_SCAN, strlen(port_name) + 1, context);
    if (made == NULL) {
        return false;
    }
    memcpy(made->payload, port_name, made->payload_size);
    made->head.subject = wanted;
    made->scanned = done;
    return submit(client, made);
}

void safety_client_confirm_events(safety_client *client, uint32_t sequence) {
    client->sequence_to_confirm = sequence;
    flush(client);
}

void safety_client_ready(safety_client *client) {
    client->ready_to_send = true;
    flush(client);
}
