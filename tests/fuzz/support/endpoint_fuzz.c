/* What an input means: settings, an octet that may set the peer apart from the mirror, and then
 * actions. An action is an octet, twice its index in `actions` plus the end that it concerns,
 * followed by what it draws. */
#include "tests/fuzz/support/endpoint_fuzz.h"

#include "tests/fuzz/support/endpoint_pair.h"
#include "tests/fuzz/support/endpoint_settings.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* Leaves room for the output with which recovery is tried. */
    MOST_ACTIONS = PAIR_OUTPUTS - 2,
    STEPS_TO_RECOVER = 3000,
    DISTURBS_PEER = 0xE0,
};

/* From nothing to about two minutes, in two octets. */
static uint64_t draw_duration_us(fuzz_input *input) {
    static const uint32_t units_us[] = {1000, 1, 16, 250, 1000, 10000, 50000, 500000};
    uint64_t unit_us = units_us[fuzz_number(input, 0, SS_COUNT(units_us) - 1)];
    return unit_us * fuzz_octet(input);
}

static void run(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    (void)end;
    pair_run(pair, draw_duration_us(input));
}

static void stall(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    (void)end;
    pair_stall(pair, draw_duration_us(input));
}

static void output_pattern(endpoint_pair *pair, pair_end *end, uint8_t first) {
    uint8_t octets[SS_MAX_FRAME_OCTETS];
    for (uint32_t i = 0; i < end->settings->send_octets; i++) {
        octets[i] = (uint8_t)(first * (2 * i + 1));
    }
    pair_set_output(pair, end, octets);
}

static void set_output(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    output_pattern(pair, end, fuzz_octet(input));
}

static void invalidate(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    (void)input;
    pair_set_output(pair, end, NULL);
}

static void request(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    pair_request(pair, end, (ss_request)fuzz_number(input, SS_REQUEST_STOP, SS_REQUEST_RESTART));
}

static void reboot(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    end->host.ids_to_refuse = fuzz_number(input, 0, 3);
    pair_reboot(pair, end);
}

static void block(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    (void)pair;
    (void)input;
    end->host.blocked = !end->host.blocked;
}

/* The low bits are links that lose all frames towards the end. The highest is the link's state. */
static void cut(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    end->cut_links = fuzz_octet(input);
    pair_set_link_state(pair, end, end->cut_links < 0x80);
}

static void set_latency(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    (void)pair;
    end->latency_us = draw_duration_us(input);
}

static void pass(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    test_frame frame;
    for (uint32_t count = fuzz_number(input, 1, 16); count > 0 && pair_intercept(pair, end, &frame);
         count--) {
        pair_deliver(pair, end, &frame);
    }
}

static void drop(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    (void)input;
    test_frame frame;
    if (pair_intercept(pair, end, &frame)) {
        pair->errors |= SS_ERROR_LOSS;
    }
}

static void delay(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    test_frame frame;
    if (pair_intercept(pair, end, &frame)) {
        pair_post(pair, end, &frame, pair->now_us + draw_duration_us(input));
    }
}

/* One of the frames that `sender` sent last. */
static bool recall(const pair_end *sender, fuzz_input *input, test_frame *frame) {
    size_t age = fuzz_number(input, 1, TEST_HOST_FRAMES);
    if (age > sender->host.sent_count) {
        return false;
    }
    *frame = sender->host.frames[(sender->host.sent_count - age) % TEST_HOST_FRAMES];
    return true;
}

static void repeat(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    test_frame frame;
    if (recall(pair_other(pair, end), input, &frame)) {
        pair->errors |= SS_ERROR_REPETITION | SS_ERROR_ORDER | SS_ERROR_DELAY;
        pair_deliver(pair, end, &frame);
    }
}

static void reflect(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    test_frame frame;
    if (recall(end, input, &frame)) {
        pair->errors |= SS_ERROR_ADDRESSING;
        pair_deliver(pair, end, &frame);
    }
}

/* Every check finds one wrong bit. With more, the fuzzer could work out a checksum. */
static void flip_bit(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    test_frame frame;
    if (pair_intercept(pair, end, &frame) && frame.size > 0) {
        uint32_t bit = fuzz_number(input, 0, 8 * (uint32_t)frame.size - 1);
        frame.octets[bit / 8] ^= (uint8_t)(1U << bit % 8);
        pair->forged |= (pair->errors & SS_ERROR_CORRUPTION) != 0;
        pair->errors |= SS_ERROR_CORRUPTION;
        pair_deliver(pair, end, &frame);
    }
}

static void resize(test_frame *frame, size_t size) {
    if (size > frame->size) {
        memset(frame->octets + frame->size, 0, size - frame->size);
    }
    frame->size = size;
}

/* The low bits of `how` count the octets to overwrite; the others each ask for one thing. */
static void forge(endpoint_pair *pair, pair_end *end, test_frame *frame, fuzz_input *input) {
    uint8_t how = fuzz_octet(input);
    if ((how & 0x08) != 0) {
        resize(frame, fuzz_number(input, 0, (how & 0x10) != 0 ? SS_MAX_FRAME_OCTETS : UINT8_MAX));
    }
    for (unsigned edits = how & 0x07; edits > 0 && frame->size > 0; edits--) {
        uint32_t place = fuzz_number(input, 0, (uint32_t)frame->size - 1);
        frame->octets[place] = fuzz_octet(input);
    }
    if ((how & 0x20) != 0) {
        frame->channel ^= fuzz_number(input, 0, UINT32_MAX);
    }
    if ((how & 0x40) != 0) {
        frame->link = (frame->link + 1) % end->settings->link_count;
    }
    if ((how & 0x80) == 0 && pair->target->seal != NULL) {
        pair->target->seal(&end->host, frame);
    }
    pair->forged = true;
    pair_deliver(pair, end, frame);
}

