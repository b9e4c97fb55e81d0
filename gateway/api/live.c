#include "gateway/api/service.h"
#include "web/json.h"

#include <stdlib.h>

enum {
    TICK_MS = 250,
    ACCESS_CHECK_MS = 1000,
    MAX_WATCHERS = 256, /* Half of the server's connections stay for requests. */
    MAX_WAITING_OCTETS = 32 * 1024,
};

typedef struct live_watcher {
    LIST_ENTRY(live_watcher) link;
    api *service;
    web_exchange *exchange;
    api_credential credential;
    uint64_t checked_ms;
    web_buffer events;
    bool skipped_events;
    bool status_is_due;
} live_watcher;

static void on_event(void *context, json_t *event) {
    live_feed *feed = context;
    if (feed->watcher_count == 0) {
        return;
    }
    web_buffer text = {0};
    web_json_write_event(&text, "event", event);
    live_watcher *watcher = NULL;
    LIST_FOREACH(watcher, &feed->watchers, link) {
        if (text.failed || watcher->events.size + text.size > MAX_WAITING_OCTETS) {
            watcher->skipped_events = true;
        } else {
            web_buffer_append(&watcher->events, text.octets, text.size);
        }
        web_wake_stream(watcher->exchange);
    }
    web_buffer_free(&text);
}

static void on_status(void *context, management_answer answer) {
    api *service = context;
    live_feed *feed = &service->live;
    feed->asking = false;
    if (answer.code == MANAGEMENT_OK && feed->watcher_count > 0) {
        web_buffer_free(&feed->status);
        web_json_write_event(&feed->status, "status", answer.body);
        live_watcher *watcher = NULL;
        LIST_FOREACH(watcher, &feed->watchers, link) {
            watcher->status_is_due = !feed->status.failed;
            web_wake_stream(watcher->exchange);
        }
    }
    json_decref(answer.body);
    api_release(service);
}

static void on_tick(uv_timer_t *timer) {
    api *service = timer->data;
    if (!service->live.asking) {
        service->live.asking = true;
        service->references++;
        management_status(service->manager, (management_reply){on_status, service});
    }
}

static bool has_lost_access(live_watcher *watcher) {
    uint64_t now_ms = uv_now(watcher->service->loop);
    if (now_ms - watcher->checked_ms < ACCESS_CHECK_MS) {
        return false;
    }
    watcher->checked_ms = now_ms;
    api_caller caller;
    return access_identify(watcher->service, &watcher->credential, &caller) == STORE_NOT_FOUND;
}

static web_stream_state next_piece(void *context, web_buffer *piece) {
    live_watcher *watcher = context;
    if (has_lost_access(watcher)) {
        web_buffer_text(piece, "event: logout\ndata: {}\n\n");
        return WEB_STREAM_END;
    }
    web_buffer_append(piece, watcher->events.octets, watcher->events.size);
    if (watcher->skipped_events || watcher->events.failed) {
        web_buffer_text(piece, "event: resync\ndata: {}\n\n");
    }
    if (watcher->status_is_due) {
        const web_buffer *status = &watcher->service->live.status;
        web_buffer_append(piece, status->octets, status->size);
    }
    web_buffer_free(&watcher->events);
    watcher->skipped_events = false;
    watcher->status_is_due = false;
    return WEB_STREAM_WAIT;
}

static void on_closed(void *context) {
    live_watcher *watcher = context;
    live_feed *feed = &watcher->service->live;
    LIST_REMOVE(watcher, link);
    if (--feed->watcher_count == 0) {
        uv_timer_stop(&feed->timer);
        web_buffer_free(&feed->status);
    }
    web_buffer_free(&watcher->events);
    free(watcher);
}

void live_watch(api_request *request) {
    api *service = request->service;
    live_feed *feed = &service->live;
    if (feed->watcher_count >= MAX_WATCHERS) {
        web_add_header(request->exchange, "Retry-After", "5");
        api_refuse(request, 503, "too-many-connections",
                   "The gateway serves at most %d live streams at once.", MAX_WATCHERS);
        return;
    }
    live_watcher *watcher = malloc(sizeof *watcher);
    if (watcher == NULL) {
        api_refuse_no_memory(request);
        return;
    }
    *watcher = (live_watcher){.service = service,
                              .exchange = request->exchange,
                              .credential = request->caller.credential,
                              .checked_ms = uv_now(service->loop)};
    web_buffer_text(&watcher->events, "retry: 1000\n\n");
    LIST_INSERT_HEAD(&feed->watchers, watcher, link);
    if (feed->watcher_count++ == 0) {
        uv_timer_start(&feed->timer, on_tick, 0, TICK_MS);
    }
    api_respond_stream(request, "text/event-stream",
                       &(web_stream_source){next_piece, on_closed, watcher});
}

void live_start(api *service) {
    live_feed *feed = &service->live;
    uv_timer_init(service->loop, &feed->timer);
    feed->timer.data = service;
    service->references++;
    feed->subscriber = (management_subscriber){.event = on_event, .context = feed};
    management_subscribe(service->manager, &feed->subscriber);
}

static void on_timer_closed(uv_handle_t *timer) {
    api_release(timer->data);
}

void live_stop(api *service) {
    management_unsubscribe(service->manager, &service->live.subscriber);
    uv_close((uv_handle_t *)&service->live.timer, on_timer_closed);
}
