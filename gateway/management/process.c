#include "gateway/management/process.h"

#include "gateway/command.h"
#include "gateway/management/connection_ids.h"
#include "gateway/management/latches.h"
#include "gateway/management/recording.h"
#include "gateway/management/startup.h"
#include "gateway/management/state.h"
#include "gateway/support/log.h"

#include <stdlib.h>

uv_loop_t *management_loop(management *self) {
    return self->loop;
}

const char *management_state_dir(const management *self) {
    return self->state_dir;
}

store *management_store(management *self) {
    return self->database;
}

reporting *management_reporting(management *self) {
    return self->reports;
}

void management_subscribe(management *self, management_subscriber *subscriber) {
    subscriber->next = self->subscribers;
    self->subscribers = subscriber;
}

void management_unsubscribe(management *self, management_subscriber *subscriber) {
    for (management_subscriber **at = &self->subscribers; *at != NULL; at = &(*at)->next) {
        if (*at == subscriber) {
            *at = subscriber->next;
            return;
        }
    }
}

management *management_new(uv_loop_t *loop, const management_options *options) {
    management *self = calloc(1, sizeof *self);
    revision *blank = revision_blank();
    if (self == NULL || blank == NULL) {
        free(self);
        revision_free(blank);
        return NULL;
    }
    *self = (management){.loop = loop,
                         .options = *options,
                         .state_dir = options->state_dir,
                         .active = blank,
                         .running = blank->compiled,
                         .changing = true};
    upkeep_start(self);
    journal_init(self);
    connection_ids_init(self);
    control_server_init(&self->control, self);
    return self;
}

bool management_open(management *self) {
    if (!startup_prepare(self) || !control_server_listen(&self->control)) {
        management_stop(self, EXIT_UNUSABLE);
    } else if ((self->reports = reporting_start(self)) == NULL) {
        log_error("out of memory");
        management_stop(self, EXIT_UNUSABLE);
    }
    return !self->stopping;
}

static void on_event(void *context, const event_record *event) {
    journal_add_event(context, event);
}

static void on_latches(void *context, const latch_names *latches) {
    journal_set_latches(context, latches_from_names(latches));
}

static void on_closed(void *context) {
    management *self = context;
    self->link_closed = true;
    management_stop(self, EXIT_SUCCESS);
}

void management_start(management *self) {
    const safety_listener listener = {.context = self,
                                      .event = on_event,
                                      .latches = on_latches,
                                      .recording = recording_keep,
                                      .closed = on_closed};
    self->safety = safety_client_open(self->loop, &listener);
    if (self->safety == NULL) {
        log_error("out of memory");
        management_stop(self, EXIT_UNUSABLE);
        return;
    }
    startup_activate(self);
}

void management_stop(management *self, int exit_status) {
    if (self->stopping) {
        return;
    }
    self->stopping = true;
    self->exit_status = exit_status;
    if (self->options.stopping != NULL) {
        self->options.stopping(self->options.context);
    }
    reporting_stop(self->reports);
    safety_client *safety = self->safety;
    self->safety = NULL;
    if (safety != NULL) {
        safety_client_close(safety);
    }
    /* A socket that stays tells commands to wait for the next management process. */
    control_server_close(&self->control, self->link_closed);
    upkeep_stop(self);
    uv_close((uv_handle_t *)&self->journal.timer, NULL);
    uv_close((uv_handle_t *)&self->connection_id_timer, NULL);
}

int management_free(management *self) {
    int exit_status = self->exit_status;
    self->subscribers = NULL;
    journal_finish(self);
    store_close(self->database);
    reporting_free(self->reports);
    revision_free(self->active);
    revision_free(self->candidate);

    free(self);
    return exit_status;
}
