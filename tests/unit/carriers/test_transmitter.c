/* The SocketCAN transmitter against a model of an interface with the usual queue of 10 frames. */
#include "bench_port.h"
#include "gateway/carriers/socketcan/session.h"

#include <criterion/criterion.h>
#include <linux/can/error.h>
#include <string.h>

enum {
    QUEUE_FRAMES = 10,
    FRAME_US = 250,
    WIRE_FRAMES = 512
};

static struct {
    bool blocked;    /* No node acknowledges. */
    bool early_echo; /* As for a driver without an echo of its own. */
    bool purges;     /* The gateway has the privilege. */
    size_t foreign;  /* Frames of other programs in the queue. */
    can_message queue[QUEUE_FRAMES];
    size_t queued;
    size_t most_queued;
    bool held_a_pair;
    can_message wire[WIRE_FRAMES];
    size_t sent;
    unsigned outages;
} model;

static transmitter sender;
static uint64_t clock_us;
static uint64_t deadline_us;

static bool write_to_model(port *owner, const can_message *message) {
    (void)owner;
    if (model.queued + model.foreign >= QUEUE_FRAMES) {
        return false;
    }
    model.held_a_pair |= model.queued > 0 && message->channel % 2 == 0 &&
                         model.queue[model.queued - 1].channel + 1 == message->channel;
    model.queue[model.queued++] = *message;
    model.most_queued = model.queued > model.most_queued ? model.queued : model.most_queued;
    return true;
}

static bool is_queued(port *owner) {
    (void)owner;
    return model.queued > 0;
}

static void on_stalled(port *owner, bool was_flowing, bool frames_in_flight) {
    (void)owner;
    model.outages += was_flowing;
    if (frames_in_flight && model.purges) {
        model.queued = 0;
    }
}

static void start(void) {
    static const transmitter_interface interface = {write_to_model, is_queued, on_stalled};
    static const socketcan_settings settings = {.interface = "can0"};
    bench_start(&socketcan_carrier, &settings, SS_SRDO_PRODUCER, BENCH_LINKS);
    memset(&model, 0, sizeof model);
    sender = (transmitter){.interface = &interface, .owner = &bench.port, .max_queue_us = 100 * MS};
    clock_us = 0;
    deadline_us = SS_NEVER;
}

TestSuite(transmitter, .init = start, .fini = bench_finish);

/* Serves the transmitter only when the port's host would: at its deadline, and after an echo. */
static void run_for(uint64_t duration_us) {
    for (uint64_t end_us = clock_us + duration_us; clock_us < end_us; clock_us += FRAME_US) {
        size_t unechoed = sender.unechoed_count;
        for (size_t i = 0; i < model.queued && model.early_echo; i++) {
            transmitter_echo(&sender, &model.queue[i]);
        }
        if (model.queued > 0 && !model.blocked && model.sent < WIRE_FRAMES) {
            model.wire[model.sent++] = model.queue[0];
            transmitter_echo(&sender, &model.queue[0]);
            memmove(model.queue, model.queue + 1, --model.queued * sizeof(can_message));
        }
        if (clock_us >= deadline_us || sender.unechoed_count != unechoed) {
            deadline_us = transmitter_service(&sender, clock_us);
        }
    }
}

static bool send_pair(size_t link, uint8_t value) {
    deadline_us = clock_us;
    return transmitter_send(&sender, &bench.links[link], bench_pair(link, value), 2, clock_us);
}

/* How many whole pairs with that value were on the wire. */
static size_t pairs_of(uint8_t value) {
    size_t count = 0;
    for (size_t i = 0; i + 1 < model.sent; i++) {
        count += model.wire[i].channel % 2 == 1 && model.wire[i].octets[0] == value &&
                 model.wire[i + 1].channel == model.wire[i].channel + 1 &&
                 (model.wire[i + 1].octets[0] ^ value) == 0xFF;
    }
    return count;
}

static void get_flowing(void) {
    send_pair(0, 0xEE);
    run_for(5 * MS);
    model.sent = 0;
}

Test(transmitter, all_64_producers_pass_a_queue_of_10_frames) {
    for (size_t link = 0; link < BENCH_LINKS; link++) {
        send_pair(link, 7);
    }
    run_for((2 * (uint64_t)BENCH_LINKS + 1) * FRAME_US);
    cr_assert(pairs_of(7) == BENCH_LINKS && model.most_queued == 2 && !model.held_a_pair);
    cr_assert_eq(deadline_us, SS_NEVER);
}

Test(transmitter, after_seconds_of_blockage_no_old_pair_leaves) {
    for (unsigned variant = 0; variant < 8; variant++) {
        bench_finish();
        start();
        model.purges = (variant & 1) != 0;
        model.early_echo = (variant & 2) != 0;
        get_flowing();
        /* The blockage begins before a pair, or between its frames. */
        send_pair(0, 1);
        send_pair(1, 1);
        run_for((variant & 4) != 0 ? 2 * FRAME_US : 0);
        model.blocked = true;
        model.sent = 0;
        for (unsigned cycle = 0; cycle < 150; cycle++) {
            send_pair(0, cycle < 50 ? 1 : 2);
            run_for(20 * MS);
        }
        model.blocked = false;
        for (unsigned cycle = 0; cycle < 25; cycle++) {
            send_pair(0, 2);
            run_for(20 * MS);
        }
        size_t strays = model.sent - 2 * pairs_of(2);
        cr_expect(pairs_of(1) == 0 && pairs_of(2) > 0 && !model.held_a_pair, "variant %u", variant);
        cr_expect(model.outages == 1 && strays <= (model.purges ? 0 : 2), "variant %u", variant);
    }
}

