#include "adapters/cclink_safety/timing.h"
#include "adapters/octets.h"
#include "tests/support/reference_crc.h"
#include "tests/unit/cclink_safety/fixture.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdio.h>

static const ss_protocol *const protocol = &ss_cclink_safety_protocol;

#define IMAGE_HEX "010000000000219f9de774d4"

Test(wire, crc_is_that_of_ieee_802_3) {
    cr_expect_eq(ss_cclink_crc((const uint8_t *)"123456789", 9), 0xCBF43926);
    unsigned wrong = 0;
    for (unsigned value = 0; value < 256; value++) {
        uint8_t octet = (uint8_t)value;
        wrong +=
            ~ss_cclink_crc(&octet, 1) != reference_crc_lsb_first(0xEDB88320, UINT32_MAX, &octet, 1);
    }
    cr_expect_eq(wrong, 0);
}

Test(wire, encodes_the_known_image_and_two_slots) {
    uint8_t octets[SS_CCLINK_MAX_IMAGE_OCTETS];
    ss_cclink_image image = {.data = {1}, .running_number = 1, .link_id = 2, .command = 0xF};
    cr_expect_eq(ss_cclink_encode(&image, (ss_cclink_path){1, 1, true}, octets), 12);
    cr_expect_arr_eq(octets, test_frame_from_hex(IMAGE_HEX).octets, 12);

    memcpy(image.data, "bit dataword dat", 16);
    cr_expect_eq(ss_cclink_encode(&image, (ss_cclink_path){5, 2, false}, octets), 24);
    cr_expect_arr_eq(octets, "bit data\0\0\x21\x9f", 12);
    cr_expect_arr_eq(octets + 16, "word dat", 8);
    uint32_t crc = ss_cclink_crc((const uint8_t *)"\5\0bit dataword dat\0\0\x21\x9f", 22);
    cr_expect_eq(ss_get_le32(octets + 12), crc);
}

Test(analysis, applies_table_22) {
    ss_cclink_settings settings = settings_for(SS_CCLINK_MASTER, 1);
    ss_cclink_times times = ss_cclink_times_of(&settings);
    cr_expect(times.advised_monitor_ms == 60 && times.data_monitor_ms == 100 &&
              times.response_timeout_ms == 40);
    for (uint32_t role = 0; role < 2; role++) {
        ss_analysis analysis = {0};
        settings.common.role = role;
        protocol->analyse(&settings.common, &analysis);
        cr_expect_eq(ss_bound_total_us(&analysis.send_demand), role == 0 ? MS(100) : MS(90));
        cr_expect_eq(ss_bound_total_us(&analysis.receive_demand), role == 0 ? MS(90) : MS(100));
        cr_expect_eq(ss_bound_total_us(&analysis.send_fault), role == 0 ? MS(60) : MS(50));
    }
    /* n = 2 and m = 3. */
    settings.link_scan_ms = 11;
    settings.processing_ms = 41;
    settings.free_running = true;
    cr_expect_eq(ss_cclink_times_of(&settings).advised_monitor_ms, 20 * 3 + 11 + 20 * 3 * 2 + 10);
}

Test(analysis, reproduces_the_rates_of_tables_24_and_25) {
    static const struct {
        uint32_t slots;
        double slaves;
        double per_hour;
    } rows[] = {{1, 1, 7.27e-17}, {1, 42, 3.05e-15}, {2, 1, 1.47e-11}, {2, 32, 4.72e-10}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_cclink_settings settings = settings_for(SS_CCLINK_MASTER, rows[i].slots);
        ss_analysis analysis = {0};
        protocol->analyse(&settings.common, &analysis);
        cr_expect_lt(fabs(rows[i].slaves * analysis.figures[0].value / rows[i].per_hour - 1), 5e-3);
    }
}

static ss_problem last_problem;
static size_t problem_count;

static void note_problem(void *context, const ss_problem *problem) {
    (void)context;
    last_problem = *problem;
    problem_count++;
}

