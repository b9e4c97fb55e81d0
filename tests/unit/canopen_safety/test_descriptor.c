#include "fixture.h"
#include "gateway/support/template.h"
#include "tests/support/test_host.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    size_t count;
    ss_problem last;
} findings;

static void collect(void *context, const ss_problem *problem) {
    findings *found = context;
    found->count++;
    found->last = *problem;
}

static findings check(const ss_srdo_settings *settings) {
    findings found = {0};
    PROTOCOL->check(&settings->common, &(ss_problem_sink){collect, &found});
    return found;
}

/* "error in PARAMETER: CAUSE; REMEDY", or "". */
static const char *told(findings found) {
    static char text[512];
    char cause[200];
    char remedy[200];
    if (found.count == 0) {
        return "";
    }
    template_render(cause, sizeof cause, found.last.cause, found.last.values);
    template_render(remedy, sizeof remedy, found.last.remedy, found.last.values);
    snprintf(text, sizeof text, "%s in %s: %s; %s", found.last.warning ? "warning" : "error",
             found.last.parameter, cause, remedy);
    return text;
}

Test(descriptor, cob_id_rules_and_their_override) {
    static const struct {
        uint32_t first;
        uint32_t second;
        bool override;
        const char *beginning; /* NULL if nothing is wrong. */
    } rows[] = {
        {0x101, 0x102, false, NULL},
        {0x17F, 0x180, false, NULL},
        {0x0FF, 0x100, false, "error in cob_id_1: 0xFF is not an odd number from"},
        {0x181, 0x182, false, "error in cob_id_1: 0x181 is not"},
        {0x160, 0x161, false, "error in cob_id_1: 0x160 is not"},
        {0x101, 0x104, false,
         "error in cob_id_2: 0x104 is not the number after cob_id_1 (EN 50325-5, 6.4.1.3); use "
         "0x102;"},
        {0x160, 0x161, true, "warning in cob_id_2: 0x160 and 0x161 differ in one bit"},
        {0x160, 0x162, true, "warning in cob_id_2"},
        {0x201, 0x302, true, NULL},
        {0x101, 0x101, true, "error in cob_id_2: both frames have the COB-ID 0x101"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_srdo_settings settings = srdo_settings(SS_SRDO_CONSUMER);
        settings.cob_id_1 = rows[i].first;
        settings.cob_id_2 = rows[i].second;
        settings.nonstandard_cob_ids = rows[i].override;
        const char *text = told(check(&settings));
        cr_expect(rows[i].beginning != NULL ? strstr(text, rows[i].beginning) == text
                                            : *text == '\0',
                  "row %zu: %s", i, text);
    }
}

Test(descriptor, times_that_contradict_each_other) {
    ss_srdo_settings consumer = srdo_settings(SS_SRDO_CONSUMER);
    consumer.srvt_ms = 100;
    cr_assert_eq(check(&consumer).count, 0);
    consumer.srvt_ms = 101;
    cr_assert(check(&consumer).last.warning);
    ss_srdo_settings producer = srdo_settings(SS_SRDO_PRODUCER);
    producer.consumer_sct_ms = 20;
    cr_assert_not(ss_protocol_accepts(PROTOCOL, &producer.common));
    producer.consumer_sct_ms = 21;
    cr_assert(ss_protocol_accepts(PROTOCOL, &producer.common));
}

Test(descriptor, a_bus_has_64_srdos_with_distinct_cob_ids) {
    ss_srdo_settings settings[65];
    ss_placement placements[65];
    for (uint32_t i = 0; i < 65; i++) {
        settings[i] = srdo_settings(i % 2);
        settings[i].cob_id_1 += 2 * i;
        settings[i].cob_id_2 += 2 * i;
        placements[i] = (ss_placement){&settings[i].common, 0};
    }
    findings found = {0};
    ss_problem_sink sink = {collect, &found};
    PROTOCOL->check_together(placements, 64, &sink);
    cr_assert_eq(found.count, 0);
    PROTOCOL->check_together(placements, 65, &sink);
    cr_assert(found.count == 1 && found.last.subject == 64 && !found.last.clashes);

    settings[64].cob_id_2 = settings[3].cob_id_1;
    PROTOCOL->check_together(placements, 65, &sink);
    cr_assert(found.count == 2 && found.last.clashes && found.last.other == 3);
    cr_assert_str_eq(found.last.parameter, "cob_id_2");
    placements[64].port = 1;
    PROTOCOL->check_together(placements, 65, &sink);
    cr_assert(found.count == 2 && found.last.values[0] == 0x107);
    placements[1] = placements[0];
    PROTOCOL->check_together(placements, 2, &sink);
    cr_assert(found.count == 3 && found.last.subject == 1 && found.last.values[0] == 0x101);
}

Test(descriptor, each_role_runs_with_its_mirror_and_fails_within_the_stated_time) {
    static test_host hosts[2];
    test_host *consumer = &hosts[SS_SRDO_CONSUMER];
    test_host *producer = &hosts[SS_SRDO_PRODUCER];
    for (uint32_t role = 0; role < 2; role++) {
        ss_srdo_settings settings = srdo_settings(role);
        ss_srdo_settings peer = {0};
        ss_analysis analysis = {0};
        PROTOCOL->mirror(&settings.common, &peer.common);
        PROTOCOL->analyse(&settings.common, &analysis);
        test_host_start(&hosts[role], PROTOCOL, &settings.common, 0);
        test_host_start(&hosts[1 - role], PROTOCOL, &peer.common, 0);
        test_host_set_output(producer, (const uint8_t *)"ab");
        test_host_run_pair_until(producer, consumer, 1000 * MS);
        cr_assert(consumer->fault_count == 0 && memcmp(consumer->input, "ab", 2) == 0);

        uint64_t bound_us = ss_bound_total_us(role == SS_SRDO_CONSUMER ? &analysis.receive_fault
                                                                       : &analysis.send_fail_safe);
        test_host_set_output(producer, NULL);
        test_host_run_pair_until(producer, consumer, 1000 * MS + bound_us - 1);
        cr_assert_eq(consumer->input_state, SS_INPUT_VALID);
        test_host_run_pair_until(producer, consumer, 1000 * MS + bound_us);
        cr_assert_eq(consumer->input_state, SS_INPUT_FAULT);
    }
    test_host_free(consumer);
    test_host_free(producer);
}

Test(descriptor, channels_include_the_gfc_where_it_is_used) {
    ss_srdo_settings settings = srdo_settings(SS_SRDO_CONSUMER);
    ss_channels used = {0};
    PROTOCOL->channels(&settings.common, &used);
    cr_assert_arr_eq(&used, (&(ss_channels){{0x101, 0x102, 0x001}, 3, {0}, 0}), sizeof used);
    settings = srdo_settings(SS_SRDO_PRODUCER);
    settings.send_gfc = true;
    used = (ss_channels){0};
    PROTOCOL->channels(&settings.common, &used);
    cr_assert_arr_eq(&used, (&(ss_channels){{0}, 0, {0x101, 0x102, 0x001}, 3}), sizeof used);
}

enum {
    DECODED_CAPACITY = 80
};

static void append_field(void *context, const ss_field *field) {
    char *text = context;
    size_t length = strlen(text);
    if (field->text != NULL) {
        snprintf(text + length, DECODED_CAPACITY - length, " %s", field->text);
    } else {
        snprintf(text + length, DECODED_CAPACITY - length,
                 field->hexadecimal ? " %s=%zx" : " %s=%zu", field->label,
                 field->octets != NULL ? field->size : (size_t)field->number);
    }
}

Test(descriptor, decode_names_each_kind_of_frame) {
    static const struct {
        uint32_t channel;
        size_t size;
        const char *text;
    } rows[] = {
        {0x101, 2, " COB-ID=101 plain Data=2"},
        {0x102, 1, " COB-ID=102 inverted Data=1"},
        {0x001, 0, " COB-ID=1 GFC"},
        {0x001, 1, " COB-ID=1 other Data=1"},
        {0x101 | SS_CAN_REMOTE, 0, " COB-ID=101 remote request"},
    };
    ss_srdo_settings settings = srdo_settings(SS_SRDO_CONSUMER);
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        char text[DECODED_CAPACITY] = "";
        ss_frame frame = {(const uint8_t *)"ab", rows[i].size, rows[i].channel, 0};
        PROTOCOL->decode(&settings.common, &frame, false, &(ss_field_sink){append_field, text});
        cr_expect_str_eq(text, rows[i].text);
    }
}

Test(descriptor, sizes_and_times_have_the_ranges_of_table_3) {
    static ss_srdo_settings settings;
    static const struct {
        uint32_t role;
        uint32_t most;
        uint32_t *field;
    } rows[] = {
        {SS_SRDO_CONSUMER, 8, &settings.common.receive_octets},
        {SS_SRDO_CONSUMER, 65535, &settings.sct_ms},
        {SS_SRDO_CONSUMER, 255, &settings.srvt_ms},
        {SS_SRDO_PRODUCER, 8, &settings.common.send_octets},
        {SS_SRDO_PRODUCER, 65535, &settings.refresh_ms},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        const uint32_t values[] = {0, 1, rows[i].most, rows[i].most + 1};
        for (size_t k = 0; k < SS_COUNT(values); k++) {
            settings = srdo_settings(rows[i].role);
            *rows[i].field = values[k];
            cr_expect_eq(ss_protocol_accepts(PROTOCOL, &settings.common), k == 1 || k == 2,
                         "row %zu", i);
        }
    }
}
