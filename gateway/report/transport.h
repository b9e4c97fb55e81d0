/* One connection to a broker or collector. All of this runs on a courier's thread, and may block.
 */
#ifndef GATEWAY_REPORT_TRANSPORT_H
#define GATEWAY_REPORT_TRANSPORT_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    TRANSPORT_ERROR_SIZE = 320,
    TRANSPORT_PATIENCE_MS = 10000, /* For each answer of the other end. */
};

typedef struct {
    const json_t *settings; /* The reporter's own. */
    int channel;            /* To the loop. Readable when a message waits, or it is time to end. */
    void *state;            /* The transport's; zeroed at first. */
    char error[TRANSPORT_ERROR_SIZE];
} transport_link;

/* A function that returns false has set the link's error, and only `close` follows. */
typedef struct {
    size_t state_size;
    bool (*open)(transport_link *link);
    /* Looks after the connection until the channel is readable. */
    bool (*idle)(transport_link *link);
    /* Returns once the message has gone as far as the protocol can tell. */
    bool (*deliver)(transport_link *link, const char *message, size_t size);
    void (*close)(transport_link *link);
} transport;

/* A message is a whole syslog message, without framing. */
extern const transport syslog_transport;

/* A message is one of these octets, and then the payload. */
#define MQTT_STATE "S"
#define MQTT_INCIDENT "I"
extern const transport mqtt_transport;

/* Sets the link's error unless it has one. Returns false. */
__attribute__((format(printf, 2, 3))) bool transport_fail(transport_link *link, const char *format,
                                                          ...);

/* Waits for poll's `events` on `descriptor`. Returns those that came, 0 after the time-out (-1 for
 * none), or TRANSPORT_CALLED if there are none and the channel is readable. */
enum {
    TRANSPORT_CALLED = -1
};
int transport_wait(const transport_link *link, int descriptor, short events, int timeout_ms);

#endif
