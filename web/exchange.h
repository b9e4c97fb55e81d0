/* One request and its response.
 *
 * An exchange, and every text that it returns, lives until it is answered, whether or not the
 * client is still there. The answer may be given at once or in a later turn of the loop. No
 * function here calls back from inside itself. */
#ifndef WEB_EXCHANGE_H
#define WEB_EXCHANGE_H

#include "web/buffer.h"

#include <jansson.h>
#include <stdint.h>

typedef struct web_exchange web_exchange;

/* A HEAD request shows as GET, and the body of its response is left out. */
const char *web_method(const web_exchange *exchange);

/* Percent-decoded, without the query. Path and query are UTF-8 without a NUL. */
const char *web_path(const web_exchange *exchange);

/* These return the first value of that name, or NULL. */
const char *web_query(const web_exchange *exchange, const char *name);
const char *web_header(const web_exchange *exchange, const char *name);

/* The name of the query's parameter at `index`, or NULL past the last. */
const char *web_query_name(const web_exchange *exchange, size_t index);

/* False if there is no such cookie or it does not fit. */
bool web_cookie(const web_exchange *exchange, const char *name, char *value, size_t capacity);

/* The client's IP address. */
const char *web_client(const web_exchange *exchange);
bool web_is_encrypted(const web_exchange *exchange);

typedef struct {
    size_t max_octets; /* More gets 413. */
    int file;          /* A descriptor to write the body to, or -1 to keep it in memory. */
    /* `body` is empty if it went to the file, and lives as long as the exchange. It is NULL if the
     * transfer failed: then the exchange has been answered. */
    void (*done)(void *context, const web_buffer *body);
    void *context;
} web_body_sink;

/* Asks for the body, from within the server's handler. Until then none of it is stored, so a
 * request that is refused by its head costs no memory. */
void web_receive_body(web_exchange *exchange, const web_body_sink *sink);

/* Adds a field to the coming response. Control characters in the value become blanks. */
__attribute__((format(printf, 3, 4))) void web_add_header(web_exchange *exchange, const char *name,
                                                          const char *format, ...);

/* Lets the client keep the response if it asks again before each use. Otherwise it keeps nothing.
 */
void web_allow_caching(web_exchange *exchange);

/* Each of the following answers the exchange. */

/* Copies the body. `content_type` is NULL for 204 and 304. */
void web_respond(web_exchange *exchange, int status, const char *content_type, const void *body,
                 size_t size);

/* Takes the reference to `body`. NULL gives 500. */
void web_respond_json(web_exchange *exchange, int status, json_t *body);

/* {"error": {"code": CODE, "message": MESSAGE}} */
__attribute__((format(printf, 4, 5))) void web_refuse(web_exchange *exchange, int status,
                                                      const char *code, const char *format, ...);

typedef enum {
    WEB_STREAM_MORE,   /* Ask again once this piece has been sent. */
    WEB_STREAM_WAIT,   /* Ask again after web_wake_stream. */
    WEB_STREAM_END,    /* That was all. */
    WEB_STREAM_FAILED, /* Cut the connection, so that the client sees that something is missing. */
} web_stream_state;

/* The server asks for a piece only when the one before has left, so a slow client holds one piece
 * and no queue. */
typedef struct {
    web_stream_state (*next)(void *context, web_buffer *piece);
    /* Called once, however the stream ends. The exchange lives until then. */
    void (*closed)(void *context);
    void *context;
} web_stream_source;

/* Answers 200 with a body of unknown length. Unlike the others, this calls `closed` from inside
 * itself if the client has gone already. */
void web_respond_stream(web_exchange *exchange, const char *content_type,
                        const web_stream_source *source);

void web_wake_stream(web_exchange *exchange);

#endif
