/* To an MQTT broker over TLS, at QoS 1. It never says goodbye, so however the connection ends, the
 * broker puts the will in the state's place. */
#include "adapters/endpoint.h"
#include "adapters/parameter.h"
#include "gateway/report/mosquitto_library.h"
#include "gateway/report/transport.h"
#include "gateway/support/clock.h"
#include "gateway/support/json_member.h"
#include "web/secret.h"

#include <errno.h>
#include <netdb.h>
#include <poll.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define WILL "{\"online\":false}"

enum {
    QOS = 1,
    KEEP_ALIVE_S = 15,
    TURN_MS = 1000,
    /* The state comes more often. Without it the retained one goes stale, and the will is due. */
    SILENCE_LIMIT_MS = 30000,
    /* After a hang-up in the handshake, libmosquitto 2.0.11 reports success for ever. */
    TURNS_AFTER_HANG_UP = 16,
    FIRST_REFUSAL = 0x80, /* Of the reason codes: MQTT 5.0, 2.4. */
    TOPIC_SIZE = 288,
    PEM_COUNT = 3,
};

typedef struct {
    const mosquitto_library *call;
    struct mosquitto *client;
    int pem_files[PEM_COUNT];
    bool answered; /* What was sent last. */
    unsigned turns_after_hang_up;
} broker;

/* The library's own errors come first, and say more than its result codes. */
static void on_log(struct mosquitto *client, void *context, int level, const char *text) {
    static const char *const meanings[][2] = {
        {"host name verification", "the broker's certificate is not made out to mqtt.host"},
        {"certificate verify failed", "the broker's certificate is not signed by mqtt.ca, or is "
                                      "not valid at the gateway's date"},
        {"load CA", "mqtt.ca cannot be read as a certificate"},
        {"load client cert", "mqtt.certificate cannot be used"},
        {"load client key", "mqtt.key cannot be read, or does not belong to mqtt.certificate"},
        {"certificate required", "the broker wants a client certificate: set mqtt.certificate"},
        {"alert unknown ca", "the broker does not trust mqtt.certificate"},
    };
    (void)client;
    if (level != MOSQ_LOG_ERR) {
        return;
    }
    for (size_t i = 0; i < SS_COUNT(meanings); i++) {
        if (strstr(text, meanings[i][0]) != NULL) {
            transport_fail(context, "%s", meanings[i][1]);
        }
    }
    if (strstr(text, "unexpected eof") != NULL) {
        transport_fail(context, "the broker closed the connection");
    }
    transport_fail(context, "%s", text);
}

static void on_connect(struct mosquitto *client, void *context, int reason, int flags,
                       const mosquitto_property *properties) {
    (void)client, (void)flags, (void)properties;
    transport_link *link = context;
    broker *self = link->state;
    self->answered = true;
    if (reason != 0) {
        transport_fail(link, "the broker refuses the connection: %s",
                       reason < FIRST_REFUSAL ? self->call->connack_string(reason)
                                              : self->call->reason_string(reason));
    }
}

static void on_publish(struct mosquitto *client, void *context, int message_id, int reason,
                       const mosquitto_property *properties) {
    (void)client, (void)message_id, (void)properties;
    transport_link *link = context;
    broker *self = link->state;
    self->answered = true;
    if (reason >= FIRST_REFUSAL) {
        transport_fail(link, "the broker refuses a message under mqtt.topic: %s",
                       self->call->reason_string(reason));
    }
}

static bool succeeded(transport_link *link, int result) {
    const broker *self = link->state;
    if (result == MOSQ_ERR_EAI) {
        transport_fail(link, "cannot look the name up: %s", gai_strerror(errno));
    } else if (result == MOSQ_ERR_KEEPALIVE) {
        transport_fail(link, "the broker has stopped answering");
    } else if (result == MOSQ_ERR_CONN_LOST || (result == MOSQ_ERR_ERRNO && errno == EPROTO)) {
        transport_fail(link, "the broker closed the connection");
    } else if (result != MOSQ_ERR_SUCCESS) {
        transport_fail(link, "%s", self->call->strerror(result));
    }
    return link->error[0] == '\0';
}

/* Waits for the broker, and lets the library work. Sets *called if the channel is readable. */
static bool turn(transport_link *link, bool *called) {
    broker *self = link->state;
    const mosquitto_library *call = self->call;
    short wanted = POLLIN | POLLRDHUP | (call->want_write(self->client) ? POLLOUT : 0);
    int events = transport_wait(link, call->socket(self->client), wanted, TURN_MS);
    *called = events == TRANSPORT_CALLED;
    if (*called) {
        return true;
    }
    if ((events & (POLLRDHUP | POLLHUP | POLLERR)) != 0 &&
        ++self->turns_after_hang_up > TURNS_AFTER_HANG_UP) {
        return succeeded(link, MOSQ_ERR_CONN_LOST);
    }
    return (events == 0 || succeeded(link, call->loop_read(self->client, 1))) &&
           succeeded(link, call->loop_write(self->client, 1)) &&
           succeeded(link, call->loop_misc(self->client));
}

static uint64_t now_ms(void) {
    return monotonic_us() / SS_US_PER_MS;
}

