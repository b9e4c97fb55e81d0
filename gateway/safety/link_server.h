/* The safety process's end of the link. It works in small steps after the safety frames of a turn
 * have left, and never waits for the other end. */
#ifndef GATEWAY_SAFETY_LINK_SERVER_H
#define GATEWAY_SAFETY_LINK_SERVER_H

#include "gateway/safety/bridge.h"

/* How far a run of tables has been sent. */
typedef struct {
    bool active;
    link_table table;
    link_table last_table;
    uint32_t item;
    uint64_t offset;
} table_cursor;

typedef struct {
    bridge *served;
    uv_poll_t watch;
    int socket; /* -1 while there is no management process. */
    int watched_events;
    bool closing;
    bool readable;
    bool has_plan; /* This management process has activated one. */
    bool is_ready;
    table_cursor latches;
    table_cursor status;
    bool owes_answer;
    link_message_type answer_type;
    const char *activation_error;
    acknowledgement acknowledged;
    uint32_t scanned_port;
    port_scan_request scan_request;
    link_message message;
} link_server;

void link_server_init(link_server *self, bridge *served);

/* Takes the socket to a new management process over. False while the last one's is still closing,
 * or if it cannot be watched. */
bool link_server_attach(link_server *self, uv_loop_t *loop, int socket);
void link_server_detach(link_server *self);

/* Takes a request and sends a few messages, if there are any. Call it at the end of each turn. */
void link_server_work(link_server *self);

/* Whether the management process has been sent every event and latch. */
bool link_server_is_drained(const link_server *self);

/* Tells the management process that nothing more will come. */
void link_server_finish(link_server *self);

#endif
