#include "gateway/prove/world.h"

#include "gateway/link/records.h"
#include "gateway/safety/event_text.h"
#include "gateway/support/number.h"

#include <stdarg.h>
#include <sys/param.h>

enum {
    MIN_LATENCY_US = 20,
    LATENCY_SPREAD_US = 80,
    ATTEND_INTERVAL_US = 100000,
    HELD_UP_ONE_IN = 3,
    LONGEST_HOLD_UP_PERCENT = 95,
};

static const char *const side_names[SIDE_COUNT] = {"gateway", "device"};

void world_trace(const world *self, const char *format, ...) {
    if (self->trace == NULL) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    fprintf(self->trace, "%12.3f ms  ", (double)self->now_us / SS_US_PER_MS);
    vfprintf(self->trace, format, arguments);
    fputc('\n', self->trace);
    va_end(arguments);
}

static bool on_send(void *context, uint32_t connection, const ss_frame *frames, size_t count) {
    const world_end *end = context;
    world *self = end->owner;
    for (size_t i = 0; i < count; i++) {
        wire_put(self->ends[!end->which].wires[connection], &frames[i], self->now_us);
    }
    return true;
}

static void on_withdraw(void *context, uint32_t connection) {
    const world_end *end = context;
    world *self = end->owner;
    if (end->which == SIDE_GATEWAY && self->cut_on_change) {
        wire_start_fault(self->ends[SIDE_DEVICES].wires[connection],
                         (wire_fault){.error = WIRE_LOSS, .until_us = SS_NEVER});
    }
}

static uint32_t on_event(void *context, const engine_event *event) {
    const world_end *end = context;
    world *self = end->owner;
    if (self->trace != NULL) {
        char text[EVENT_TEXT_SIZE];
        event_text(text, sizeof text, &event->event);
        uint32_t connection = event->connection;
        world_trace(self, "%s %s: %s", side_names[end->which],
                    connection != SS_NONE ? self->gateway->connections[connection].name : "", text);
    }
    self->observer.event(self->observer.context, end->which, event);
    return ++self->event_count;
}

static void on_random(void *context, uint8_t *octets, size_t size) {
    dice_fill(&((world_end *)context)->owner->secrets, octets, size);
}

bool world_init(world *self, const plan *gateway, const world_observer *observer) {
    self->gateway = gateway;
    self->observer = *observer;
    uint32_t count = gateway->model.connection_count;
    for (side which = 0; which < SIDE_COUNT; which++) {
        wire **wires = arena_alloc(&self->memory, count, sizeof(wire *));
        self->ends[which] = (world_end){.owner = self, .which = which, .wires = wires};
        for (uint32_t i = 0; i < count && wires != NULL; i++) {
            wires[i] = wire_new(&gateway->connections[i], &self->memory);
        }
    }
    return !self->memory.exhausted && far_end_init(&self->far, gateway, false) == NULL;
}

void world_free(world *self) {
    for (side which = 0; which < SIDE_COUNT; which++) {
        engine_free(self->ends[which].running);
    }
    far_end_free(&self->far);
    arena_free(&self->memory);
}

static bool start_engine(world_end *end, const plan *compiled) {
    engine *old = end->running;
    engine *fresh =
        engine_new(compiled, &(engine_host){end, on_send, on_withdraw, on_event, on_random}, old);
    if (fresh == NULL) {
        return false;
    }
    engine_start(fresh, old, end->owner->now_us);
    end->running = fresh;
    engine_free(old);
    return true;
}

static void trace_frame(const world_end *end, uint32_t connection, const ss_frame *frame) {
    char text[2 * (SS_MAX_FRAME_OCTETS + 1) + 1];
    hex_format(frame->octets, frame->size, text);
    world_trace(end->owner, "%s %s <- %x#%s", side_names[end->which],
                end->owner->gateway->connections[connection].name, frame->channel, text);
}

static void receive_arrivals(world *self, const world_end *end, uint32_t connection) {
    wire *incoming = end->wires[connection];
    for (uint64_t arrival_us; (arrival_us = wire_next_arrival_us(incoming)) <= self->now_us;) {
        ss_frame frame = wire_take(incoming);
        if (self->trace != NULL) {
            trace_frame(end, connection, &frame);
        }
        engine_receive(end->running, connection, &frame, arrival_us, self->now_us);
        if (end->which == SIDE_DEVICES) {
            self->observer.device_input(self->observer.context, connection);
        }
    }
}

