#include "gateway/safety/bridge.h"

#include "gateway/engine/causes.h"
#include "gateway/plan/image.h"

#include <sys/mman.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

/* Enough for a fault, a fail-safe and a latch on each of 2,048 connections at once. */
enum {
    EVENT_QUEUE_LENGTH = 8192
};

static uint32_t on_event(void *context, const plan *compiled, const engine_event *event) {
    bridge *self = context;
    uint32_t number = event_queue_add(&self->events, compiled, event);
    self->latches_changed |= event->node != SS_NONE || event->group != SS_NONE;
    bool is_incident = event->root != 0 || event->event.cause->kind == SS_EVENT_FAULT ||
                       event->event.cause == &engine_causes[ENGINE_CAUSE_PEER_SAFE];
    bool is_recovery = event->event.cause == &engine_causes[ENGINE_CAUSE_RELEASED];
    if (is_incident && !is_recovery && event->connection != SS_NONE && !self->activating) {
        recorder_trigger(&self->frames, event->connection, event->root != 0 ? event->root : number,
                         event->time_us);
    }
    return number;
}

static bool on_frame(void *context, uint32_t connection, const ss_frame *frame, bool sending,
                     uint64_t time_us) {
    bridge *self = context;
    if (!self->activating) {
        recorder_add(&self->frames, connection, frame, sending, time_us);
    }
    return true;
}

static void on_settled(void *context, uint64_t now_us) {
    (void)now_us;
    const bridge *self = context;
    self->settled(self->context);
}

static void on_restore(void *context, engine *starting) {
    const uint8_t *latched = ((const bridge *)context)->stored_latches;
    const ss_model *model = &engine_plan(starting)->model;
    for (uint32_t i = 0; i < model->node_count; i++) {
        if (latched[i] && model->nodes[i].kind == SS_NODE_ROUTE) {
            engine_restore_route_latch(starting, i);
        }
    }
    for (uint32_t i = 0; i < model->group_count; i++) {
        if (latched[model->node_count + i]) {
            engine_restore_group_latch(starting, i);
        }
    }
}

static bool on_prepare(void *context, const plan *checked) {
    return recorder_init(&((bridge *)context)->next_frames, checked);
}

bool bridge_init(bridge *self, uv_loop_t *loop, void (*settled)(void *context), void *context) {
    *self = (bridge){.settled = settled, .context = context};
    uint64_t run_id = 0;
    if (getrandom(&run_id, sizeof run_id, 0) != sizeof run_id ||
        !event_queue_init(&self->events, EVENT_QUEUE_LENGTH, run_id)) {
        return false;
    }
    self->running = runtime_new(
        loop, &(runtime_listener){self, on_event, on_frame, on_settled, on_restore, on_prepare});
    if (self->running == NULL) {
        event_queue_free(&self->events);
        return false;
    }
    event_queue_add_own(&self->events, ENGINE_CAUSE_STARTED, 0, 0);
    return true;
}

/* Takes `fresh` over if it succeeds. */
static const char *run_plan(bridge *self, plan *fresh, const uint8_t *latches, size_t latch_count) {
    if (latch_count != link_table_length(fresh, LINK_TABLE_LATCHES)) {
        return "the latches do not fit the plan";
    }
    self->stored_latches = latches;
    self->activating = true;
    const char *error = runtime_activate(self->running, fresh);
    self->activating = false;
    self->stored_latches = NULL;
    if (error != NULL) {
        recorder_free(&self->next_frames);
        return error;
    }
    recorder_free(&self->frames);
    plan_free(self->compiled);
    self->frames = self->next_frames;
    self->next_frames = (recorder){0};
    self->compiled = fresh;
    return NULL;
}

static const char *activate_file(bridge *self, const uint8_t *file, size_t size,
                                 size_t image_size) {
    if (self->compiled != NULL && plan_has_image(self->compiled, file, image_size)) {
        return NULL;
    }
    if (self->stopping) {
        return "the gateway is stopping";
    }
    plan *fresh = plan_decode(file, image_size);
    if (fresh == NULL) {
        return "the plan is damaged, or memory has run out";
    }
    const char *error = run_plan(self, fresh, file + image_size, size - image_size);
    if (error != NULL) {
        plan_free(fresh);
    }
    return error;
}

const char *bridge_activate(bridge *self, int descriptor, uint64_t image_size) {
    struct stat facts;
    if (fstat(descriptor, &facts) != 0 || (uint64_t)facts.st_size < image_size) {
        return "the plan did not arrive";
    }
    size_t size = (size_t)facts.st_size;
    uint8_t *file = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (file == MAP_FAILED) {
        return "the plan did not arrive, or memory has run out";
    }
    const char *error = activate_file(self, file, size, (size_t)image_size);
    munmap(file, size);
    return error;
}

void bridge_stop(bridge *self) {
    self->stopping = true;
    event_queue_add_own(&self->events, ENGINE_CAUSE_STOPPED, 0, 0);
    runtime_stop(self->running);
}

void bridge_close(bridge *self) {
    runtime_close(self->running);
    recorder_free(&self->frames);
    event_queue_free(&self->events);
    plan_free(self->compiled);
    self->compiled = NULL;
}
