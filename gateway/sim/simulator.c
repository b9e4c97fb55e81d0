#include "gateway/sim/simulator.h"

#include "gateway/safety/runtime.h"
#include "gateway/sim/far_end.h"
#include "gateway/support/clock.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
    TICK_MS = 200,
    HIGHEST_NUMBER = 100,
};

typedef struct {
    wire *outgoing;
    wire *incoming; /* Only overheard, for frames that come back to their sender. */
    bool cut;
    bool fail_safe;
} device;

typedef struct {
    ss_value value;
    bool fixed;
    bool rests_false; /* A boolean that lets the machine run by being false. */
} played_signal;

struct simulator {
    uv_loop_t *loop;
    const plan *gateway;
    simulator_listener listener;
    far_end far;
    runtime *running;
    device *devices;
    played_signal *signals; /* By node. */
    uint64_t ticks;
    uint32_t event_count;
    uv_timer_t tick;
    uv_timer_t arrival;
    unsigned open_handles;
    arena memory;
};

static uint32_t on_event(void *context, const plan *compiled, const engine_event *event) {
    (void)compiled;
    simulator *self = context;
    const plan *gateway = self->gateway;
    if (self->listener.event != NULL && event->event.cause->kind != SS_EVENT_NOTICE) {
        const char *name = gateway->name;
        if (event->connection != SS_NONE) {
            name = gateway->connections[event->connection].name;
        } else if (event->port != SS_NONE) {
            name = gateway->ports[self->far.gateway_ports[event->port]].name;
        }
        self->listener.event(self->listener.context, name, &event->event);
    }
    return ++self->event_count;
}

/* One frame of a wire for each pass of the loop: a carrier keeps only a link's latest send. */
static void on_arrival(uv_timer_t *timer) {
    simulator *self = timer->data;
    uint64_t now_us = monotonic_us();
    bool more = false;
    for (uint32_t i = 0; i < self->gateway->model.connection_count; i++) {
        wire *outgoing = self->devices[i].outgoing;
        if (wire_next_arrival_us(outgoing) <= now_us) {
            ss_frame frame = wire_take(outgoing);
            if (!self->devices[i].cut) {
                runtime_inject(self->running, i, &frame);
            }
        }
        more = more || wire_next_arrival_us(outgoing) != SS_NEVER;
    }
    if (!more) {
        uv_timer_stop(timer);
    }
}

static bool on_frame(void *context, uint32_t connection, const ss_frame *frame, bool sending,
                     uint64_t time_us) {
    simulator *self = context;
    const device *played = &self->devices[connection];
    if (played->cut) {
        return false;
    }
    if (!sending || wire_is_clear(played->outgoing, time_us)) {
        wire_overhear(sending ? played->outgoing : played->incoming, frame);
        return true;
    }
    wire_put(played->outgoing, frame, time_us);
    if (!uv_is_active((uv_handle_t *)&self->arrival)) {
        uv_timer_start(&self->arrival, on_arrival, 0, 1);
    }
    return false;
}

static void on_settled(void *context, uint64_t now_us) {
    const simulator *self = context;
    if (self->listener.settled != NULL) {
        self->listener.settled(self->listener.context, now_us);
    }
}

/* Numbers climb from 1 and fall again, as far as their type allows. */
static ss_value own_course(const simulator *self, uint32_t node) {
    ss_type type = far_end_type(&self->gateway->model.nodes[node]);
    if (type.kind == SS_TYPE_BOOL) {
        return !self->signals[node].rests_false;
    }
    uint64_t span = HIGHEST_NUMBER - 1;
    uint64_t step = self->ticks % (2 * span);
    uint64_t number = 1 + MIN(step, 2 * span - step);
    ss_value value = 0;
    while (!ss_value_from_real(type, (double)number, &value)) {
        number /= 2;
    }
    return value;
}

static void play_signals(simulator *self) {
    const ss_model *model = &self->gateway->model;
    uint64_t now_us = monotonic_us();
    for (uint32_t i = 0; i < model->node_count; i++) {
        if (model->nodes[i].kind == SS_NODE_INPUT) {
            bool fail_safe = self->devices[model->nodes[i].connection].fail_safe;
            engine_set_constant(
                runtime_engine(self->running), self->far.nodes[i],
                fail_safe ? SS_QUALITY_PEER_SAFE : SS_QUALITY_VALID,
                self->signals[i].fixed ? self->signals[i].value : own_course(self, i), now_us);
        }
    }
}

static void on_tick(uv_timer_t *timer) {
    simulator *self = timer->data;
    self->ticks++;
    play_signals(self);
    far_end_attend(runtime_engine(self->running), monotonic_us());
}

/* Works back from the routes, through the logic, to the level that keeps each from its safe value.
 */
static void find_resting_levels(simulator *self) {
    const ss_model *model = &self->gateway->model;
    for (uint32_t i = model->node_count; i-- > 0;) {
        const ss_node *node = &model->nodes[i];
        bool low = node->kind == SS_NODE_ROUTE ? node->value != 0 : self->signals[i].rests_false;
        for (uint32_t which = 0; which < node->source_count; which++) {
            bool inverts = node->kind == SS_NODE_NOT || (node->antivalent && which == 1);
            self->signals[ss_node_source(model, node, which)].rests_false |=
                node->kind == SS_NODE_ACKNOWLEDGE || low != inverts;
        }
    }
}

