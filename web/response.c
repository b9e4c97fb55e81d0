#include "web/connection.h"
#include "web/json.h"

#include <ctype.h>
#include <string.h>
#include <time.h>

/* The page may load and call nothing but its own files, run no inline code, and be framed by
 * nobody.
 */
static const char security_headers[] =
    "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'\r\n"
    "Cross-Origin-Opener-Policy: same-origin\r\n"
    "Cross-Origin-Resource-Policy: same-origin\r\n"
    "Referrer-Policy: same-origin\r\n"
    "X-Content-Type-Options: nosniff\r\n"
    "X-Frame-Options: DENY\r\n";

static const char *reason_phrase(int status) {
    static const struct {
        int status;
        const char *phrase;
    } phrases[] = {
        {200, "OK"},
        {201, "Created"},
        {204, "No Content"},
        {304, "Not Modified"},
        {400, "Bad Request"},
        {401, "Unauthorized"},
        {403, "Forbidden"},
        {404, "Not Found"},
        {405, "Method Not Allowed"},
        {408, "Request Timeout"},
        {409, "Conflict"},
        {412, "Precondition Failed"},
        {413, "Content Too Large"},
        {414, "URI Too Long"},
        {421, "Misdirected Request"},
        {422, "Unprocessable Content"},
        {428, "Precondition Required"},
        {429, "Too Many Requests"},
        {431, "Request Header Fields Too Large"},
        {500, "Internal Server Error"},
        {503, "Service Unavailable"},
        {505, "HTTP Version Not Supported"},
        {507, "Insufficient Storage"},
    };
    for (size_t i = 0; i < sizeof phrases / sizeof phrases[0]; i++) {
        if (phrases[i].status == status) {
            return phrases[i].phrase;
        }
    }
    return "";
}

void web_add_header(web_exchange *exchange, const char *name, const char *format, ...) {
    web_buffer *headers = &exchange->response_headers;
    web_buffer_format(headers, "%s: ", name);
    size_t start = headers->size;
    va_list arguments;
    va_start(arguments, format);
    web_buffer_format_list(headers, format, arguments);
    va_end(arguments);
    for (size_t i = start; i < headers->size; i++) {
        if (iscntrl((unsigned char)headers->octets[i])) {
            headers->octets[i] = ' ';
        }
    }
    web_buffer_text(headers, "\r\n");
}

void web_allow_caching(web_exchange *exchange) {
    exchange->cacheable = true;
}

static bool wants_body(const web_exchange *exchange) {
    return exchange->parser.method != HTTP_HEAD;
}

static bool knows_chunks(const web_exchange *exchange) {
    return exchange->parser.http_minor == 1;
}

static void write_head(web_exchange *exchange, int status, const char *content_type) {
    web_buffer *output = &exchange->connection->output;
    char date[40] = "";
    struct tm utc;
    if (gmtime_r(&(time_t){time(NULL)}, &utc) != NULL) {
        strftime(date, sizeof date, "%a, %d %b %Y %H:%M:%S GMT", &utc);
    }
    web_add_header(exchange, "Date", "%s", date);
    web_add_header(exchange, "Cache-Control", "%s", exchange->cacheable ? "no-cache" : "no-store");
    if (content_type != NULL) {
        web_add_header(exchange, "Content-Type", "%s", content_type);
    }
    /* What follows an unread body cannot be told from that body. */
    exchange->keep_alive = exchange->keep_alive && exchange->complete;
    if (!exchange->keep_alive) {
        web_add_header(exchange, "Connection", "close");
    }
    web_buffer_format(output, "HTTP/1.1 %d %s\r\n%s", status, reason_phrase(status),
                      security_headers);
    web_buffer_append(output, exchange->response_headers.octets, exchange->response_headers.size);
    web_buffer_text(output, "\r\n");
    output->failed |= exchange->response_headers.failed;
}

void web_respond(web_exchange *exchange, int status, const char *content_type, const void *body,
                 size_t size) {
    if (content_type != NULL) {
        web_add_header(exchange, "Content-Length", "%zu", size);
    }
    write_head(exchange, status, content_type);
    if (wants_body(exchange)) {
        web_buffer_append(&exchange->connection->output, body, size);
    }
    web_connection_enter(exchange->connection, PHASE_SENDING);
}

void web_respond_json(web_exchange *exchange, int status, json_t *body) {
    static const char failure[] = "{\"error\":{\"code\":\"internal\",\"message\":\"The gateway "
                                  "could not build its answer.\"}}\n";
    web_buffer text = {0};
    web_json_write(&text, body);
    web_buffer_text(&text, "\n");
    json_decref(body);
    if (text.failed) {
        web_respond(exchange, 500, "application/json", failure, sizeof failure - 1);
    } else {
        web_respond(exchange, status, "application/json", text.octets, text.size);
    }
    web_buffer_free(&text);
}

void web_refuse(web_exchange *exchange, int status, const char *code, const char *format, ...) {
    web_buffer message = {0};
    va_list arguments;
    va_start(arguments, format);
    web_buffer_format_list(&message, format, arguments);
    va_end(arguments);
    json_t *body = web_json_error(code, message.failed ? code : message.octets);
    web_buffer_free(&message);
    web_respond_json(exchange, status, body);
}

void web_respond_stream(web_exchange *exchange, const char *content_type,
                        const web_stream_source *source) {
    exchange->source = *source;
    if (knows_chunks(exchange)) {
        web_add_header(exchange, "Transfer-Encoding", "chunked");
    }
    write_head(exchange, 200, content_type);
    web_connection_enter(exchange->connection, PHASE_STREAMING);
}

void web_wake_stream(web_exchange *exchange) {
    exchange->source_waits = false;
    web_connection_enter(exchange->connection, PHASE_STREAMING);
}

web_stream_state web_response_pull(web_exchange *exchange) {
    if (!wants_body(exchange)) {
        return WEB_STREAM_END;
    }
    web_buffer *output = &exchange->connection->output;
    web_buffer piece = {0};
    web_stream_state state = exchange->source.next(exchange->source.context, &piece);
    if (piece.failed) {
        state = WEB_STREAM_FAILED;
    }
    if (!knows_chunks(exchange)) {
        *output = piece;
        return state;
    }
    if (piece.size > 0) {
        web_buffer_format(output, "%zx\r\n", piece.size);
        web_buffer_append(output, piece.octets, piece.size);
        web_buffer_text(output, "\r\n");
    }
    if (state == WEB_STREAM_END) {
        web_buffer_text(output, "0\r\n\r\n");
    }
    web_buffer_free(&piece);
    return state;
}
