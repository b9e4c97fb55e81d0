/* The slcan carrier on a pseudo-terminal and on loopback TCP, under virtual time. */
#include "bench_port.h"
#include "gateway/carriers/slcan/session.h"
#include "gateway/sim/dice.h"
#include "gateway/support/clock.h"

#include <arpa/inet.h>
#include <criterion/criterion.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

static slcan_settings settings = {.bitrate = 250000, .baud = 115200};
static int far_end;

static void finish(void) {
    bench_finish();
    close(far_end);
}

TestSuite(slcan, .fini = finish);

static uint64_t serve(uint64_t now_us) {
    return slcan_carrier.service(&bench.port, now_us);
}

static void send_pair(size_t link, uint8_t value, uint64_t now_us) {
    slcan_carrier.send(&bench.port, &bench.links[link], bench_pair(link, value), 2, now_us);
}

static void expect_on_the_line(const char *expected) {
    char text[256] = "";
    size_t length = 0;
    ssize_t size = 1;
    while (length < strlen(expected) && size > 0 &&
           poll(&(struct pollfd){.fd = far_end, .events = POLLIN}, 1, 10000) > 0) {
        size = read(far_end, text + length, sizeof text - 1 - length);
        length += (size_t)size;
    }
    cr_assert_str_eq(text, expected);
}

static void open_terminal(uint32_t role, size_t link_count) {
    far_end = posix_openpt(O_RDWR | O_NOCTTY);
    cr_assert(far_end >= 0 && unlockpt(far_end) == 0 &&
              ptsname_r(far_end, settings.device, sizeof settings.device) == 0);
    bench_start(&slcan_carrier, &settings, role, link_count);
    slcan_carrier.open(&bench.port, 0);
    serve(0);
    expect_on_the_line("\rC\rS5\rO\r");
    cr_assert_str_eq(bench.log, "up ");
    bench.log[0] = '\0';
}

/* A frame for link 1 follows the text, to show when all of it has been read. */
static void feed(const char *text) {
    dprintf(far_end, "%st1030\r", text);
    bench.log[0] = '\0';
    while (strstr(bench.log, "1<103# ") == NULL) {
        bench_await_ready(0);
    }
    *strstr(bench.log, "1<103# ") = '\0';
}

Test(slcan, lines_reach_the_links_that_listen) {
    static const char *const rows[][2] = {
        {"t101212aB\r", "0<101#12ab "},
        {"t10280102030405060708\r\n", "0<102#0102030405060708 "},
        {"t1041FFEA5F\r", "1<104#ff "},
        {"t0010\r", "0<001# 1<001# "},
        {"r1012\r", "0<40000101# "},
        {"\rz\rZ\rO\rS5\rV1013\rT00000101101\rR000001012\rt7011AA\r", ""},
        {"t10121\rt1011\r", "report:slcan-malformed "},
    };
    open_terminal(SS_SRDO_CONSUMER, 2);
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        feed(rows[i][0]);
        cr_expect_str_eq(bench.log, rows[i][1]);
    }
}

Test(slcan, what_the_adapter_kept_from_its_last_use_is_not_delivered) {
    open_terminal(SS_SRDO_CONSUMER, 2);
    feed("t101155\rt1021AA\r");
    slcan_carrier.close(&bench.port);
    uint64_t later_us = monotonic_us() + 3600000 * MS; /* So that it goes on settling. */
    slcan_carrier.open(&bench.port, later_us);
    serve(later_us);
    dprintf(far_end, "t101166\rt102199\rt101177\rt\r");
    bench.log[0] = '\0';
    while (bench.log[0] == '\0') {
        bench_await_ready(later_us);
    }
    cr_assert_str_eq(bench.log, "report:slcan-malformed ");
    ((slcan_session *)bench.port.state)->settled_us = 0;
    feed("t102188\rt101111\rt1021EE\r");
    cr_assert_str_eq(bench.log, "0<101#11 0<102#ee ", "nor is the end of a pair: %s", bench.log);
}

Test(slcan_line, any_frame_is_read_as_written) {
    dice random = {1};
    slcan_reader reader = {0};
    unsigned failures = 0;
    for (uint32_t channel = 0; channel <= SS_CAN_IDENTIFIER_MASK; channel++) {
        can_message sent = {channel, (uint8_t)dice_below(&random, SS_CAN_MAX_OCTETS + 1), {0}};
        can_message read = {0};
        dice_fill(&random, sent.octets, sent.size);
        char text[SLCAN_LINE_CAPACITY];
        size_t length = slcan_format(&sent, text);
        for (size_t i = 0; i < length; i++) {
            failures += slcan_read(&reader, (uint8_t)text[i], &read) !=
                        (i + 1 < length ? SLCAN_NOTHING : SLCAN_FRAME);
        }
        failures += read.channel != channel || read.size != sent.size ||
                    memcmp(read.octets, sent.octets, sizeof read.octets) != 0;
    }
    cr_assert_eq(failures, 0);
}

