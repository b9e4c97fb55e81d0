#include "tests/fuzz/support/endpoint_pair.h"

#include "tests/fuzz/support/endpoint_settings.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    STEPS_PER_INPUT = 1500,
    STEPS_TO_INTERCEPT = 50,
    START_US = 1000000,
};

#define AGEING_ERRORS (SS_ERROR_REPETITION | SS_ERROR_ORDER | SS_ERROR_DELAY)
#define ALTERING_ERRORS (SS_ERROR_CORRUPTION | SS_ERROR_ADDRESSING)

void pair_trace(const endpoint_pair *pair, const pair_end *end, const char *what, uint64_t value) {
    if (pair->tracing) {
        fprintf(stderr, "%12" PRIu64 " us  %s: %s %" PRIu64 "\n", pair->now_us,
                pair->target->protocol->roles[end->settings->role].name, what, value);
    }
}

static void trace_frame(const endpoint_pair *pair, const pair_end *end, const test_frame *frame) {
    if (pair->tracing) {
        pair_trace(pair, end, "receives on channel", frame->channel);
        for (size_t i = 0; i < frame->size; i++) {
            fprintf(stderr, "%s%02x", i == 0 ? "\t\t\t" : " ", frame->octets[i]);
        }
        fputc('\n', stderr);
    }
}

void pair_post(endpoint_pair *pair, pair_end *end, const test_frame *frame, uint64_t arrival_us) {
    if (end->wire_count == PAIR_WIRE_FRAMES) {
        pair->errors |= SS_ERROR_LOSS;
        return;
    }
    size_t place = end->wire_count++;
    for (; place > 0 && end->wire[place - 1].time_us > arrival_us; place--) {
        end->wire[place] = end->wire[place - 1];
        pair->errors |= SS_ERROR_ORDER;
    }
    end->wire[place] = *frame;
    end->wire[place].time_us = arrival_us;
    if (arrival_us > pair->now_us) {
        pair->errors |= SS_ERROR_DELAY;
    }
}

static void post_sent_frames(endpoint_pair *pair, pair_end *end) {
    pair_end *peer = pair_other(pair, end);
    for (const test_frame *frame; (frame = test_host_take(&end->host)) != NULL;) {
        FUZZ_REQUIRE(frame->size <= end->analysis.send_frame_octets);
        FUZZ_REQUIRE(frame->link < end->settings->link_count);
        endpoint_settings_decode(pair->target->protocol, end->settings, frame, true);
        if ((peer->cut_links >> frame->link & 1) != 0) {
            pair->errors |= SS_ERROR_LOSS;
        } else {
            pair_post(pair, peer, frame, pair->now_us + peer->latency_us);
        }
    }
}

static void judge_events(const endpoint_pair *pair, pair_end *end) {
    const ss_protocol *protocol = pair->target->protocol;
    const test_host *host = &end->host;
    for (; end->event_count < host->event_count; end->event_count++) {
        const ss_event *event = &host->events[end->event_count % TEST_HOST_EVENTS];
        FUZZ_REQUIRE(event->cause >= protocol->causes &&
                     event->cause < protocol->causes + protocol->cause_count);
        pair_trace(pair, end, event->cause->name, (uint64_t)event->values[0]);
    }
    if (host->input_state != end->input_state) {
        pair_trace(pair, end, "input state", host->input_state);
        FUZZ_REQUIRE(host->input_state != SS_INPUT_FAULT || host->fault_count > end->fault_count);
    }
    end->input_state = host->input_state;
    end->fault_count = host->fault_count;
}

static void judge_status(const endpoint_pair *pair, pair_end *end) {
    const ss_protocol *protocol = pair->target->protocol;
    ss_status status = test_host_status(&end->host);
    FUZZ_REQUIRE(status.phase < protocol->phase_count);
    FUZZ_REQUIRE(status.indicator == 0 || status.indicator < protocol->indicator_count);
    FUZZ_REQUIRE(status.rejected >= end->rejected);
    FUZZ_REQUIRE(status.awaits_restart || !end->awaited_restart);
    FUZZ_REQUIRE(!status.awaits_restart ||
                 (!status.established && end->host.input_state != SS_INPUT_VALID));
    end->rejected = status.rejected;
    bool only_offered =
        pair->target->only_offers_restart != NULL && pair->target->only_offers_restart(&end->host);
    end->awaited_restart = status.awaits_restart && !only_offered;
}

