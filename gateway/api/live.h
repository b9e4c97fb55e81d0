/* Status and events for those who watch the stream. However many they are, the safety process is
 * asked once a tick, and not at all while nobody watches. */
#ifndef GATEWAY_API_LIVE_H
#define GATEWAY_API_LIVE_H

#include "gateway/api/route.h"

#include <sys/queue.h>

typedef struct {
    LIST_HEAD(, live_watcher) watchers;
    size_t watcher_count;
    uv_timer_t timer;
    management_subscriber subscriber;
    bool asking;
    web_buffer status; /* The newest, as a server-sent event. */
} live_feed;

void live_start(api *service);

/* The server must have been closed. */
void live_stop(api *service);

/* Ends the request, with the stream if there is room for it. */
void live_watch(api_request *request);

#endif
