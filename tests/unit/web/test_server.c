/* The server against raw sockets, on one thread: a client's wait runs the server's loop. */
#include "gateway/support/clock.h"
#include "web/assets.h"
#include "web/server.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#define GET(target) "GET " target " HTTP/1.1\r\nHost: h\r\n\r\n"
#define POST(fields) "POST /body HTTP/1.1\r\nHost: h\r\n" fields "\r\n"

enum {
    PATIENCE_US = 20 * US_PER_S,
    MAX_BODY = 10,
    PIECE_OCTETS = 64 * 1024,
};

static uv_loop_t loop;
static web_server *server;
static web_exchange *held; /* The last one that is not answered at once. */
static web_stream_state stream_state;
static int piece_width;
static size_t pieces_asked;
static size_t streams_closed;
static size_t bodies_failed;
static web_buffer heard;

static void echo_body(void *exchange, const web_buffer *body) {
    if (body == NULL) {
        bodies_failed++;
    } else {
        web_respond(exchange, 200, "text/plain", body->octets, body->size);
    }
}

static web_stream_state next_piece(void *context, web_buffer *piece) {
    (void)context;
    pieces_asked++;
    web_buffer_format(piece, "%*s", piece_width, "piece");
    return stream_state;
}

static void count_closed(void *context) {
    (void)context;
    streams_closed++;
}

static void start_stream(web_exchange *exchange) {
    web_respond_stream(exchange, "text/plain",
                       &(web_stream_source){next_piece, count_closed, NULL});
}

static void handle(void *context, web_exchange *exchange) {
    (void)context;
    static const web_asset asset = {"a", "text/css", "\"tag\"", (const unsigned char *)"css", 3};
    const char *path = web_path(exchange);
    char cookie[8];
    held = exchange;
    if (strcmp(path, "/body") == 0) {
        web_receive_body(exchange, &(web_body_sink){MAX_BODY, -1, echo_body, exchange});
    } else if (strcmp(path, "/stream") == 0) {
        start_stream(exchange);
    } else if (strcmp(path, "/asset") == 0) {
        web_respond_asset(exchange, &asset);
    } else if (strcmp(path, "/later") != 0) {
        web_add_header(exchange, "Echo", "%s", path);
        web_respond_json(
            exchange, 200,
            json_pack("[s, s?, s?, s?]", path, web_query(exchange, "q"),
                      web_header(exchange, "x-test"),
                      web_cookie(exchange, "c", cookie, sizeof cookie) ? cookie : NULL));
    }
}

static void start_on(const char *host, web_limits limits) {
    struct sockaddr_in address;
    uv_ip4_addr(host, 0, &address);
    uv_loop_init(&loop);
    server = web_server_open(&loop, &(web_server_options){.address = (struct sockaddr *)&address,
                                                          .identity_path = "",
                                                          .limits = limits,
                                                          .handle = handle});
    cr_assert_not_null(server);
}

static void start(void) {
    start_on("127.0.0.1", web_default_limits);
}

static void stop(void) {
    if (server != NULL) {
        web_server_close(server);
    }
    uv_run(&loop, UV_RUN_DEFAULT);
    cr_assert_eq(uv_loop_close(&loop), 0);
    web_buffer_free(&heard);
}

TestSuite(server, .fini = stop);

static void turn(void) {
    poll(&(struct pollfd){.fd = uv_backend_fd(&loop), .events = POLLIN}, 1, 1);
    uv_run(&loop, UV_RUN_NOWAIT);
}

