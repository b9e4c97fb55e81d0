/* The server's connections, over loopback. An input is an octet of choices and then what a client
 * sends. The handler must see the same requests whether they come whole or in pieces, the responses
 * must be well framed, and every exchange must be let go of, however the connection ends. */
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/web_client.h"
#include "web/assets.h"
#include "web/json.h"
#include "web/origin.h"
#include "web/server.h"
#include "web/text.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    HEAD_OCTETS = 600,
    BODY_OCTETS = 100,
    MAX_PIECES = 40,
    STREAM_PIECES = 3,
};

typedef enum {
    CLIENT_FINISHES,
    CLIENT_VANISHES,
    SERVER_CLOSES,
    ENDING_COUNT
} ending;

/* What the handler has seen and owes during one conversation. */
typedef struct {
    web_buffer transcript;
    web_exchange *deferred;
    web_exchange *receiving;
    web_exchange *streaming;
    unsigned pieces_left;
} handler;

static void note(handler *self, const char *text) {
    web_buffer_format(&self->transcript, "<%s>", text != NULL ? text : "none");
}

static void note_request(handler *self, const web_exchange *exchange) {
    char cookie[8];
    char host[WEB_HOST_SIZE];
    const char *host_field = web_header(exchange, "Host");
    json_t *path = json_string(web_path(exchange)); /* NULL unless it is UTF-8. */
    FUZZ_REQUIRE(path != NULL && web_path(exchange)[0] == '/');
    json_decref(path);
    note(self, web_method(exchange));
    note(self, web_path(exchange));
    note(self, host_field);
    if (web_cookie(exchange, "c", cookie, sizeof cookie)) {
        FUZZ_REQUIRE(strchr(cookie, ';') == NULL);
        note(self, cookie);
    }
    if (web_host_parse(host_field, host) != WEB_HOST_INVALID) {
        FUZZ_REQUIRE(strncasecmp(host_field + (host_field[0] == '['), host, strlen(host)) == 0);
        const char *origin = web_header(exchange, "Origin");
        const char *site = web_header(exchange, "Sec-Fetch-Site");
        FUZZ_REQUIRE(web_is_cross_origin(origin, site, host_field) || site != NULL ||
                     origin == NULL || strcasestr(origin, host) != NULL);
    }
    const char *name = NULL;
    for (size_t i = 0; (name = web_query_name(exchange, i)) != NULL; i++) {
        FUZZ_REQUIRE(web_query(exchange, name) != NULL);
        web_csv_row(&self->transcript, (const char *[]){name, web_query(exchange, name)}, 2);
    }
}

static void on_body(void *context, const web_buffer *body) {
    handler *self = context;
    web_exchange *exchange = self->receiving;
    FUZZ_REQUIRE(exchange != NULL);
    self->receiving = NULL;
    if (body != NULL) {
        FUZZ_REQUIRE(body->size <= BODY_OCTETS && body->octets[body->size] == '\0');
        web_buffer_append(&self->transcript, body->octets, body->size);
        json_error_t error;
        web_respond_json(exchange, 200, web_json_parse(body->octets, body->size, &error));
    }
}

static web_stream_state next_piece(void *context, web_buffer *piece) {
    handler *self = context;
    web_buffer_format(piece, "%*s", (int)--self->pieces_left * 9, "");
    if (self->pieces_left == 0) {
        return WEB_STREAM_END;
    }
    return self->pieces_left == 1 ? WEB_STREAM_WAIT : WEB_STREAM_MORE;
}

static void on_stream_closed(void *context) {
    handler *self = context;
    FUZZ_REQUIRE(self->streaming != NULL);
    self->streaming = NULL;
}

static void start_stream(handler *self, web_exchange *exchange) {
    self->streaming = exchange;
    self->pieces_left = STREAM_PIECES;
    web_respond_stream(exchange, "text/plain",
                       &(web_stream_source){next_piece, on_stream_closed, self});
}

/* The path's first letter chooses the kind of answer. */
static void handle(void *context, web_exchange *exchange) {
    static const web_asset asset = {"a", "text/css", "\"tag\"", (const unsigned char *)"css", 3};
    handler *self = context;
    FUZZ_REQUIRE(self->deferred == NULL && self->receiving == NULL && self->streaming == NULL);
    note_request(self, exchange);
    web_add_header(exchange, "Echo", "%s", web_path(exchange));
    switch (web_path(exchange)[1]) {
    case 'a':
        web_respond_asset(exchange, &asset);
        break;
    case 'b':
        self->receiving = exchange;
        web_receive_body(exchange, &(web_body_sink){BODY_OCTETS, -1, on_body, self});
        break;
    case 'l':
        self->deferred = exchange;
        break;
    case 's':
        start_stream(self, exchange);
        break;
    default:
        web_refuse(exchange, 404, "not-found", "%s", web_path(exchange));
    }
}

