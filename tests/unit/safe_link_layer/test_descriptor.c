#include "tests/unit/safe_link_layer/bench.h"

#include <stdio.h>

static const ss_protocol *const protocol = &ss_safe_link_layer_protocol;

static void keep_problem(void *context, const ss_problem *problem) {
    *(ss_problem *)context = *problem;
}

static const char *faulty_parameter(const ss_sll_settings *settings) {
    ss_problem found = {.parameter = "none"};
    protocol->check(&settings->common, &(ss_problem_sink){keep_problem, &found});
    return found.parameter != NULL ? found.parameter : "whole";
}

#define EXPECT_PROBLEM(role, level, change, parameter)                                             \
    do {                                                                                           \
        ss_sll_settings s = bench_settings(role, level);                                           \
        change;                                                                                    \
        cr_expect_str_eq(faulty_parameter(&s), parameter, #change);                                \
    } while (0)

Test(descriptor, checks) {
    EXPECT_PROBLEM(SS_SLL_MASTER, SS_SLL_SL4, s.common.send_octets = 236, "none");
    EXPECT_PROBLEM(SS_SLL_MASTER, SS_SLL_SL4, s.common.send_octets = 237, "send.octets");
    EXPECT_PROBLEM(SS_SLL_SLAVE, SS_SLL_SL2, s.common.receive_octets = 238, "none");
    EXPECT_PROBLEM(SS_SLL_SLAVE, SS_SLL_SL2, s.common.receive_octets = 239, "receive.octets");
    EXPECT_PROBLEM(SS_SLL_SLAVE, SS_SLL_SL0, s.common.receive_octets = 242, "none");
    EXPECT_PROBLEM(SS_SLL_SLAVE, SS_SLL_SL0, s.common.receive_octets = s.common.send_octets = 0,
                   "whole");
    EXPECT_PROBLEM(SS_SLL_SLAVE, SS_SLL_SL4, s.peer_address = 1, "peer_address");
    EXPECT_PROBLEM(SS_SLL_SLAVE, SS_SLL_SL4, s.idle_timeout_ms = 150, "idle_timeout_ms");
    EXPECT_PROBLEM(SS_SLL_SLAVE, SS_SLL_SL4, s.data_command = 0x9F, "data_command");
    EXPECT_PROBLEM(SS_SLL_SLAVE, SS_SLL_SL4, s.data_command = 0xA0, "none");
    EXPECT_PROBLEM(SS_SLL_SLAVE, SS_SLL_SL4, s.data_command = 0xBF, "none");
    EXPECT_PROBLEM(SS_SLL_SLAVE, SS_SLL_SL4, s.data_command = 0xC0, "data_command");
    EXPECT_PROBLEM(SS_SLL_MULTICAST_SENDER, SS_SLL_SL4, s.cycle_ms = 149, "none");
    EXPECT_PROBLEM(SS_SLL_MULTICAST_SENDER, SS_SLL_SL4, s.cycle_ms = 150, "cycle_ms");
}

Test(descriptor, an_idle_timeout_between_two_steps_is_offered_both) {
    ss_sll_settings settings = bench_settings(SS_SLL_SLAVE, SS_SLL_SL4);
    ss_problem found = {0};
    settings.idle_timeout_ms = 230;
    protocol->check(&settings.common, &(ss_problem_sink){keep_problem, &found});
    cr_assert(found.values[0] == 200 && found.values[1] == 300);
}

static bool clash(ss_sll_settings first, ss_sll_settings second, uint32_t second_port) {
    ss_problem found = {0};
    ss_placement placements[] = {{&first.common, 0}, {&second.common, second_port}};
    protocol->check_together(placements, 2, &(ss_problem_sink){keep_problem, &found});
    return found.clashes && found.subject == 1;
}

Test(descriptor, connections_on_one_port_need_distinct_ways) {
    ss_sll_settings first = bench_settings(SS_SLL_MASTER, SS_SLL_SL4);
    ss_sll_settings second = first;
    cr_expect(clash(first, second, 0) && !clash(first, second, 1));
    second.peer_address = 2;
    cr_expect_not(clash(first, second, 0));
    second.level = SS_SLL_SL2;
    cr_expect(clash(first, second, 0));
    second.address = 9;
    cr_expect_not(clash(first, second, 0));
    second.address = first.address;
    second.sap = 4;
    cr_expect_not(clash(first, second, 0));
    cr_expect(clash(first, bench_settings(SS_SLL_MULTICAST_SENDER, SS_SLL_SL4), 0));
}

Test(descriptor, the_mirror_is_acceptable_and_listens_where_we_send) {
    static const uint32_t times_ms[][2] = {{1, 3}, {100, 300}, {60000, 180000}};
    for (size_t i = 0; i < 4 * SS_COUNT(times_ms); i++) {
        ss_sll_settings own = bench_settings((ss_sll_role)(i % 4), SS_SLL_SL2);
        ss_sll_settings far = {0};
        ss_channels own_channels = {0};
        ss_channels far_channels = {0};
        own.cycle_ms = times_ms[i / 4][0];
        own.max_age_ms = times_ms[i / 4][1];
        own.peer_sap = 7;
        protocol->mirror(&own.common, &far.common);
        protocol->channels(&own.common, &own_channels);
        protocol->channels(&far.common, &far_channels);
        cr_expect(ss_protocol_accepts(protocol, &far.common) &&
                      own_channels.send[0] == far_channels.receive[0] &&
                      own_channels.receive[0] == far_channels.send[0],
                  "case %zu", i);
    }
}

Test(descriptor, the_mirror_keeps_within_our_times_and_allows_for_them) {
    static const struct {
        ss_sll_role role;
        uint32_t cycle_ms;
        uint32_t far_max_age_ms;
        ss_sll_level far_level;
        bool far_empty_fail_safe;
    } rows[] = {{SS_SLL_MASTER, 10, 500, SS_SLL_SL2, true},
                {SS_SLL_SLAVE, 200, 600, SS_SLL_SL2, true},
                {SS_SLL_MULTICAST_SENDER, 10, 300, SS_SLL_SL4, false},
                {SS_SLL_MULTICAST_RECEIVER, 10, 300, SS_SLL_SL2, true}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_sll_settings own = bench_settings(rows[i].role, SS_SLL_SL2);
        ss_sll_settings far = {0};
        own.cycle_ms = rows[i].cycle_ms;
        own.empty_fail_safe = true;
        protocol->mirror(&own.common, &far.common);
        cr_expect(far.cycle_ms == 100 && far.max_age_ms == rows[i].far_max_age_ms &&
                      far.level == rows[i].far_level &&
                      far.empty_fail_safe == rows[i].far_empty_fail_safe,
                  "row %zu", i);
    }
}

static ss_analysis analyse(ss_sll_role role, ss_sll_level level) {
    ss_sll_settings settings = bench_settings(role, level);
    ss_analysis analysis = {0};
    protocol->analyse(&settings.common, &analysis);
    return analysis;
}

Test(descriptor, the_analysis_owns_up_to_old_data_and_sl0) {
    ss_analysis safe = analyse(SS_SLL_MASTER, SS_SLL_SL2);
    cr_expect(!safe.unprotected && safe.undetected_errors == SS_ERROR_DELAY);
    cr_expect_not_null(strstr(safe.limitation, "Safe Time Layer"));
    cr_expect_eq(ss_bound_total_us(&safe.receive_fault), 600 * MS);
    cr_expect_eq(ss_bound_total_us(&safe.send_fault), 1000 * MS);
    cr_expect(safe.receive_fault.terms[0].assumed && !safe.receive_fault.terms[1].assumed);
    cr_expect(safe.send_fault.terms[0].assumed && !safe.send_fault.terms[1].assumed);
    ss_analysis bare = analyse(SS_SLL_SLAVE, SS_SLL_SL0);
    cr_expect(bare.unprotected && bare.undetected_errors == 0xFF && strstr(bare.limitation, "SL0"));
    cr_expect(analyse(SS_SLL_MULTICAST_RECEIVER, SS_SLL_SL0).unprotected);
    ss_analysis sender = analyse(SS_SLL_MULTICAST_SENDER, SS_SLL_SL0);
    cr_expect(!sender.unprotected && sender.send_fail_safe.terms[1].assumed);
    cr_expect_eq(sender.undetected_errors, SS_ERROR_DELAY | SS_ERROR_LOSS);
    cr_expect_not_null(strstr(sender.limitation, "replay"));
}

/* With a cycle of 37 ms, a maximum age of 300 ms and an idle timeout of 500 ms. */
Test(descriptor, the_analysis_gives_sizes_load_and_times_for_each_direction_in_use) {
    static const struct {
        ss_settings common;
        uint32_t connect_data_octets;
        uint32_t frame_octets[2];
        uint32_t frames_per_second;
        uint32_t demand_ms[2];
    } rows[] = {
        {{SS_SLL_MASTER, 1, 0, 1}, 0, {50, 50}, 28 + 7, {1000, 0}},
        {{SS_SLL_SLAVE, 0, 1, 1}, 40, {58, 58}, 7 + 10, {0, 600}},
        {{SS_SLL_MASTER, 100, 200, 1}, 0, {108, 208}, 28 + 10, {1000, 600}},
        {{SS_SLL_MULTICAST_SENDER, 2, 0, 1}, 0, {16, 0}, 2 * 28, {600, 0}},
        {{SS_SLL_MULTICAST_RECEIVER, 0, 2, 1}, 0, {0, 16}, 2 * 10, {0, 600}},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_sll_settings settings = bench_settings((ss_sll_role)rows[i].common.role, SS_SLL_SL4);
        ss_analysis found = {0};
        settings.common = rows[i].common;
        settings.cycle_ms = 37;
        settings.connect_data_octets = rows[i].connect_data_octets;
        protocol->analyse(&settings.common, &found);
        cr_expect(found.send_frame_octets == rows[i].frame_octets[0] &&
                      found.receive_frame_octets == rows[i].frame_octets[1] &&
                      found.frames_per_second == rows[i].frames_per_second &&
                      ss_bound_total_us(&found.send_demand) == rows[i].demand_ms[0] * MS &&
                      ss_bound_total_us(&found.receive_demand) == rows[i].demand_ms[1] * MS,
                  "row %zu", i);
    }
}

static void append_field(void *text, const ss_field *field) {
    char *end = (char *)text + strlen(text);
    if (field->text != NULL) {
        sprintf(end, "%s;", field->text);
    } else if (field->octets != NULL) {
        sprintf(end, "%s[%zu]=%x;", field->label, field->size, field->octets[0]);
    } else {
        sprintf(end, field->hexadecimal ? "%llx;" : "%llu;", (unsigned long long)field->number);
    }
}

Test(descriptor, decode) {
    static const struct {
        ss_sll_role role;
        const char *frame;
        const char *fields;
    } rows[] = {
        {SS_SLL_MASTER, "67 80 67452301 F401 030000 00 0DC11854D9E9",
         "connect request;80;103;1234567;500;Version[3]=3;0;CRC[6]=d;"},
        {SS_SLL_MASTER, "67 82 67452301 F401 030000 01 77 000000000000",
         "connect confirm;82;103;1234567;500;Version[3]=3;1;Data[1]=77;CRC[6]=0;"},
        {SS_SLL_MASTER, "67 80 01 000000000000", "connect request;80;103;Data[1]=1;CRC[6]=0;"},
        {SS_SLL_MASTER, "68 83 F0CDAB89 202A5DE9BA6D", "authentication;83;104;89abcdf0;CRC[6]=20;"},
        {SS_SLL_MASTER, "68 84 01000000 000000000000",
         "authentication acknowledgement;84;104;1;CRC[6]=0;"},
        {SS_SLL_MASTER, "69 85 0021 41 000000000000",
         "disconnect;85;105;yes;Safe Time Layer;Text[1]=41;CRC[6]=0;"},
        {SS_SLL_MASTER, "69 85 0105 000000000000", "disconnect;85;105;no;idle timeout;CRC[6]=0;"},
        {SS_SLL_MASTER, "69 A0 01020304 000000000000",
         "upper-layer data;a0;105;Data[4]=1;CRC[6]=0;"},
        {SS_SLL_MASTER, "69 87 000000000000", "reserved;87;105;CRC[6]=0;"},
        {SS_SLL_MASTER, "69 85", "impossible length;"},
        {SS_SLL_MULTICAST_SENDER, "030000 8D 00010000 12 000000000000",
         "multicast;8d;256;Data[1]=12;CRC[6]=0;"},
        {SS_SLL_MULTICAST_SENDER, "030000 8D", "impossible length;"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_sll_settings settings = bench_settings(rows[i].role, SS_SLL_SL4);
        test_frame frame = test_frame_from_hex(rows[i].frame);
        char text[256] = "";
        protocol->decode(&settings.common, &(ss_frame){frame.octets, frame.size, 0, 0}, true,
                         &(ss_field_sink){append_field, text});
        cr_expect_str_eq(text, rows[i].fields);
    }
}
