#include "web/connection.h"
#include "web/text.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

void web_request_reject(web_exchange *exchange, int status, const char *code, const char *format,
                        ...) {
    request_refusal *refusal = &exchange->refusal;
    if (refusal->status != 0) {
        return;
    }
    refusal->status = status;
    refusal->code = code;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(refusal->message, sizeof refusal->message, format, arguments);
    va_end(arguments);
}

static const char *text_after(const char *text) {
    return text + strlen(text) + 1;
}

/* The name of the pair that follows `name`, or of the first after NULL. */
static const char *next_name(const web_buffer *pairs, const char *name) {
    const char *next = name == NULL ? pairs->octets : text_after(text_after(name));
    return pairs->size > 0 && next < pairs->octets + pairs->size ? next : NULL;
}

static int keep(web_exchange *exchange, web_buffer *buffer, const char *octets, size_t size) {
    web_buffer_append(buffer, octets, size);
    if (buffer->failed) {
        web_request_reject(exchange, 503, "out-of-memory", "The gateway is out of memory.");
    }
    return buffer->failed ? -1 : 0;
}

static int keep_in_head(web_exchange *exchange, web_buffer *part, const char *octets, size_t size) {
    size_t limit = exchange->connection->server->options.limits.head_octets;
    if (exchange->head_complete) {
        return 0; /* Trailer fields are of no use here. */
    }
    if (exchange->target.size + exchange->headers.size + size > limit) {
        web_request_reject(exchange, part == &exchange->target ? 414 : 431, "head-too-large",
                           "A request's address and header fields may have %zu octets in all.",
                           limit);
        return -1;
    }
    return keep(exchange, part, octets, size);
}

static int on_target(llhttp_t *parser, const char *octets, size_t size) {
    web_exchange *exchange = parser->data;
    return keep_in_head(exchange, &exchange->target, octets, size);
}

static int on_header_text(llhttp_t *parser, const char *octets, size_t size) {
    web_exchange *exchange = parser->data;
    return keep_in_head(exchange, &exchange->headers, octets, size);
}

static int on_header_text_end(llhttp_t *parser) {
    web_exchange *exchange = parser->data;
    web_buffer *headers = &exchange->headers;
    while (headers->size > 0 && (headers->octets[headers->size - 1] == ' ' ||
                                 headers->octets[headers->size - 1] == '\t')) {
        headers->size--;
    }
    return keep_in_head(exchange, headers, "", 1);
}

static bool add_query_text(web_exchange *exchange, char *text) {
    return web_percent_decode(text, true) &&
           keep(exchange, &exchange->query, text, strlen(text) + 1) == 0;
}

static bool split_target(web_exchange *exchange) {
    char *query = exchange->target.octets;
    char *path = strsep(&query, "?");
    bool valid = path != NULL && path[0] == '/' && web_percent_decode(path, false);
    while (valid && query != NULL) {
        char *value = strsep(&query, "&");
        char *name = strsep(&value, "=");
        if (name[0] != '\0') {
            valid = add_query_text(exchange, name) &&
                    add_query_text(exchange, value != NULL ? value : (char[]){""});
        }
    }
    return valid;
}

static bool has_two_hosts(const web_exchange *exchange) {
    size_t count = 0;
    for (const char *name = NULL; (name = next_name(&exchange->headers, name)) != NULL;) {
        count += strcasecmp(name, "Host") == 0;
    }
    return count > 1;
}

static int on_head_end(llhttp_t *parser) {
    web_exchange *exchange = parser->data;
    exchange->head_complete = true;
    exchange->keep_alive = llhttp_should_keep_alive(parser) && parser->http_minor == 1;
    if (parser->http_major != 1) {
        web_request_reject(exchange, 505, "bad-request", "The gateway speaks HTTP/1.1.");
    } else if (has_two_hosts(exchange)) { /* RFC 9112, 3.2 */
        web_request_reject(exchange, 400, "bad-request", "There is more than one Host field.");
    } else if (!split_target(exchange)) {
        web_request_reject(exchange, 400, "bad-request",
                           "The address must start with / and be percent-encoded UTF-8.");
    }
    bool has_body = parser->content_length > 0 || (parser->flags & F_CHUNKED) != 0;
    return has_body ? HPE_PAUSED : 0;
}

static void reject_size(web_exchange *exchange) {
    web_request_reject(exchange, 413, "body-too-large",
                       "The body of this request may have at most %zu octets.",
                       exchange->sink.max_octets);
}

static int on_body(llhttp_t *parser, const char *octets, size_t size) {
    web_exchange *exchange = parser->data;
    if (size > exchange->sink.max_octets - exchange->body_size) {
        reject_size(exchange);
        return -1;
    }
    exchange->body_size += size;
    if (exchange->sink.file < 0) {
        return keep(exchange, &exchange->body, octets, size);
    }
    for (size_t done = 0; done < size;) {
        ssize_t written = write(exchange->sink.file, octets + done, size - done);
        if (written < 0) {
            web_request_reject(exchange, 507, "storage", "The upload cannot be stored: %s.",
                               strerror(errno));
            return -1;
        }
        done += (size_t)written;
    }
    return 0;
}

