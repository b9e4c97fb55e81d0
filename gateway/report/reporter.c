#include "gateway/report/reporter.h"

#include "gateway/management/answer.h"
#include "gateway/report/settings.h"
#include "gateway/support/clock.h"
#include "gateway/support/json_member.h"
#include "gateway/support/log.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

enum {
    TICK_MS = 1000,
    FIRST_RETRY_MS = 250,
    LAST_RETRY_MS = 15000,
    /* A save is a commit. A crash repeats what was sent since the last one. */
    SAVE_EVERY_MS = 1000,
    SAVE_RETRY_MS = 15000,
};

static uint64_t now_ms(const reporter *self) {
    return uv_now(self->timer.loop);
}

static bool same_place(report_cursor first, report_cursor second) {
    return first.event_id == second.event_id && first.change_id == second.change_id;
}

static void save_cursor(reporter *self) {
    if (same_place(self->cursor, self->cursor_saved)) {
        return;
    }
    store *database = management_store(self->manager);
    bool saved = report_cursor_save(database, self->kind->name, self->cursor) == STORE_OK;
    if (saved) {
        self->cursor_saved = self->cursor;
    }
    self->save_at_ms = now_ms(self) + (saved ? SAVE_EVERY_MS : SAVE_RETRY_MS);
}

static void note_error(reporter *self, const char *cause) {
    const json_t *settings = self->settings;
    char error[sizeof self->error];
    if (strcmp(member_text(settings, "transport"), "local") == 0) {
        snprintf(error, sizeof error, "%s: %s", member_text(settings, "socket"), cause);
    } else {
        snprintf(error, sizeof error, "%s port %d: %s", member_text(settings, "host"),
                 (int)member_integer(settings, "port"), cause);
    }
    /* One line for an outage, however many attempts it takes. */
    if (self->retry_delay_ms == 0 && self->state != REPORTER_FAILING) {
        log_error("cannot report by %s: %s", self->kind->name, error);
    }
    memcpy(self->error, error, sizeof error);
    self->error_time_us = wall_clock_us();
    self->state = REPORTER_FAILING;
}

static void hang_up(reporter *self) {
    courier_close(self->courier);
    self->courier = NULL;
    self->in_flight = false;
}

static void fail(reporter *self, const char *cause) {
    /* A peer that takes the connection only to drop it is not tried any faster for that. */
    if (self->state == REPORTER_CONNECTED && now_ms(self) - self->attempt_ms > LAST_RETRY_MS) {
        self->retry_delay_ms = 0;
    }
    note_error(self, cause);
    hang_up(self);
    self->failures++;
    self->retry_delay_ms = MIN(MAX(2 * self->retry_delay_ms, FIRST_RETRY_MS), LAST_RETRY_MS);
    self->attempt_ms = now_ms(self) + self->retry_delay_ms;
    reporter_wake(self, self->retry_delay_ms);
}

static void send_next(reporter *self) {
    if (self->state != REPORTER_CONNECTED || self->in_flight) {
        return;
    }
    web_buffer message = {0};
    report_cursor after = self->cursor;
    const char *cause = self->kind->next(self, &message, &after);
    if (cause != NULL || message.failed) {
        fail(self, cause != NULL ? cause : "out of memory");
    } else if (message.size == 0) {
        if (!same_place(self->cursor, after)) {
            reporter_wake(self, 1);
        }
        self->cursor = after;
    } else if (courier_send(self->courier, message.octets, message.size)) {
        self->in_flight = true;
        self->cursor_in_flight = after;
    } else {
        fail(self, strerror(errno));
    }
    web_buffer_free(&message);
}

static void on_news(void *context, courier_news news, const char *error) {
    reporter *self = context;
    if (news == COURIER_FAILED) {
        fail(self, error);
        return;
    }
    if (news == COURIER_DELIVERED) {
        self->in_flight = false;
        self->cursor = self->cursor_in_flight;
        self->sent++;
    } else {
        self->state = REPORTER_CONNECTED;
        if (self->kind->connected != NULL) {
            self->kind->connected(self);
        }
    }
    send_next(self);
}

