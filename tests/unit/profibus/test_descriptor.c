#include "adapters/safe_link_layer/settings.h"
#include "gateway/carriers/profibus/port.h"

#include <criterion/criterion.h>
#include <string.h>

static profibus_settings settings;
static ss_sll_settings connections[2];
static port_link links[2];
static const port described = {.settings = &settings, .links = links, .link_count = 2};

static void describe(void) {
    ss_parameters_reset(&profibus_carrier.port_parameters, 0, &settings);
    strcpy(settings.device, "tcp://127.0.0.1:4001");
    settings.bus.bitrate = 9600;
    settings.bus.address = 2;
    connections[0] =
        (ss_sll_settings){.common.role = SS_SLL_MASTER, .address = 2, .peer_address = 5};
    connections[1] = (ss_sll_settings){.common.role = SS_SLL_MULTICAST_SENDER, .address = 2};
    for (size_t i = 0; i < 2; i++) {
        links[i] = (port_link){.protocol = &ss_safe_link_layer_protocol,
                               .connection = &connections[i].common};
    }
}

static void keep_cause(void *cause, const ss_problem *problem) {
    *(const char **)cause = problem->cause;
}

#define EXPECT_PROBLEM(change, words)                                                              \
    do {                                                                                           \
        const char *cause = "none";                                                                \
        describe();                                                                                \
        change;                                                                                    \
        profibus_carrier.check(&described, &(ss_problem_sink){keep_cause, &cause});                \
        cr_expect_not_null(strstr(cause, words), "%s: %s", #change, cause);                        \
    } while (0)

Test(descriptor, checks) {
    EXPECT_PROBLEM(settings.bus.highest_address = 5, "none");
    EXPECT_PROBLEM(settings.bus.highest_address = 4, "can never join");
    EXPECT_PROBLEM(connections[1].address = 3, "its port is station");
    EXPECT_PROBLEM(connections[0].peer_address = 2, "the port's own");
    EXPECT_PROBLEM(settings.bus.slot_time_us = 20000, "too short");
    EXPECT_PROBLEM(settings.bus.max_wait_ms = 230, "would be dropped");
    EXPECT_PROBLEM(strcpy(settings.device, "udp://x"), "neither");
}

Test(descriptor, the_far_end_is_one_station, .init = describe) {
    profibus_settings far = {0};
    cr_assert_null(profibus_carrier.mirror(&described, &links[1], &far, NULL));
    cr_assert(far.bus.address == 5 && strcmp(far.device, "tcp-listen://127.0.0.1:4001") == 0);
    connections[1] = (ss_sll_settings){.common.role = SS_SLL_MULTICAST_RECEIVER, .peer_address = 6};
    cr_assert_not_null(profibus_carrier.mirror(&described, &links[1], &far, NULL));
}