static int on_request_end(llhttp_t *parser) {
    web_exchange *exchange = parser->data;
    exchange->complete = true;
    return HPE_PAUSED;
}

static const llhttp_settings_t parser_settings = {
    .on_url = on_target,
    .on_header_field = on_header_text,
    .on_header_field_complete = on_header_text_end,
    .on_header_value = on_header_text,
    .on_header_value_complete = on_header_text_end,
    .on_headers_complete = on_head_end,
    .on_body = on_body,
    .on_message_complete = on_request_end,
};

void web_request_begin(web_exchange *exchange, web_connection *connection) {
    *exchange = (web_exchange){.connection = connection};
    llhttp_init(&exchange->parser, HTTP_REQUEST, &parser_settings);
    exchange->parser.data = exchange;
}

/* Heads and bodies hold passwords and tokens. */
static void wipe(web_buffer *buffer) {
    if (buffer->octets != NULL) {
        explicit_bzero(buffer->octets, buffer->size);
    }
    web_buffer_free(buffer);
}

void web_request_free(web_exchange *exchange) {
    web_buffer_free(&exchange->target);
    web_buffer_free(&exchange->query);
    wipe(&exchange->headers);
    wipe(&exchange->body);
    wipe(&exchange->response_headers);
}

size_t web_request_parse(web_exchange *exchange, const char *octets, size_t size) {
    llhttp_errno_t result = llhttp_execute(&exchange->parser, octets, size);
    if (result == HPE_PAUSED) {
        size_t used = (size_t)(llhttp_get_error_pos(&exchange->parser) - octets);
        llhttp_resume(&exchange->parser);
        return used;
    }
    if (result != HPE_OK) {
        web_request_reject(exchange, 400, "bad-request", "This is not valid HTTP: %s.",
                           llhttp_get_error_reason(&exchange->parser));
    }
    return size;
}

void web_receive_body(web_exchange *exchange, const web_body_sink *sink) {
    /* HTTP/1.0 has no interim responses (RFC 9110, 10.1.1). */
    const char *expectation =
        exchange->parser.http_minor > 0 ? web_header(exchange, "Expect") : NULL;
    exchange->sink = *sink;
    keep(exchange, &exchange->body, "", 0);
    if (!exchange->complete && exchange->parser.content_length > sink->max_octets) {
        reject_size(exchange);
    } else if (!exchange->complete && expectation != NULL &&
               strcasecmp(expectation, "100-continue") == 0) {
        web_buffer_text(&exchange->connection->output, "HTTP/1.1 100 Continue\r\n\r\n");
    }
    web_connection_enter(exchange->connection, PHASE_BODY);
}

const char *web_method(const web_exchange *exchange) {
    llhttp_method_t method = exchange->parser.method;
    return llhttp_method_name(method == HTTP_HEAD ? HTTP_GET : method);
}

const char *web_path(const web_exchange *exchange) {
    return exchange->target.octets;
}

static const char *find_value(const web_buffer *pairs, const char *wanted,
                              int (*compare)(const char *, const char *)) {
    const char *name = next_name(pairs, NULL);
    while (name != NULL && compare(name, wanted) != 0) {
        name = next_name(pairs, name);
    }
    return name != NULL ? text_after(name) : NULL;
}

const char *web_query(const web_exchange *exchange, const char *name) {
    return find_value(&exchange->query, name, strcmp);
}

const char *web_header(const web_exchange *exchange, const char *name) {
    return find_value(&exchange->headers, name, strcasecmp);
}

const char *web_query_name(const web_exchange *exchange, size_t index) {
    const char *name = next_name(&exchange->query, NULL);
    for (size_t i = 0; i < index && name != NULL; i++) {
        name = next_name(&exchange->query, name);
    }
    return name;
}

bool web_cookie(const web_exchange *exchange, const char *name, char *value, size_t capacity) {
    size_t name_length = strlen(name);
    const char *cookie = web_header(exchange, "Cookie");
    while (cookie != NULL && *cookie != '\0') {
        size_t length = strcspn(cookie, ";");
        if (strncmp(cookie, name, name_length) == 0 && cookie[name_length] == '=') {
            int value_length = (int)(length - name_length - 1);
            return (size_t)snprintf(value, capacity, "%.*s", value_length,
                                    cookie + name_length + 1) < capacity;
        }
        cookie += length + strspn(cookie + length, "; ");
    }
    return false;
}

const char *web_client(const web_exchange *exchange) {
    return exchange->connection->client;
}

bool web_is_encrypted(const web_exchange *exchange) {
    return exchange->connection->transport.encrypted;
}