/* The newest of the sender's outputs with these octets, or NULL. */
static const pair_output *find_output(const pair_end *sender, const uint8_t *octets) {
    for (size_t i = sender->output_count; i-- > 0;) {
        if (memcmp(sender->outputs[i].octets, octets, sender->settings->send_octets) == 0) {
            return &sender->outputs[i];
        }
    }
    return NULL;
}

static bool is_carried(const endpoint_pair *pair, const pair_end *sender) {
    const test_host *host = &sender->host;
    return pair->target->carried_is_proof != NULL &&
           pair->target->carried_is_proof(sender->settings) && host->output.generation > 0 &&
           host->carried_generation == host->output.generation;
}

/* What is wrong with the valid input of `end`, or NULL. */
static const char *judge_data(endpoint_pair *pair, const pair_end *end) {
    const pair_end *sender = pair_other(pair, end);
    uint32_t undetected = pair->errors & end->analysis.undetected_errors;
    if (pair->forged || end->settings->receive_octets == 0 || end->analysis.unprotected ||
        (undetected & ALTERING_ERRORS) != 0) {
        return NULL;
    }
    const pair_output *output = find_output(sender, end->host.input);
    if (output == NULL) {
        return "valid input is what the peer output";
    }
    if ((undetected & AGEING_ERRORS) != 0 || output->until_us == SS_NEVER) {
        return NULL;
    }
    if (pair->now_us - output->until_us > end->oldest_input_us) {
        return "valid input is no older than the analysis says";
    }
    return is_carried(pair, sender) ? "the peer has had an output that is carried" : NULL;
}

static void finish_step(endpoint_pair *pair) {
    pair->steps_left -= pair->steps_left > 0;
    for (pair_end *end = pair->ends; end < pair->ends + 2; end++) {
        post_sent_frames(pair, end);
        judge_events(pair, end);
        judge_status(pair, end);
        if (pair->wrong_data == NULL && end->host.input_state == SS_INPUT_VALID) {
            pair->wrong_data = judge_data(pair, end);
            if (pair->wrong_data != NULL) {
                pair_trace(pair, end, "WRONG DATA; the age allowed is", end->oldest_input_us);
            }
        }
        if (pair->target->check != NULL) {
            pair->target->check(&end->host);
        }
    }
}

static void end_present_output(const endpoint_pair *pair, pair_end *end) {
    if (end->host.output.valid) {
        end->outputs[end->output_count - 1].until_us = pair->now_us;
    }
}

static void boot(const endpoint_pair *pair, pair_end *end) {
    test_host_start(&end->host, pair->target->protocol, end->settings, pair->now_us);
    end->input_state = SS_INPUT_WAITING;
    end->awaited_restart = false;
    end->rejected = 0;
    end->event_count = 0;
    end->fault_count = 0;
}

/* An assumed bound is a promise only towards the mirror. */
static uint64_t promised_us(const ss_bound *bound, bool towards_mirror) {
    for (size_t i = 0; i < bound->count; i++) {
        if (bound->terms[i].assumed && !towards_mirror) {
            return SS_NEVER;
        }
    }
    return bound->count > 0 ? ss_bound_total_us(bound) : SS_NEVER;
}

static uint64_t oldest_input_us(const pair_end *end, const pair_end *sender, bool is_mirror) {
    uint64_t demand_us = promised_us(&sender->analysis.send_demand, is_mirror);
    uint64_t fail_safe_us = promised_us(&sender->analysis.send_fail_safe, is_mirror);
    return ss_earlier(promised_us(&end->analysis.receive_demand, !is_mirror),
                      demand_us > fail_safe_us ? demand_us : fail_safe_us);
}

void pair_start(endpoint_pair *pair, const endpoint_fuzz_target *target,
                const ss_settings *settings, const ss_settings *peer, uint64_t seed) {
    pair->target = target;
    pair->now_us = START_US;
    pair->steps_left = STEPS_PER_INPUT;
    pair->errors = 0;
    pair->forged = false;
    pair->tracing = getenv("ENDPOINT_FUZZ_TRACE") != NULL;
    pair->wrong_data = NULL;
    for (size_t i = 0; i < 2; i++) {
        pair_end *end = &pair->ends[i];
        end->settings = i == 0 ? settings : peer;
        end->analysis = endpoint_settings_examine(target->protocol, end->settings);
        end->wire_count = 0;
        end->latency_us = 0;
        end->cut_links = 0;
        end->output_count = 0;
        end->host.blocked = false;
        end->host.ids_to_refuse = 0;
        end->host.random_state = seed << 8;
        boot(pair, end);
    }
    pair->ends[0].oldest_input_us = oldest_input_us(&pair->ends[0], &pair->ends[1], false);
    pair->ends[1].oldest_input_us = oldest_input_us(&pair->ends[1], &pair->ends[0], true);
    finish_step(pair);
}