static void pay_debts(handler *self) {
    web_exchange *exchange = self->deferred;
    self->deferred = NULL;
    if (exchange != NULL && web_path(exchange)[2] == 's') {
        start_stream(self, exchange);
    } else if (exchange != NULL) {
        web_respond(exchange, 204, NULL, NULL, 0);
    }
    if (self->streaming != NULL) {
        web_wake_stream(self->streaming);
    }
}

static const char *skip_chunks(const char *at, const char *end) {
    for (size_t size = 1; size > 0; at += size + 2) {
        char *after = NULL;
        size = strtoul(at, &after, 16);
        FUZZ_REQUIRE(after > at && strncmp(after, "\r\n", 2) == 0);
        at = after + 2;
        FUZZ_REQUIRE(size + 2 <= (size_t)(end - at) && strncmp(at + size, "\r\n", 2) == 0);
    }
    return at;
}

/* Returns what follows the response. No body here starts as a response does, which tells a response
 * to HEAD. */
static const char *skip_response(const char *at, const char *end) {
    const char *head_end = strstr(at, "\r\n\r\n");
    FUZZ_REQUIRE(strncmp(at, "HTTP/1.1 ", strlen("HTTP/1.1 ")) == 0 && head_end != NULL);
    const char *body = head_end + 4;
    size_t head_size = (size_t)(body - at);
    const char *length = memmem(at, head_size, "\nContent-Length: ", 17);
    bool closes = memmem(at, head_size, "\nConnection: close", 18) != NULL;
    const char *next = end;
    if (body == end || strncmp(body, "HTTP/", strlen("HTTP/")) == 0) {
        next = body;
    } else if (length != NULL) {
        next = body + strtoul(length + 17, NULL, 10);
    } else if (memmem(at, head_size, "\nTransfer-Encoding: chunked", 27) != NULL) {
        next = skip_chunks(body, end);
    } else {
        FUZZ_REQUIRE(closes);
    }
    FUZZ_REQUIRE(closes ? next == end : next <= end);
    return next;
}

static void finish(web_client_end *client, handler *self) {
    shutdown(client->socket, SHUT_WR);
    while (!client->ended) {
        pay_debts(self);
        web_client_turn(client);
    }
    const char *end = client->heard.octets + client->heard.size;
    for (const char *at = client->heard.octets; at < end;) {
        at = skip_response(at, end);
    }
}

/* Returns the handler's transcript. */
static web_buffer converse(uv_loop_t *loop, fuzz_input input, size_t piece_octets, ending how) {
    handler self = {0};
    struct sockaddr_in address;
    uv_ip4_addr("127.0.0.1", 0, &address);
    web_server_options options = {(struct sockaddr *)&address, "", web_default_limits, handle,
                                  &self};
    options.limits.head_octets = HEAD_OCTETS;
    web_server *server = web_server_open(loop, &options);
    FUZZ_REQUIRE(server != NULL);
    web_buffer_text(&self.transcript, "");
    web_client_end client = web_client_connect_port(loop, web_server_port(server));
    web_client_turn(&client);
    for (size_t done = 0; done < input.size; done += piece_octets) {
        pay_debts(&self);
        web_client_send(&client, input.octets + done, MIN(piece_octets, input.size - done));
    }
    if (how == CLIENT_FINISHES) {
        finish(&client, &self);
    }
    web_client_close(&client);
    for (int i = 0; how == CLIENT_VANISHES && i < 3; i++) {
        pay_debts(&self);
        uv_run(loop, UV_RUN_NOWAIT);
    }
    web_server_close(server);
    uv_run(loop, UV_RUN_DEFAULT);
    pay_debts(&self);
    FUZZ_REQUIRE(self.receiving == NULL && self.streaming == NULL);
    return self.transcript;
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    fuzz_input input = {octets, size};
    uint8_t choices = fuzz_octet(&input);
    ending how = choices % 8 < ENDING_COUNT ? choices % 8 : CLIENT_FINISHES;
    size_t piece_octets = MAX(1U + choices / 8U, size / MAX_PIECES);
    uv_loop_t loop;
    FUZZ_REQUIRE(uv_loop_init(&loop) == 0);
    web_buffer whole = converse(&loop, input, size, CLIENT_FINISHES);
    web_buffer split = converse(&loop, input, piece_octets, how);
    FUZZ_REQUIRE(how == CLIENT_FINISHES ? split.size == whole.size : split.size <= whole.size);
    FUZZ_REQUIRE(memcmp(split.octets, whole.octets, split.size) == 0);
    FUZZ_REQUIRE(uv_loop_close(&loop) == 0);
    web_buffer_free(&whole);
    web_buffer_free(&split);
    return 0;
}