/* The loop sends nothing meanwhile, so a call from it means the end. */
static bool await_answer(transport_link *link) {
    const broker *self = link->state;
    uint64_t deadline_ms = now_ms() + TRANSPORT_PATIENCE_MS;
    for (bool called = false; !self->answered;) {
        if (!turn(link, &called) || called) {
            return false;
        }
        if (!self->answered && now_ms() > deadline_ms) {
            return transport_fail(link, "the broker does not answer");
        }
    }
    return link->error[0] == '\0';
}

/* NULL for one that is empty. */
static const char *optional(const transport_link *link, const char *name) {
    const char *text = member_text(link->settings, name);
    return text[0] == '\0' ? NULL : text;
}

/* The library reads PEM from files only. These are in memory, so the key touches no disk. */
static bool set_tls(transport_link *link) {
    static const char *const names[PEM_COUNT] = {"ca", "certificate", "key"};
    broker *self = link->state;
    char room[PEM_COUNT][32];
    const char *paths[PEM_COUNT] = {NULL};
    for (size_t i = 0; i < PEM_COUNT; i++) {
        const char *text = optional(link, names[i]);
        if (text == NULL) {
            continue;
        }
        int file = self->pem_files[i] = memfd_create(names[i], MFD_CLOEXEC);
        if (file < 0 || write(file, text, strlen(text)) != (ssize_t)strlen(text)) {
            return transport_fail(link, "no room to hand mqtt.%s to libmosquitto", names[i]);
        }
        snprintf(room[i], sizeof room[i], "/proc/self/fd/%d", file);
        paths[i] = room[i];
    }
    return succeeded(link,
                     self->call->tls_set(self->client, paths[0], NULL, paths[1], paths[2], NULL));
}

static const char *topic_of(const transport_link *link, bool is_state, char topic[TOPIC_SIZE]) {
    snprintf(topic, TOPIC_SIZE, "%s/%s", member_text(link->settings, "topic"),
             is_state ? "state" : "incidents");
    return topic;
}

static bool make_client(transport_link *link) {
    broker *self = link->state;
    const mosquitto_library *call = self->call;
    char topic[TOPIC_SIZE];
    topic_of(link, true, topic);
    /* The same at each connection, so that the broker ends the old one and sends its will before
     * the new state. Every broker takes 23 letters and digits: MQTT 5.0, 3.1.3.1. */
    char digest[WEB_DIGEST_SIZE];
    char derived_id[24];
    web_digest(topic, strlen(topic), digest);
    snprintf(derived_id, sizeof derived_id, "safespan%.15s", digest);
    const char *given_id = optional(link, "client_id");
    self->client = call->new (given_id != NULL ? given_id : derived_id, true, link);
    if (self->client == NULL) {
        return succeeded(link, MOSQ_ERR_ERRNO);
    }
    call->log_callback_set(self->client, on_log);
    call->connect_v5_callback_set(self->client, on_connect);
    call->publish_v5_callback_set(self->client, on_publish);
    int version = strcmp(member_text(link->settings, "version"), "5") == 0 ? MQTT_PROTOCOL_V5
                                                                           : MQTT_PROTOCOL_V311;
    return succeeded(link, call->int_option(self->client, MOSQ_OPT_PROTOCOL_VERSION, version)) &&
           succeeded(link, call->username_pw_set(self->client, optional(link, "username"),
                                                 optional(link, "password"))) &&
           succeeded(link, call->will_set(self->client, topic, sizeof WILL - 1, WILL, QOS, true)) &&
           set_tls(link);
}

static bool open_broker(transport_link *link) {
    broker *self = link->state;
    *self = (broker){.call = mosquitto_library_load(link->error, sizeof link->error),
                     .pem_files = {-1, -1, -1}};
    int port_number = (int)member_integer(link->settings, "port");
    /* The blocking call, because only that one tries each of a name's addresses. */
    return self->call != NULL && make_client(link) &&
           succeeded(link, self->call->connect(self->client, member_text(link->settings, "host"),
                                               port_number, KEEP_ALIVE_S)) &&
           await_answer(link);
}

static bool idle(transport_link *link) {
    uint64_t deadline_ms = now_ms() + SILENCE_LIMIT_MS;
    for (bool called = false; !called;) {
        if (!turn(link, &called)) {
            return false;
        }
        if (!called && now_ms() > deadline_ms) {
            return transport_fail(link, "the gateway's own state has not been available");
        }
    }
    return true;
}

static bool deliver(transport_link *link, const char *message, size_t size) {
    broker *self = link->state;
    bool is_state = message[0] == MQTT_STATE[0];
    char topic[TOPIC_SIZE];
    self->answered = false;
    return succeeded(link, self->call->publish(self->client, NULL, topic_of(link, is_state, topic),
                                               (int)size - 1, message + 1, QOS, is_state)) &&
           await_answer(link);
}

static void close_broker(transport_link *link) {
    const broker *self = link->state;
    if (self->client != NULL) {
        self->call->destroy(self->client);
    }
    for (size_t i = 0; i < PEM_COUNT; i++) {
        if (self->pem_files[i] >= 0) {
            close(self->pem_files[i]);
        }
    }
}

const transport mqtt_transport = {sizeof(broker), open_broker, idle, deliver, close_broker};
