#include "gateway/report/reporting.h"

#include "gateway/management/answer.h"
#include "gateway/report/metrics.h"
#include "gateway/report/mqtt_reporter.h"
#include "gateway/report/syslog_reporter.h"

#include <stdlib.h>

enum {
    RELOAD_MS = 1000
};

struct reporting {
    management *manager;
    management_subscriber subscriber;
    uv_timer_t reload_timer; /* Runs while the settings cannot be read. */
    json_t *settings;        /* NULL then, and while it is paused or stopped. */
    json_t *causes;
    reporter syslog;
    mqtt_reporter mqtt;
    bool paused;
    bool stopped;
};

bool reporting_has_metrics(const reporting *self) {
    return report_is_enabled(json_object_get(self->settings, "metrics"));
}

static void on_event(void *context, json_t *event) {
    reporting *self = context;
    if (reporting_has_metrics(self)) {
        metrics_count_event(self->causes, event);
    }
    reporter_note_event(&self->syslog);
    reporter_note_event(&self->mqtt.base);
}

/* Takes the settings over. NULL turns everything off. */
static void use_settings(reporting *self, json_t *settings) {
    json_decref(self->settings);
    self->settings = settings;
    uv_timer_stop(&self->reload_timer);
    reporter_configure(&self->syslog, json_object_get(settings, "syslog"));
    reporter_configure(&self->mqtt.base, json_object_get(settings, "mqtt"));
    management_unsubscribe(self->manager, &self->subscriber);
    if (reporting_has_metrics(self) || self->syslog.state != REPORTER_OFF ||
        self->mqtt.base.state != REPORTER_OFF) {
        management_subscribe(self->manager, &self->subscriber);
    }
}

static void reload(uv_timer_t *timer) {
    reporting *self = timer->data;
    management_answer loaded = report_settings_load(management_store(self->manager));
    if (loaded.code == MANAGEMENT_OK) {
        use_settings(self, loaded.body);
    } else {
        json_decref(loaded.body);
        uv_timer_start(timer, reload, RELOAD_MS, 0);
    }
}

reporting *reporting_start(management *manager) {
    reporting *self = calloc(1, sizeof *self);
    if (self == NULL || (self->causes = json_object()) == NULL) {
        free(self);
        return NULL;
    }
    self->manager = manager;
    self->subscriber = (management_subscriber){.event = on_event, .context = self};
    reporter_init(&self->syslog, &syslog_reporter_kind, manager);
    reporter_init(&self->mqtt.base, &mqtt_reporter_kind, manager);
    uv_timer_init(management_loop(manager), &self->reload_timer);
    self->reload_timer.data = self;
    reload(&self->reload_timer);
    return self;
}

void reporting_pause(reporting *self, bool paused) {
    if (self == NULL || self->stopped || self->paused == paused) {
        return;
    }
    self->paused = paused;
    if (paused) {
        use_settings(self, NULL);
    } else {
        reload(&self->reload_timer);
    }
}

void reporting_stop(reporting *self) {
    if (self != NULL) {
        self->stopped = true;
        use_settings(self, NULL);
        reporter_close(&self->syslog);
        reporter_close(&self->mqtt.base);
        uv_close((uv_handle_t *)&self->reload_timer, NULL);
    }
}

void reporting_free(reporting *self) {
    if (self != NULL) {
        mqtt_reporter_free(&self->mqtt);
        json_decref(self->causes);
        free(self);
        courier_wait_for_all();
    }
}

/* `running` may be NULL. */
static json_t *describe_one(const json_t *settings, const char *name, const reporter *running,
                            report_secrecy most) {
    json_t *described = running != NULL ? reporter_describe(running) : json_object();
    if (json_object_set_new(described, "settings", report_settings_show(settings, name, most)) !=
        0) {
        json_decref(described);
        return NULL;
    }
    return described;
}

static management_answer describe_all(const json_t *settings, const reporter *syslog,
                                      const reporter *mqtt, report_secrecy most) {
    // clang-format off
    return answer_ok(json_pack("{so so so}",
        "metrics", describe_one(settings, "metrics", NULL, most),
        "syslog", describe_one(settings, "syslog", syslog, most),
        "mqtt", describe_one(settings, "mqtt", mqtt, most)));
    // clang-format on
}

static management_answer refuse_for_now(const reporting *self) {
    if (self->stopped) {
        return answer_stopping();
    }
    return answer_error(MANAGEMENT_UNAVAILABLE, "%s; try again",
                        self->paused ? "a backup is being restored"
                                     : "the reporting settings cannot be read");
}

management_answer reporting_describe(reporting *self, report_secrecy most) {
    return self->settings == NULL
               ? refuse_for_now(self)
               : describe_all(self->settings, &self->syslog, &self->mqtt.base, most);
}

management_answer reporting_describe_stored(store *database, report_secrecy most) {
    management_answer loaded = report_settings_load(database);
    if (loaded.code != MANAGEMENT_OK) {
        return loaded;
    }
    management_answer described = describe_all(loaded.body, NULL, NULL, most);
    json_decref(loaded.body);
    return described;
}

management_answer reporting_change(reporting *self, const char *who, json_t *changes) {
    if (self->paused || self->stopped) {
        return refuse_for_now(self);
    }
    if (json_object_size(changes) > 0) {
        management_answer changed =
            report_settings_change(management_store(self->manager), who, changes);
        if (changed.code != MANAGEMENT_OK) {
            return changed;
        }
        use_settings(self, changed.body);
    }
    return reporting_describe(self, REPORT_PRIVATE);
}

void reporting_write_metrics(reporting *self, const json_t *status, web_buffer *text) {
    management_answer reporters = reporting_describe(self, REPORT_OPEN);
    text->failed |= reporters.code != MANAGEMENT_OK;
    if (!text->failed) {
        json_object_del(reporters.body, "metrics"); /* Whoever reads this knows that it works. */
        metrics_write(text, status, reporters.body, self->causes);
    }
    json_decref(reporters.body);
}
