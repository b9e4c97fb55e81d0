/* The status service. However many clients ask, the safety process has one request at a time; those
 * who ask meanwhile share the next one, so nobody gets a snapshot from before the question. */
#include "gateway/management/answer.h"
#include "gateway/management/connection_ids.h"
#include "gateway/management/state.h"
#include "gateway/management/status_json.h"
#include "gateway/support/clock.h"

#include <stdlib.h>
#include <unistd.h>

struct status_waiter {
    status_waiter *next;
    management_reply reply;
};

static management_answer describe(management *self, const plan *compiled,
                                  const status_snapshot *snapshot) {
    const store_revision *active = &self->active->record;
    // clang-format off
    json_t *body = json_pack("{so so sI ss so s{si si} s{sb so sI}}",
        "name", answer_text(active->name),
        "checksum", answer_text(active->checksum),
        "revision", (json_int_t)active->id,
        "version", SAFESPAN_VERSION,
        "time", answer_time(wall_clock_us()),
        "processes", "safety", (int)getppid(), "management", (int)getpid(),
        "store",
            "ok", self->journal.failures == 0,
            "problem", answer_text(self->journal.problem),
            "waiting", (json_int_t)self->journal.length);
    // clang-format on
    json_t *live = status_json(compiled, snapshot);
    if (json_object_update(body, live) != 0) {
        json_decref(body);
        body = NULL;
    }
    json_decref(live);
    return answer_ok(body);
}

static void answer_all(status_waiter *waiter, management_answer answer) {
    while (waiter != NULL) {
        status_waiter served = *waiter;
        free(waiter);
        waiter = served.next;
        answer_send(served.reply,
                    (management_answer){answer.code, waiter == NULL ? json_incref(answer.body)
                                                                    : json_copy(answer.body)});
    }
    json_decref(answer.body);
}

static void ask(management *self);

static void on_snapshot(void *context, const plan *compiled, const status_snapshot *snapshot) {
    management *self = context;
    management_answer answer;
    if (snapshot == NULL || self->stopping) {
        answer = answer_stopping();
    } else {
        connection_ids_update(self, compiled, snapshot);
        /* Whoever has seen a fault in the status finds it in the history. */
        journal_catch_up(self);
        answer = describe(self, compiled, snapshot);
    }
    status_waiter *asked = self->status_asked;
    self->status_asked = NULL;
    answer_all(asked, answer);
    upkeep_tidy_soon(self);
    ask(self);
}

static void ask(management *self) {
    status_waiter *waiting = self->status_waiting;
    if (self->status_asked != NULL || waiting == NULL) {
        return;
    }
    self->status_waiting = NULL;
    if (self->safety != NULL && safety_client_status(self->safety, on_snapshot, self)) {
        self->status_asked = waiting;
    } else {
        answer_all(waiting, answer_stopping());
    }
}

void management_status(management *self, management_reply reply) {
    status_waiter *waiter = malloc(sizeof *waiter);
    if (waiter == NULL) {
        answer_send(reply, answer_no_memory());
        return;
    }
    *waiter = (status_waiter){self->status_waiting, reply};
    self->status_waiting = waiter;
    ask(self);
}
