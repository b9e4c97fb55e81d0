#include "tests/support/test_host.h"

#include "gateway/support/number.h"
#include "tests/support/seeded.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

/* Criterion reports even a passed assertion to its runner, which is too slow for every turn. */
static void require(bool holds, const char *rule) {
    if (!holds) {
        cr_assert_fail("%s", rule);
    }
}

static bool on_send(void *context, const ss_frame *frames, size_t count) {
    test_host *host = context;
    for (size_t i = 0; i < count && !host->blocked; i++) {
        require(frames[i].size <= SS_MAX_FRAME_OCTETS, "a frame fits SS_MAX_FRAME_OCTETS");
        test_frame *copy = &host->frames[host->sent_count++ % TEST_HOST_FRAMES];
        copy->size = frames[i].size;
        copy->channel = frames[i].channel;
        copy->link = frames[i].link;
        copy->time_us = host->now_us;
        if (copy->size > 0) {
            memcpy(copy->octets, frames[i].octets, copy->size);
        }
    }
    return !host->blocked;
}

static void on_deliver(void *context, ss_input_state state, const uint8_t *octets) {
    test_host *host = context;
    require((state == SS_INPUT_VALID) == (octets != NULL), "octets come with valid input only");
    host->input_state = state;
    host->delivery_count++;
    if (octets != NULL) {
        memcpy(host->input, octets, host->settings.receive_octets);
    } else {
        memset(host->input, 0, host->settings.receive_octets);
    }
}

static void on_carried(void *context, uint64_t generation) {
    test_host *host = context;
    require(generation <= host->output.generation, "a carried generation has existed");
    host->carried_generation = generation;
}

static void on_report(void *context, const ss_event *event) {
    test_host *host = context;
    ss_event *copy = &host->events[host->event_count++ % TEST_HOST_EVENTS];
    *copy = *event;
    copy->detail = NULL;
    host->fault_count += event->cause->kind == SS_EVENT_FAULT;
}

static void on_random(void *context, uint8_t *octets, size_t size) {
    test_host *host = context;
    for (size_t i = 0; i < size; i++) {
        if (host->scripted_random_size > 0) {
            octets[i] = *host->scripted_random++;
            host->scripted_random_size--;
        } else {
            seeded_fill(&host->random_state, &octets[i], 1);
        }
    }
}

static bool on_claim_id(void *context, uint32_t connection_id) {
    test_host *host = context;
    if (host->ids_to_refuse > 0) {
        host->ids_to_refuse--;
        return false;
    }
    host->claimed_id = connection_id;
    return true;
}

static void take_turn(test_host *host) {
    host->operations->supervise(host->endpoint, host->now_us);
    host->deadline_us = host->operations->transmit(host->endpoint, host->now_us);
    require(host->deadline_us > host->now_us, "the next deadline lies in the future");
}

void test_host_start(test_host *host, const ss_protocol *protocol, const ss_settings *settings,
                     uint64_t now_us) {
    require(ss_protocol_accepts(protocol, settings), "the protocol accepts the settings");
    free(host->endpoint);
    size_t kept_size = offsetof(test_host, operations);
    memset((uint8_t *)host + kept_size, 0, sizeof *host - kept_size);
    host->random_state += settings->role;
    host->operations = protocol->roles[settings->role].operations;
    host->endpoint = calloc(1, host->operations->size(settings));
    host->settings = *settings;
    host->now_us = now_us;
    host->output.octets = host->output_octets;
    ss_host callbacks = {.context = host,
                         .output = &host->output,
                         .send = on_send,
                         .deliver = on_deliver,
                         .carried = on_carried,
                         .report = on_report,
                         .random = on_random,
                         .claim_id = on_claim_id};
    host->operations->start(host->endpoint, settings, &callbacks, now_us);
    take_turn(host);
}

void test_host_free(test_host *host) {
    free(host->endpoint);
    host->endpoint = NULL;
}

void test_host_set_output(test_host *host, const uint8_t *octets) {
    host->output.valid = octets != NULL;
    host->output.generation++;
    if (octets != NULL) {
        memcpy(host->output_octets, octets, host->settings.send_octets);
    } else {
        /* Not zeros, so that an adapter which sends an invalid output's octets is found out. */
        memset(host->output_octets, 0xEE, host->settings.send_octets);
    }
    take_turn(host);
}

void test_host_receive(test_host *host, const test_frame *frame) {
    /* A block of the exact size lets AddressSanitizer see a read past the frame's end. */
    uint8_t *octets = malloc(frame->size);
    memcpy(octets, frame->octets, frame->size);
    ss_frame view = {octets, frame->size, frame->channel, frame->link};
    host->operations->receive(host->endpoint, &view, host->now_us);
    free(octets);
    take_turn(host);
}

void test_host_request(test_host *host, ss_request request) {
    host->operations->request(host->endpoint, request, host->now_us);
    take_turn(host);
}

void test_host_set_link_state(test_host *host, bool operational) {
    host->operations->set_link_state(host->endpoint, 0, operational, host->now_us);
    take_turn(host);
}

void test_host_run_until(test_host *host, uint64_t time_us) {
    require(time_us >= host->now_us, "time does not run backwards");
    while (host->deadline_us <= time_us) {
        host->now_us = host->deadline_us;
        take_turn(host);
    }
    host->now_us = time_us;
}

const test_frame *test_host_take(test_host *host) {
    if (host->sent_count - host->taken_count > TEST_HOST_FRAMES) {
        host->taken_count = host->sent_count - TEST_HOST_FRAMES;
    }
    if (host->taken_count == host->sent_count) {
        return NULL;
    }
    return &host->frames[host->taken_count++ % TEST_HOST_FRAMES];
}

static bool pass_one_frame(test_host *from, test_host *to) {
    const test_frame *frame = test_host_take(from);
    if (frame != NULL) {
        test_host_receive(to, frame);
    }
    return frame != NULL;
}

void test_host_run_pair_until(test_host *first, test_host *second, uint64_t time_us) {
    uint64_t next_us = first->now_us > second->now_us ? first->now_us : second->now_us;
    while (next_us <= time_us) {
        test_host_run_until(first, next_us);
        test_host_run_until(second, next_us);
        unsigned passed = 0;
        while (pass_one_frame(first, second) || pass_one_frame(second, first)) {
            require(++passed < 10000, "two endpoints do not answer each other without end");
        }
        next_us = ss_earlier(first->deadline_us, second->deadline_us);
    }
    test_host_run_until(first, time_us);
    test_host_run_until(second, time_us);
}

ss_status test_host_status(const test_host *host) {
    return host->operations->status(host->endpoint);
}

const char *test_host_last_cause(const test_host *host) {
    if (host->event_count == 0) {
        return "";
    }
    return host->events[(host->event_count - 1) % TEST_HOST_EVENTS].cause->name;
}

test_frame test_frame_from_hex(const char *hex) {
    test_frame frame = {0};
    require(hex_parse(hex, frame.octets, sizeof frame.octets, &frame.size), "the frame is hex");
    return frame;
}