static const char *parameter_at_fault(const ss_cclink_settings *settings) {
    last_problem.parameter = "";
    protocol->check(&settings->common, &(ss_problem_sink){note_problem, NULL});
    return last_problem.parameter;
}

Test(checks, name_the_parameter_at_fault) {
    static const struct {
        uint32_t slots;
        size_t offset;
        uint32_t value;
        const char *parameter;
    } cases[] = {
        {1, offsetof(ss_settings, send_octets), 5, "send.octets"},
        {1, offsetof(ss_settings, receive_octets), 5, "receive.octets"},
        {1, offsetof(ss_cclink_settings, station), 64, ""},
        {2, offsetof(ss_cclink_settings, station), 64, "station"},
        {1, offsetof(ss_cclink_settings, monitor_ms), 59, "monitor_ms"},
        {1, offsetof(ss_cclink_settings, monitor_ms), 1, "monitor_ms"},
        {1, offsetof(ss_cclink_settings, monitor_ms), 40000, "data_monitor_ms"},
        {1, offsetof(ss_cclink_settings, data_monitor_ms), 60, "data_monitor_ms"},
        {1, offsetof(ss_cclink_settings, data_monitor_ms), 61, ""},
    };
    for (size_t i = 0; i < SS_COUNT(cases); i++) {
        ss_cclink_settings settings = settings_for(SS_CCLINK_MASTER, cases[i].slots);
        memcpy((uint8_t *)&settings + cases[i].offset, &cases[i].value, sizeof cases[i].value);
        cr_expect_str_eq(parameter_at_fault(&settings), cases[i].parameter, "case %zu", i);
    }
}

static size_t problems_among(const ss_placement *placements, size_t count) {
    problem_count = 0;
    protocol->check_together(placements, count, &(ss_problem_sink){note_problem, NULL});
    return problem_count;
}

Test(checks, a_network_has_42_slaves_in_slots_of_their_own) {
    static ss_cclink_settings settings[43];
    ss_placement placements[43];
    for (uint32_t i = 0; i < SS_COUNT(settings); i++) {
        settings[i] = settings_for(SS_CCLINK_MASTER, 1);
        settings[i].station = i + 1;
        placements[i] = (ss_placement){&settings[i].common, 0};
    }
    cr_expect_eq(problems_among(placements, 42), 0);
    cr_expect(problems_among(placements, 43) == 1 && last_problem.subject == 42);
    settings[42].link_id++;
    cr_expect_eq(problems_among(placements, 43), 0);
    settings[3].slots = 2;
    cr_expect_eq(problems_among(placements, 43), 1);
    cr_expect(last_problem.subject == 4 && last_problem.other == 3 && !last_problem.warning);
    settings[1].station = 1;
    placements[1].port = 1;
    cr_expect(problems_among(placements, 2) == 1 && last_problem.warning);
}

static void append_field(void *context, const ss_field *field) {
    char *end = strchr(context, '\0');
    if (field->text != NULL) {
        snprintf(end, 64, "%s=%s;", field->label, field->text);
    } else {
        snprintf(end, 64, "%s=%x;", field->label,
                 field->octets != NULL ? field->octets[0] : (unsigned)field->number);
    }
}

static const char *decoded(const char *hex) {
    static char text[1024];
    ss_cclink_settings settings = settings_for(SS_CCLINK_SLAVE, 1);
    test_frame frame = test_frame_from_hex(hex);
    text[0] = '\0';
    protocol->decode(&settings.common, &(ss_frame){.octets = frame.octets, .size = frame.size},
                     false, &(ss_field_sink){append_field, text});
    return text;
}

Test(decode, names_the_fields) {
    cr_expect_str_eq(decoded(IMAGE_HEX),
                     "command=I/O data;RNO=1;link ID=2;PSD=0;data=1;CRC=right;");
    cr_expect_str_eq(decoded("000000000700006900000000"),
                     "command=9;RNO=0;link ID=0;PSD=7;busy=1;error=1;read request=1;test "
                     "mode=1;data=0;CRC=wrong;");
    cr_expect_str_eq(decoded("00"), "length=not that of this station's image;");
}