static void mutate_next(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    test_frame frame;
    if (pair_intercept(pair, end, &frame)) {
        forge(pair, end, &frame, input);
    }
}

static void mutate_old(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    test_frame frame;
    if (recall(pair_other(pair, end), input, &frame)) {
        forge(pair, end, &frame, input);
    }
}

static void invent(endpoint_pair *pair, pair_end *end, fuzz_input *input) {
    const ss_protocol *protocol = pair->target->protocol;
    ss_channels channels = {0};
    if (protocol->channels != NULL) {
        protocol->channels(end->settings, &channels);
    }
    test_frame frame = {.size = fuzz_number(input, 0, 63)};
    frame.channel = channels.receive[fuzz_number(input, 0, SS_MAX_CHANNELS - 1)];
    fuzz_fill(input, frame.octets, frame.size);
    forge(pair, end, &frame, input);
}

#define ACTION(function)                                                                           \
    { #function, function }
/* Seeds depend on the order. */
static const struct {
    const char *name;
    void (*perform)(endpoint_pair *pair, pair_end *end, fuzz_input *input);
} actions[] = {
    ACTION(run),        ACTION(stall),       ACTION(set_output), ACTION(invalidate),
    ACTION(request),    ACTION(reboot),      ACTION(block),      ACTION(cut),
    ACTION(pass),       ACTION(set_latency), ACTION(drop),       ACTION(delay),
    ACTION(repeat),     ACTION(reflect),     ACTION(flip_bit),   ACTION(mutate_next),
    ACTION(mutate_old), ACTION(invent),
};

static bool has_peers_data(endpoint_pair *pair, const pair_end *end) {
    uint32_t octets = end->settings->receive_octets;
    return octets == 0 ||
           (end->host.input_state == SS_INPUT_VALID &&
            memcmp(end->host.input, pair_other(pair, end)->host.output_octets, octets) == 0);
}

static void recover(endpoint_pair *pair, uint64_t within_us) {
    uint64_t until_us = pair->now_us + within_us;
    pair->steps_left = STEPS_TO_RECOVER;
    for (pair_end *end = pair->ends; end < pair->ends + 2; end++) {
        end->host.blocked = false;
        end->latency_us = 0;
        end->cut_links = 0;
        end->wire_count = 0;
    }
    for (pair_end *end = pair->ends; end < pair->ends + 2; end++) {
        pair_trace(pair, end, "is to recover within", within_us);
        pair_set_link_state(pair, end, true);
        pair_request(pair, end, SS_REQUEST_RESTART);
        output_pattern(pair, end, 0x5B);
    }
    while (!has_peers_data(pair, &pair->ends[0]) || !has_peers_data(pair, &pair->ends[1])) {
        if (!pair_step(pair, until_us)) {
            bool ran_out_of_steps_before_time = pair->steps_left == 0;
            FUZZ_REQUIRE(ran_out_of_steps_before_time);
            return;
        }
    }
}

/* Returns the property of the data that did not hold, or NULL. */
static const char *play(const endpoint_fuzz_target *target, const ss_settings *settings,
                        fuzz_input input, uint64_t seed) {
    static endpoint_pair pair;
    ss_settings *peer = endpoint_settings_mirror(target->protocol, settings);
    bool disturbed = fuzz_octet(&input) >= DISTURBS_PEER;
    if (disturbed) {
        endpoint_settings_disturb(target->protocol, peer, &input);
    }
    pair_start(&pair, target, settings, peer, seed);
    pair.forged = disturbed;
    output_pattern(&pair, &pair.ends[0], 0x11);
    output_pattern(&pair, &pair.ends[1], 0x22);
    for (unsigned count = 0; count < MOST_ACTIONS && input.size > 0; count++) {
        uint8_t choice = fuzz_octet(&input);
        size_t action = choice / 2U % SS_COUNT(actions);
        pair_trace(&pair, &pair.ends[choice % 2], actions[action].name, count);
        actions[action].perform(&pair, &pair.ends[choice % 2], &input);
    }
    uint64_t within_us = target->recovery_us != NULL ? target->recovery_us(settings, peer) : 0;
    if (within_us > 0 && !disturbed) {
        recover(&pair, within_us);
    }
    pair_free(&pair);
    free(peer);
    return pair.wrong_data;
}

void endpoint_fuzz(const endpoint_fuzz_target *target, fuzz_input input) {
    ss_settings *settings = endpoint_settings_draw(target, &input);
    if (settings == NULL) {
        return;
    }
    /* Among millions of misplaced frames, a few pass a 16-bit check by chance. Unlike a flaw, they
     * do not do so again with other random numbers. */
    const char *wrong_data = play(target, settings, input, 1);
    if (wrong_data != NULL && play(target, settings, input, 2) != NULL) {
        fuzz_fail(__FILE__, __LINE__, wrong_data);
    }
    free(settings);
}