Test(transmitter, a_bus_that_never_worked_is_no_outage_and_takes_nothing) {
    model.blocked = true;
    model.purges = true;
    bool taken = false;
    for (unsigned cycle = 0; cycle < 100; cycle++) {
        taken |= send_pair(0, 1);
        run_for(20 * MS);
    }
    cr_assert(!taken && model.outages == 0);
    model.blocked = false;
    run_for(TRANSMITTER_PAUSE_US);
    get_flowing();
    cr_assert(send_pair(0, 1));
}

Test(transmitter, a_full_queue_between_the_frames_of_a_pair) {
    static const struct {
        uint64_t full_us;
        size_t pairs;
        unsigned outages;
    } rows[] = {{5 * MS, 1, 0}, {150 * MS, 0, 1}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        get_flowing();
        send_pair(0, 1);
        run_for(FRAME_US);
        model.foreign = QUEUE_FRAMES;
        run_for(rows[i].full_us);
        model.foreign = 0;
        run_for(5 * MS);
        cr_expect(pairs_of(1) == rows[i].pairs && model.outages == rows[i].outages, "row %zu", i);
    }
}

Test(transmitter, a_pair_is_not_completed_after_the_gateway_itself_stood_still) {
    get_flowing();
    send_pair(0, 1);
    run_for(FRAME_US);
    clock_us += 100 * MS;
    run_for(5 * MS);
    cr_assert(model.sent == 1 && model.outages == 0);
}

Test(transmitter, a_withdrawn_pair_never_leaves_and_its_link_keeps_its_place) {
    get_flowing();
    send_pair(5, 1);
    send_pair(6, 1);
    clock_us += FRAME_US;
    send_pair(2, 2);
    can_outbox_withdraw(&bench.port, &bench.links[5], clock_us);
    can_outbox_withdraw(&bench.port, &bench.links[6], clock_us);
    send_pair(5, 2);
    run_for(5 * MS);
    cr_assert(model.sent == 4 && pairs_of(2) == 2 && model.wire[0].channel == 0x10B);
}

Test(transmitter, a_gfc_skips_the_line_and_outlives_a_change_of_output) {
    get_flowing();
    send_pair(0, 1);
    transmitter_send(&sender, &bench.links[9], &(ss_frame){.channel = 1}, 1, clock_us);
    can_outbox_withdraw(&bench.port, &bench.links[9], clock_us);
    run_for(5 * MS);
    cr_assert(model.sent == 3 && model.wire[0].channel == 1 && pairs_of(1) == 1);
}

Test(transmitter, what_is_no_batch_or_has_expired_is_not_sent) {
    static const uint8_t octets[9] = {0};
    static const ss_frame frames[] = {
        {octets, 1, 0x101, 0}, {octets, 9, 0x102, 0}, {octets, 1, 0x800, 0}};
    cr_assert_not(can_outbox_keep(&bench.links[0], frames, 3, 0));
    cr_assert_not(can_outbox_keep(&bench.links[0], frames, 2, 0));
    cr_assert_not(can_outbox_keep(&bench.links[0], frames + 2, 1, 0));
    cr_assert_null(can_outbox_next(&bench.port, 0));
    cr_assert(can_outbox_keep(&bench.links[0], frames, 1, 0));
    cr_assert_not_null(can_outbox_next(&bench.port, CAN_BATCH_LIFETIME_US - 1));
    cr_assert_null(can_outbox_next(&bench.port, CAN_BATCH_LIFETIME_US));
}

Test(transmitter, error_frames_warn_at_a_limited_rate_and_bus_off_fails_the_port) {
    struct can_frame frame = {.can_id = CAN_ERR_FLAG | CAN_ERR_CRTL,
                              .data = {0, CAN_ERR_CRTL_TX_PASSIVE}};
    socketcan_take_error(&bench.port, &frame, 0);
    cr_assert_str_empty(bench.log);
    frame.data[1] = CAN_ERR_CRTL_RX_PASSIVE;
    socketcan_take_error(&bench.port, &frame, 0);
    socketcan_take_error(&bench.port, &frame, 1000 * MS);
    frame.data[1] = CAN_ERR_CRTL_RX_OVERFLOW;
    socketcan_take_error(&bench.port, &frame, 1000 * MS);
    frame.can_id = CAN_ERR_FLAG | CAN_ERR_BUSOFF;
    socketcan_take_error(&bench.port, &frame, 1000 * MS);
    cr_assert_str_eq(bench.log, "report:error-passive report:controller-overrun fail:bus-off ");
}

Test(transmitter, a_background_frame_waits_for_every_pair) {
    can_batch background = {.messages = {{.channel = 0x605, .size = 8}}, .count = 1};
    sender.background = &background;
    send_pair(0, 1);
    send_pair(1, 1);
    run_for(10 * MS);
    cr_assert(model.sent == 5 && pairs_of(1) == 2 && model.wire[4].channel == 0x605);
    cr_assert_eq(background.count, 0);
}