Test(slcan_line, no_malformed_line_passes_as_a_frame) {
    static const char *const lines[] = {"t",
                                        "t101",
                                        "t1011",
                                        "t1011A",
                                        "t1011AAB",
                                        "t1011AABB",
                                        "t1011AG",
                                        "t9011AA",
                                        "t101 1AA",
                                        "t1019010203040506070809",
                                        "r101",
                                        "r1011AA",
                                        "t1011AAt1021BB",
                                        "t10180102030405060708090A0B0C0D0E0F101112131415161718"};
    slcan_reader reader = {0};
    can_message message;
    for (size_t i = 0; i < SS_COUNT(lines); i++) {
        for (const char *octet = lines[i]; *octet != '\0'; octet++) {
            slcan_read(&reader, (uint8_t)*octet, &message);
        }
        cr_expect_eq(slcan_read(&reader, '\r', &message), SLCAN_MALFORMED, "%s", lines[i]);
    }
}

Test(slcan, a_refusal_opens_the_adapters_channel_again) {
    open_terminal(SS_SRDO_CONSUMER, 2);
    feed("\a\a");
    cr_assert_str_eq(bench.log, "report:slcan-refused ");
    serve(1000 * MS);
    expect_on_the_line("\rC\rS5\rO\r");
}

Test(slcan, a_serial_adapter_is_fed_no_faster_than_its_bus) {
    open_terminal(SS_SRDO_PRODUCER, BENCH_LINKS);
    for (size_t link = 0; link < BENCH_LINKS; link++) {
        send_pair(link, 0x0F, 0);
    }
    uint64_t now_us = 0;
    uint64_t next_us = serve(now_us);
    expect_on_the_line("t10110F\rt1021F0\rt10310F\rt1041F0\rt10510F\rt1061F0\rt10710F\rt1081F0\r");
    while (can_outbox_next(&bench.port, now_us) != NULL) {
        now_us = next_us;
        next_us = serve(now_us);
    }
    /* 128 frames of 65 bit times take 33 ms. */
    cr_assert(now_us >= 30 * MS && now_us <= 33 * MS);
}

Test(slcan, while_the_terminal_is_stopped_the_newest_value_wins_until_the_port_fails) {
    open_terminal(SS_SRDO_PRODUCER, 1);
    tcflow(bench.descriptors[0], TCOOFF);
    send_pair(0, 1, 0);
    serve(0);
    send_pair(0, 2, 50 * MS);
    tcflow(bench.descriptors[0], TCOON);
    serve(50 * MS);
    expect_on_the_line("t101102\rt1021FD\r");

    tcflow(bench.descriptors[0], TCOOFF);
    send_pair(0, 3, 60 * MS);
    serve(60 * MS);
    serve(160 * MS - 1);
    cr_assert_str_empty(bench.log);
    serve(160 * MS);
    cr_assert_str_eq(bench.log, "fail:port-blocked ");
}

static void open_tcp_with_small_window(void) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(listener, SOL_SOCKET, SO_RCVBUF, &(int){1}, sizeof(int));
    cr_assert(bind(listener, (struct sockaddr *)&address, size) == 0 && listen(listener, 1) == 0 &&
              getsockname(listener, (struct sockaddr *)&address, &size) == 0);
    snprintf(settings.device, sizeof settings.device, "tcp://127.0.0.1:%d",
             ntohs(address.sin_port));
    bench_start(&slcan_carrier, &settings, SS_SRDO_PRODUCER, BENCH_LINKS);
    slcan_carrier.open(&bench.port, 0);
    bench_await_ready(0);
    far_end = accept(listener, NULL, NULL);
    close(listener);
    serve(0);
    expect_on_the_line("C\rS5\rO\r");
}

Test(slcan, what_a_full_tcp_window_held_back_is_never_delivered) {
    open_tcp_with_small_window();
    const slcan_session *session = bench.port.state;
    for (uint64_t now_us = 0; strstr(bench.log, "fail") == NULL && now_us < 5000 * MS;
         now_us += 10 * MS) {
        for (size_t link = 0; link < BENCH_LINKS; link++) {
            send_pair(link, 1, now_us);
        }
        serve(now_us);
    }
    cr_assert_str_eq(bench.log, "up fail:port-blocked ");
    uint64_t written = session->accepted_octets;
    slcan_carrier.close(&bench.port);

    /* Only what the peer's own buffer held is still readable. */
    int window = 0;
    getsockopt(far_end, SOL_SOCKET, SO_RCVBUF, &window, &(socklen_t){sizeof window});
    char text[1024];
    ssize_t size = 0;
    ssize_t arrived = 0;
    while ((size = read(far_end, text, sizeof text)) > 0) {
        arrived += size;
    }
    cr_assert(size < 0 && arrived <= window && written > 2 * (uint64_t)window);
    cr_assert_null(can_outbox_next(&bench.port, 0));
}