static void set_out(reporter *self) {
    store *database = management_store(self->manager);
    if (!self->cursor_loaded) {
        if (report_cursor_load(database, self->kind->name, &self->cursor) != STORE_OK) {
            self->cursor_saved = self->cursor;
            fail(self, store_error(database));
            return;
        }
        self->cursor_saved = self->cursor;
        self->cursor_loaded = true;
    }
    self->attempt_ms = now_ms(self);
    self->courier = courier_open(self->timer.loop, self->kind->way, self->settings, on_news, self);
    if (self->courier == NULL) {
        fail(self, strerror(errno));
    }
}

static void on_timer(uv_timer_t *timer) {
    reporter *self = timer->data;
    uint64_t time_ms = now_ms(self);
    if (self->courier == NULL && time_ms >= self->attempt_ms) {
        set_out(self);
    } else if (self->courier == NULL) {
        reporter_wake(self, self->attempt_ms - time_ms);
    } else if (self->state == REPORTER_CONNECTING &&
               time_ms - self->attempt_ms > TRANSPORT_PATIENCE_MS + TICK_MS) {
        /* The attempt goes on: a second one would only hang beside it. */
        note_error(self, "the name server or the host does not answer");
    }
    send_next(self);
    if (time_ms >= self->save_at_ms) {
        save_cursor(self);
    }
}

void reporter_wake(reporter *self, uint64_t delay_ms) {
    if (self->settings != NULL && (!uv_is_active((uv_handle_t *)&self->timer) ||
                                   delay_ms < uv_timer_get_due_in(&self->timer))) {
        uv_timer_start(&self->timer, on_timer, delay_ms, TICK_MS);
    }
}

void reporter_note_event(reporter *self) {
    if (self->kind->event != NULL) {
        self->kind->event(self);
    }
    reporter_wake(self, 0);
}

void reporter_init(reporter *self, const reporter_kind *kind, management *manager) {
    *self = (reporter){.kind = kind, .manager = manager};
    uv_timer_init(management_loop(manager), &self->timer);
    self->timer.data = self;
}

void reporter_configure(reporter *self, json_t *settings) {
    json_t *wanted = report_is_enabled(settings) ? settings : NULL;
    if (wanted == self->settings || json_equal(wanted, self->settings)) {
        return;
    }
    hang_up(self);
    save_cursor(self);
    uv_timer_stop(&self->timer);
    json_decref(self->settings);
    self->settings = json_incref(wanted);
    self->state = wanted == NULL ? REPORTER_OFF : REPORTER_CONNECTING;
    self->cursor_loaded = false;
    self->cursor_saved = self->cursor;
    self->attempt_ms = 0;
    self->retry_delay_ms = 0;
    self->error[0] = '\0';
    reporter_wake(self, 0);
}

json_t *reporter_describe(const reporter *self) {
    static const char *const names[] = {[REPORTER_OFF] = "off",
                                        [REPORTER_CONNECTING] = "connecting",
                                        [REPORTER_CONNECTED] = "connected",
                                        [REPORTER_FAILING] = "failing"};
    report_cursor end = self->cursor;
    if (self->cursor_loaded &&
        report_cursor_at_end(management_store(self->manager), &end) != STORE_OK) {
        end = self->cursor;
    }
    // clang-format off
    return json_pack("{ss sI sI sI so}",
        "state", names[self->state],
        "sent", (json_int_t)self->sent,
        "failures", (json_int_t)self->failures,
        "events_behind", (json_int_t)MAX(end.event_id - self->cursor.event_id, 0),
        "last_error", self->error[0] == '\0' ? json_null() : json_pack("{so so}",
            "time", answer_time(self->error_time_us),
            "text", answer_text(self->error)));
    // clang-format on
}

void reporter_close(reporter *self) {
    reporter_configure(self, NULL);
    uv_close((uv_handle_t *)&self->timer, NULL);
}