void pair_free(endpoint_pair *pair) {
    test_host_free(&pair->ends[0].host);
    test_host_free(&pair->ends[1].host);
}

void pair_reboot(endpoint_pair *pair, pair_end *end) {
    end_present_output(pair, end);
    boot(pair, end);
    finish_step(pair);
}

void pair_set_output(endpoint_pair *pair, pair_end *end, const uint8_t *octets) {
    if (end->settings->send_octets == 0 || end->output_count == PAIR_OUTPUTS) {
        return;
    }
    end_present_output(pair, end);
    if (octets != NULL) {
        pair_output *output = &end->outputs[end->output_count++];
        memcpy(output->octets, octets, end->settings->send_octets);
        output->until_us = SS_NEVER;
    }
    test_host_set_output(&end->host, octets);
    finish_step(pair);
}

void pair_request(endpoint_pair *pair, pair_end *end, ss_request request) {
    test_host_request(&end->host, request);
    end->awaited_restart = request == SS_REQUEST_STOP;
    finish_step(pair);
}

void pair_set_link_state(endpoint_pair *pair, pair_end *end, bool operational) {
    if (end->host.operations->set_link_state != NULL) {
        test_host_set_link_state(&end->host, operational);
        finish_step(pair);
    }
}

void pair_deliver(endpoint_pair *pair, pair_end *end, const test_frame *frame) {
    trace_frame(pair, end, frame);
    endpoint_settings_decode(pair->target->protocol, end->settings, frame, false);
    test_host_receive(&end->host, frame);
    finish_step(pair);
}

static void move_time(endpoint_pair *pair, uint64_t time_us) {
    pair->now_us = time_us;
    test_host_run_until(&pair->ends[0].host, time_us);
    test_host_run_until(&pair->ends[1].host, time_us);
    finish_step(pair);
}

void pair_stall(endpoint_pair *pair, uint64_t duration_us) {
    for (pair_end *end = pair->ends; end < pair->ends + 2; end++) {
        end->host.deadline_us = pair->now_us + duration_us;
        if (end->wire_count > 0) {
            pair->errors |= SS_ERROR_DELAY;
        }
    }
    move_time(pair, pair->now_us + duration_us);
}

static uint64_t arrival_us(const pair_end *end) {
    return end->wire_count > 0 ? end->wire[0].time_us : SS_NEVER;
}

static bool take_arrived(const endpoint_pair *pair, pair_end *end, test_frame *frame) {
    if (arrival_us(end) > pair->now_us) {
        return false;
    }
    *frame = end->wire[0];
    memmove(end->wire, end->wire + 1, --end->wire_count * sizeof end->wire[0]);
    return true;
}

bool pair_step(endpoint_pair *pair, uint64_t until_us) {
    if (pair->steps_left == 0) {
        return false;
    }
    uint64_t next_us = until_us;
    for (pair_end *end = pair->ends; end < pair->ends + 2; end++) {
        test_frame frame;
        if (take_arrived(pair, end, &frame)) {
            pair_deliver(pair, end, &frame);
            return true;
        }
        next_us = ss_earlier(next_us, ss_earlier(arrival_us(end), end->host.deadline_us));
    }
    if (next_us == pair->now_us || next_us == SS_NEVER) {
        return false;
    }
    move_time(pair, next_us);
    return true;
}

void pair_run(endpoint_pair *pair, uint64_t duration_us) {
    uint64_t until_us = pair->now_us + duration_us;
    while (pair_step(pair, until_us)) {
    }
}

bool pair_intercept(endpoint_pair *pair, pair_end *end, test_frame *frame) {
    for (unsigned steps = 0; !take_arrived(pair, end, frame); steps++) {
        if (steps == STEPS_TO_INTERCEPT || !pair_step(pair, SS_NEVER)) {
            return false;
        }
    }
    return true;
}
