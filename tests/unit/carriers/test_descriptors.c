#include "bench_port.h"
#include "gateway/carriers/slcan/slcan.h"
#include "gateway/carriers/socketcan/socketcan.h"

#include <criterion/criterion.h>

TestSuite(descriptors, .fini = bench_finish);

static void keep_problem(void *context, const ss_problem *problem) {
    *(ss_problem *)context = *problem;
}

static ss_problem check(void) {
    ss_problem problem = {.parameter = ""};
    bench.kind->check(&bench.port, &(ss_problem_sink){keep_problem, &problem});
    return problem;
}

Test(descriptors, the_load_follows_from_the_bit_rate) {
    /* 64 producers send 1280 frames of up to 135 bit times a second. */
    static const uint32_t rows[][2] = {{0, 0}, {250000, 0}, {200000, 86}, {125000, 138}};
    socketcan_settings settings = {.interface = "can0"};
    bench_start(&socketcan_carrier, &settings, SS_SRDO_PRODUCER, BENCH_LINKS);
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        settings.bitrate = rows[i][0];
        cr_expect_eq(check().values[0], rows[i][1], "row %zu", i);
    }
}

Test(descriptors, socketcan_wants_an_interface_and_simulates_only_on_a_virtual_one) {
    socketcan_settings settings = {.interface = "/dev/ttyACM0", .max_queue_ms = 100};
    socketcan_settings far = {0};
    bench_start(&socketcan_carrier, &settings, SS_SRDO_CONSUMER, 1);
    cr_assert_str_eq(check().parameter, "interface");
    settings = (socketcan_settings){.interface = "can0", .max_queue_ms = 100};
    cr_assert_not_null(socketcan_carrier.mirror(&bench.port, bench.links, &far, NULL));
    settings = (socketcan_settings){.interface = "vcan0", .max_queue_ms = 100};
    cr_assert_null(socketcan_carrier.mirror(&bench.port, bench.links, &far, NULL));
    cr_assert_str_eq(far.interface, "vcan0");
    cr_assert_eq(socketcan_carrier.delay_us(&bench.port), 0);
}

Test(descriptors, slcan_checks_its_settings_and_mirrors_to_a_listener) {
    slcan_settings settings = {.device = "udp://127.0.0.1:1"};
    slcan_settings far = {0};
    bench_start(&slcan_carrier, &settings, SS_SRDO_PRODUCER, 1);
    cr_assert_str_eq(check().parameter, "device");
    settings = (slcan_settings){.device = "tcp://127.0.0.1:1", .bitrate = 33333};
    cr_assert_str_eq(check().parameter, "bitrate");
    cr_assert_null(slcan_carrier.mirror(&bench.port, bench.links, &far, NULL));
    cr_assert_str_eq(far.device, "tcp-listen://127.0.0.1:1");
    cr_assert_eq(slcan_carrier.delay_us(&bench.port), 250 * MS);
    bench.connections[0].consumer_sct_ms = 150;
    cr_assert_eq(slcan_carrier.delay_us(&bench.port), 150 * MS);
}