static void take_turn(world *self, side which) {
    const world_end *end = &self->ends[which];
    uint32_t count = self->gateway->model.connection_count;
    for (uint32_t i = 0; i < count; i++) {
        receive_arrivals(self, end, i);
    }
    if (which == SIDE_DEVICES && self->now_us >= self->attend_us) {
        self->attend_us =
            self->now_us + ATTEND_INTERVAL_US / 2 + dice_below(&self->chance, ATTEND_INTERVAL_US);
        if (!self->unattended) {
            far_end_attend(end->running, self->now_us);
        }
    }
    engine_settle(end->running, self->now_us);
    if (which == SIDE_DEVICES) {
        for (uint32_t i = 0; i < count; i++) {
            self->observer.device_input(self->observer.context, i);
        }
        return;
    }
    self->observer.gateway_settled(self->observer.context);
    if (self->sluggish && dice_one_in(&self->chance, HELD_UP_ONE_IN)) {
        uint64_t longest_us = (uint64_t)self->gateway->max_delay_us * LONGEST_HOLD_UP_PERCENT / 100;
        self->resumes_us = self->now_us + longest_us - dice_below(&self->chance, longest_us / 2);
    }
}

void world_set_inputs(world *self, const ss_value *inputs) {
    const ss_model *model = &self->gateway->model;
    self->inputs = inputs;
    for (uint32_t i = 0; i < model->node_count; i++) {
        if (model->nodes[i].kind == SS_NODE_INPUT) {
            world_trace(self, "device sends %s = %llu", self->gateway->node_names[i],
                        (unsigned long long)inputs[i]);
            engine_set_constant(self->ends[SIDE_DEVICES].running, self->far.nodes[i],
                                SS_QUALITY_VALID, inputs[i], self->now_us);
        }
    }
    take_turn(self, SIDE_DEVICES);
}

bool world_reset(world *self, uint64_t seed, uint64_t secrets_seed, const ss_value *inputs) {
    self->chance.state = seed;
    self->secrets.state = secrets_seed;
    self->now_us = 0;
    self->resumes_us = 0;
    self->attend_us = 0;
    self->event_count = 0;
    self->sluggish = false;
    self->cut_on_change = false;
    self->unattended = false;
    for (side which = 0; which < SIDE_COUNT; which++) {
        world_end *end = &self->ends[which];
        engine_free(end->running);
        end->running = NULL;
        for (uint32_t i = 0; i < self->gateway->model.connection_count; i++) {
            uint64_t latency_us = MIN_LATENCY_US + dice_below(&self->chance, LATENCY_SPREAD_US);
            wire_reset(end->wires[i], dice_roll(&self->chance), latency_us);
        }
    }
    if (!start_engine(&self->ends[SIDE_GATEWAY], self->gateway) ||
        !start_engine(&self->ends[SIDE_DEVICES], self->far.current)) {
        return false;
    }
    world_set_inputs(self, inputs);
    take_turn(self, SIDE_GATEWAY);
    return true;
}

static uint64_t next_turn_us(const world *self, side which) {
    const world_end *end = &self->ends[which];
    uint64_t due_us = engine_deadline_us(end->running);
    for (uint32_t i = 0; i < self->gateway->model.connection_count; i++) {
        due_us = ss_earlier(due_us, wire_next_arrival_us(end->wires[i]));
    }
    return which == SIDE_GATEWAY ? MAX(due_us, self->resumes_us) : MIN(due_us, self->attend_us);
}

bool world_step(world *self, uint64_t limit_us) {
    uint64_t gateway_us = next_turn_us(self, SIDE_GATEWAY);
    uint64_t devices_us = next_turn_us(self, SIDE_DEVICES);
    uint64_t due_us = MIN(gateway_us, devices_us);
    self->now_us = MAX(self->now_us, MIN(due_us, limit_us));
    if (due_us > limit_us) {
        return false;
    }
    take_turn(self, gateway_us < devices_us ? SIDE_GATEWAY : SIDE_DEVICES);
    return true;
}

void world_run_for(world *self, uint64_t duration_us) {
    uint64_t limit_us = self->now_us + duration_us;
    while (world_step(self, limit_us)) {
    }
}

void world_acknowledge(world *self) {
    world_trace(self, "the operator acknowledges");
    take_turn(self, SIDE_GATEWAY);
    engine_acknowledge(self->ends[SIDE_GATEWAY].running, NULL, 0, self->now_us);
    take_turn(self, SIDE_GATEWAY);
}

bool world_restart_device(world *self, uint32_t connection) {
    far_end_restart(&self->far, connection);
    if (!start_engine(&self->ends[SIDE_DEVICES], self->far.current)) {
        return false;
    }
    world_set_inputs(self, self->inputs);
    return true;
}

ss_signal_state world_received(const world *self, uint32_t node) {
    return ss_router_signal(engine_router(self->ends[SIDE_DEVICES].running), self->far.nodes[node]);
}