simulator *simulator_new(uv_loop_t *loop, const plan *gateway, const simulator_listener *listener) {
    simulator *self = calloc(1, sizeof *self);
    if (self != NULL) {
        *self = (simulator){.loop = loop, .gateway = gateway, .listener = *listener};
        uv_timer_init(loop, &self->tick);
        uv_timer_init(loop, &self->arrival);
        self->tick.data = self;
        self->arrival.data = self;
        self->open_handles = 2;
    }
    return self;
}

static bool allocate(simulator *self) {
    const ss_model *model = &self->gateway->model;
    self->devices = arena_alloc(&self->memory, model->connection_count, sizeof *self->devices);
    self->signals = arena_alloc(&self->memory, model->node_count, sizeof *self->signals);
    for (uint32_t i = 0; i < model->connection_count && !self->memory.exhausted; i++) {
        self->devices[i].outgoing = wire_new(&self->gateway->connections[i], &self->memory);
        self->devices[i].incoming = wire_new(&self->gateway->connections[i], &self->memory);
    }
    return !self->memory.exhausted;
}

const char *simulator_start(simulator *self) {
    const char *error = far_end_init(&self->far, self->gateway, true);
    if (error != NULL) {
        return error;
    }
    runtime_listener listener = {
        .context = self, .event = on_event, .frame = on_frame, .settled = on_settled};
    self->running = allocate(self) ? runtime_new(self->loop, &listener) : NULL;
    if (self->running == NULL) {
        return "out of memory or descriptors";
    }
    error = runtime_activate(self->running, self->far.current);
    if (error == NULL) {
        find_resting_levels(self);
        play_signals(self);
        uv_timer_start(&self->tick, on_tick, TICK_MS, TICK_MS);
    }
    return error;
}

void simulator_stop(simulator *self) {
    uv_timer_stop(&self->tick);
    runtime_stop(self->running);
}

static void on_closed(uv_handle_t *handle) {
    simulator *self = handle->data;
    if (--self->open_handles == 0) {
        far_end_free(&self->far);
        arena_free(&self->memory);
        free(self);
    }
}

void simulator_close(simulator *self) {
    if (self->running != NULL) {
        runtime_close(self->running);
    }
    uv_close((uv_handle_t *)&self->tick, on_closed);
    uv_close((uv_handle_t *)&self->arrival, on_closed);
}

void simulator_set(simulator *self, uint32_t node, ss_value value) {
    self->signals[node].value = value;
    self->signals[node].fixed = true;
    play_signals(self);
}

void simulator_release(simulator *self, uint32_t node) {
    self->signals[node].fixed = false;
    play_signals(self);
}

ss_signal_state simulator_signal(const simulator *self, uint32_t node) {
    return ss_router_signal(engine_router(runtime_engine(self->running)), self->far.nodes[node]);
}

connection_status simulator_status(const simulator *self, uint32_t connection) {
    return engine_connection_status(runtime_engine(self->running), connection);
}

void simulator_fail_safe(simulator *self, uint32_t connection, bool fail_safe) {
    self->devices[connection].fail_safe = fail_safe;
    play_signals(self);
}

void simulator_cut(simulator *self, uint32_t connection, bool cut) {
    self->devices[connection].cut = cut;
}

void simulator_unplug(simulator *self, uint32_t port_index, bool unplugged) {
    for (uint32_t i = 0; i < self->far.current->port_count; i++) {
        if (self->far.gateway_ports[i] == port_index) {
            runtime_unplug(self->running, i, unplugged);
        }
    }
}

const char *simulator_restart(simulator *self, uint32_t connection) {
    const plan *before = self->far.current;
    bool was_cut = self->devices[connection].cut;
    self->devices[connection].cut = true; /* The old endpoint would say goodbye. */
    far_end_restart(&self->far, connection);
    const char *error = runtime_activate(self->running, self->far.current);
    self->far.current = error == NULL ? self->far.current : before;
    self->devices[connection].cut = was_cut;
    play_signals(self);
    return error;
}

void simulator_inject(simulator *self, uint32_t connection, wire_error error,
                      uint64_t duration_us) {
    const plan_connection *planned = &self->gateway->connections[connection];
    ss_analysis analysis = {0};
    planned->protocol->analyse(planned->settings, &analysis);
    uint64_t watchdog_us =
        MAX(ss_bound_total_us(&analysis.receive_fault), ss_bound_total_us(&analysis.send_fault));
    uint32_t neighbour = wire_find_neighbour(self->gateway, connection);
    wire_start_fault(self->devices[connection].outgoing,
                     (wire_fault){.error = error,
                                  .until_us = duration_us > 0 ? monotonic_us() + duration_us : 0,
                                  .delay_us = duration_us > 0 ? duration_us : 2 * watchdog_us,
                                  .neighbour = neighbour != SS_NONE
                                                   ? self->devices[neighbour].outgoing
                                                   : self->devices[connection].incoming});
}