#define RUN_UNTIL(condition)                                                                       \
    for (uint64_t end_us = monotonic_us() + PATIENCE_US; !(condition); turn()) {                   \
        if (monotonic_us() > end_us) {                                                             \
            cr_assert_fail("no %s; heard: %s", #condition, heard.size > 0 ? heard.octets : "");    \
        }                                                                                          \
    }

static void say(int client, const char *text) {
    cr_assert_eq(send(client, text, strlen(text), MSG_NOSIGNAL), (ssize_t)strlen(text));
}

static int call_from(const char *host, const char *text) {
    struct sockaddr_in address;
    int client = socket(AF_INET, SOCK_STREAM, 0);
    uv_ip4_addr(host, 0, &address);
    cr_assert_eq(bind(client, (struct sockaddr *)&address, sizeof address), 0);
    uv_ip4_addr("127.0.0.1", web_server_port(server), &address);
    cr_assert_eq(connect(client, (struct sockaddr *)&address, sizeof address), 0);
    web_buffer_free(&heard);
    web_buffer_text(&heard, "");
    held = NULL;
    say(client, text);
    return client;
}

static int call(const char *text) {
    return call_from("127.0.0.1", text);
}

/* Takes in what has come. True if the server has closed its side. */
static bool has_ended(int client) {
    char octets[4096];
    ssize_t size = recv(client, octets, sizeof octets, MSG_DONTWAIT);
    web_buffer_append(&heard, octets, size > 0 ? (size_t)size : 0);
    return size == 0 || (size < 0 && errno != EAGAIN);
}

static bool hears(int client, const char *text) {
    has_ended(client);
    return strstr(heard.octets, text) != NULL;
}

static const struct {
    const char *request;
    const char *answer;
} conversations[] = {
    {GET("/a%20b?x&q=c+d%26%C3%A4&q=2"), "[\"/a b\",\"c d&\xC3\xA4\",null,null]"},
    {"GET / HTTP/1.1\r\nEmpty:\r\nBlank:  \r\nX-Test: v \r\nCookie: cc=1; c=2; d=3\r\n\r\n",
     "[\"/\",null,\"v\",\"2\"]"},
    {"GET / HTTP/1.1\r\nCookie: c=too-long-to-fit\r\n\r\n", "[\"/\",null,null,null]"},
    {GET("/x%0D%0ASet-Cookie:%20c"), "Echo: /x  Set-Cookie: c\r\n"},
    {GET("/1") GET("/2") GET("/3"), "[\"/3\""},
    {"GET /1 HTTP/1.1\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n\r\n" GET("/2"), "[\"/2\""},
    {"GET / HTTP/1.0\r\n\r\n", "Connection: close"},
    {"HEAD /asset HTTP/1.1\r\n\r\n" GET("/"), "text/css\r\n\r\nHTTP/1.1 200"},
    {GET("/asset"), "no-cache\r\nContent-Type: text/css\r\n\r\ncss"},
    {"GET /asset HTTP/1.1\r\nIf-None-Match: \"tag\"\r\n\r\n", "HTTP/1.1 304"},
    {POST(""), "Content-Length: 0"},
    {POST("Content-Length: 10\r\n") "0123456789" GET("/"), "\r\n\r\n0123456789HTTP/1.1 200"},
    {POST("Transfer-Encoding: chunked\r\n") "2\r\nab\r\n1\r\nc\r\n0\r\nT: 1\r\n\r\n",
     "\r\n\r\nabc"},
    {POST("Content-Length: 1\r\nExpect: 100-continue\r\n"), "HTTP/1.1 100 Continue"},
    {POST("Content-Length: 11\r\n"), "at most 10 octets"},
    {POST("Transfer-Encoding: chunked\r\n") "6\r\n012345\r\n5\r\n67890\r\n", "HTTP/1.1 413"},
    {POST("Content-Length: 1\r\nTransfer-Encoding: chunked\r\n"), "HTTP/1.1 400"},
    {"POST /unread HTTP/1.1\r\nContent-Length: 3\r\n\r\nGET", "Connection: close"},
    {GET("/%00"), "HTTP/1.1 400"},
    {GET("/?q=%FF"), "HTTP/1.1 400"},
    {GET("/%4"), "HTTP/1.1 400"},
    {GET("http://h/"), "HTTP/1.1 400"},
    {"GET / HTTP/2.0\r\n\r\n", "HTTP/1.1 505"},
    {"hello\r\n", "not valid HTTP"},
    {"GET / HTTP/1.1\r\nHost: a\r\nhost: b\r\n\r\n", "more than one Host"},
};

Test(server, answers_the_same_whether_a_request_comes_whole_or_by_the_octet, .init = start) {
    for (size_t i = 0; i < sizeof conversations / sizeof conversations[0]; i++) {
        int client = call(conversations[i].request);
        RUN_UNTIL(hears(client, conversations[i].answer));
        close(client);
        client = call("");
        for (const char *next = conversations[i].request; *next != '\0'; next++) {
            send(client, next, 1, MSG_NOSIGNAL);
            uv_run(&loop, UV_RUN_NOWAIT);
        }
        RUN_UNTIL(hears(client, conversations[i].answer));
        close(client);
    }
}

Test(server, refuses_a_long_head, .init = start) {
    static char text[20000];
    snprintf(text, sizeof text, "GET /%017000d", 0);
    int client = call(text);
    RUN_UNTIL(hears(client, "HTTP/1.1 414"));
    snprintf(text, sizeof text, "GET / HTTP/1.1\r\nX: %017000d", 0);
    client = call(text);
    RUN_UNTIL(hears(client, "HTTP/1.1 431"));
}

Test(server, ends_slow_and_idle_connections) {
    start_on("127.0.0.1",
             (web_limits){8, 1000, .head_ms = 300, .idle_ms = 300, .transfer_ms = 300});
    int silent = call("");
    int slow_head = call("GET / HTTP/1.1\r\nHo");
    int slow_body = call(POST("Content-Length: 2\r\n") "a");
    int idle = call(GET("/"));
    RUN_UNTIL(hears(slow_head, "head must come within 0.3 s"));
    RUN_UNTIL(hears(slow_body, "body must come within 0.3 s"));
    RUN_UNTIL(has_ended(silent) && has_ended(idle));
    cr_assert_eq(bodies_failed, 1);
}

Test(server, makes_room_by_closing_an_idle_connection_and_else_refuses) {
    web_limits limits = web_default_limits;
    limits.connections = 1;
    start_on("127.0.0.1", limits);
    int idle = call(GET("/"));
    RUN_UNTIL(hears(idle, "null]"));
    int busy = call(GET("/later"));
    RUN_UNTIL(held != NULL && has_ended(idle));
    web_exchange *waiting = held;
    int surplus = call(GET("/"));
    RUN_UNTIL(hears(surplus, "HTTP/1.1 503") && hears(surplus, "Retry-After"));
    web_respond(waiting, 204, NULL, NULL, 0);
    RUN_UNTIL(hears(busy, "HTTP/1.1 204"));
}

Test(server, a_client_that_holds_every_connection_does_not_lock_another_out) {
    web_limits limits = web_default_limits;
    limits.connections = 3;
    limits.head_ms = 0;
    start_on("127.0.0.1", limits);
    int oldest = call("GET /");
    for (int i = 0; i < 40; i++) {
        call("GET /");
    }
    int other = call_from("127.0.0.2", GET("/other"));
    RUN_UNTIL(hears(other, "[\"/other\""));
    RUN_UNTIL(has_ended(oldest));
}

Test(server, endless_trailers_are_no_progress_of_a_body) {
    start_on("127.0.0.1", (web_limits){8, 1000, .transfer_ms = 300});
    int client = call(POST("Transfer-Encoding: chunked\r\n") "0\r\nT: ");
    static char filler[WEB_TRANSFER_OCTETS];
    memset(filler, 'x', sizeof filler);
    RUN_UNTIL(send(client, filler, sizeof filler, MSG_DONTWAIT | MSG_NOSIGNAL) != 0 &&
              bodies_failed == 1);
}

Test(server, http_1_0_gets_no_interim_response, .init = start) {
    int client = call("POST /body HTTP/1.0\r\nExpect: 100-continue\r\nContent-Length: 1\r\n\r\na");
    RUN_UNTIL(has_ended(client));
    cr_assert_eq(strstr(heard.octets, "HTTP/1.1 200"), heard.octets);
}

Test(server, an_answer_given_just_before_the_end_still_leaves, .init = start) {
    int client = call(GET("/later"));
    RUN_UNTIL(held != NULL);
    web_respond(held, 200, "text/plain", "last", 4);
    web_server_close(server);
    server = NULL;
    RUN_UNTIL(hears(client, "last"));
}

Test(server, refuses_plain_http_unless_it_listens_on_loopback_alone) {
    start_on("0.0.0.0", web_default_limits);
    int client = call(GET("/"));
    RUN_UNTIL(hears(client, "https-required"));
    cr_assert_null(held);
}

Test(server, an_exchange_outlives_its_client_and_the_server, .init = start) {
    close(call(GET("/later")));
    RUN_UNTIL(held != NULL);
    web_exchange *first = held;
    call(GET("/later"));
    RUN_UNTIL(held != NULL);
    web_exchange *second = held;
    call(POST("Content-Length: 2\r\n"));
    RUN_UNTIL(held != NULL);
    web_server_close(server);
    server = NULL;
    uv_run(&loop, UV_RUN_DEFAULT);
    cr_assert_eq(bodies_failed, 1);
    cr_assert_str_eq(web_path(first), "/later");
    web_refuse(first, 503, "late", "late");
    start_stream(second);
    cr_assert_eq(streams_closed, 1);
}

Test(server, a_stream_waits_until_it_is_woken, .init = start) {
    stream_state = WEB_STREAM_WAIT;
    int client = call(GET("/stream") GET("/next"));
    RUN_UNTIL(hears(client, "5\r\npiece\r\n"));
    turn();
    cr_assert_eq(pieces_asked, 1);
    stream_state = WEB_STREAM_END;
    web_wake_stream(held);
    RUN_UNTIL(hears(client, "piece\r\n5\r\npiece\r\n0\r\n\r\nHTTP/1.1 200"));
    cr_assert_eq(streams_closed, 1);
}

Test(server, a_stream_ends_with_its_client_or_its_failure, .init = start) {
    stream_state = WEB_STREAM_WAIT;
    int client = call(GET("/stream"));
    RUN_UNTIL(hears(client, "piece"));
    close(client);
    RUN_UNTIL(streams_closed == 1);
    stream_state = WEB_STREAM_FAILED;
    client = call(GET("/stream"));
    RUN_UNTIL(has_ended(client));
    cr_assert(streams_closed == 2 && !hears(client, "\r\n0\r\n\r\n"));
}

Test(server, a_client_that_does_not_read_holds_up_its_stream_and_is_dropped) {
    web_limits limits = web_default_limits;
    limits.transfer_ms = 300;
    start_on("127.0.0.1", limits);
    stream_state = WEB_STREAM_MORE;
    piece_width = PIECE_OCTETS;
    call(GET("/stream"));
    RUN_UNTIL(streams_closed == 1 || pieces_asked > 1000);
    cr_assert_eq(streams_closed, 1, "it asked for more than the socket could hold");
}

static bool wake_until_dropped(void) {
    if (streams_closed == 0) {
        web_wake_stream(held);
    }
    return streams_closed == 1;
}

Test(server, a_client_that_does_not_read_is_dropped_from_a_stream_that_waits_too) {
    web_limits limits = web_default_limits;
    limits.transfer_ms = 300;
    start_on("127.0.0.1", limits);
    stream_state = WEB_STREAM_WAIT;
    piece_width = PIECE_OCTETS;
    call(GET("/stream"));
    RUN_UNTIL(held != NULL && wake_until_dropped());
    cr_assert_lt(pieces_asked, 1000);
}
