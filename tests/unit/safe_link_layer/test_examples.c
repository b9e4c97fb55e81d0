/* Every numeric example of SUBSET-057 issue 2.2.0. */
#include "tests/support/reference_crc.h"
#include "tests/unit/safe_link_layer/bench.h"

TestSuite(examples, .fini = bench_stop);

#define MULTICAST "03 00 0A 8D EF CD AB 89 48 96 6F 0C 4A D9"

Test(examples, crcs) {
    static const struct {
        const char *clause;
        ss_sll_level level;
        const char *input;
        uint64_t crc;
    } rows[] = {
        {"5.3.1.7 authentication", SS_SLL_SL4, "0C0108030345 2301 6883F0CDAB89", 0x202A5DE9BA6D},
        {"5.3.1.7 acknowledgement", SS_SLL_SL4, "0C08010303CDAB89 F08468452301", 0xA62A7197C585},
        {"5.3.1.8", SS_SLL_SL2, "0801080909493460 3106", 0x236790C6},
        {"6.2.1.6, 10.2.1.3.2", SS_SLL_SL4, "0E7F532121 03000A8DEFCDAB89", 0x48966F0C4AD9},
        {"10.2.1.2.1", SS_SLL_SL4, "0E7F532121" MULTICAST, 0},
        {"10.2.1.2.2", SS_SLL_SL2, "0E7F532121" MULTICAST, 0},
        {"10.2.1.3.3", SS_SLL_SL2, "0E7F532121 03000A8DEFCDAB894896", 0x6F0C4AD9},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        test_frame input = test_frame_from_hex(rows[i].input);
        cr_expect_eq(ss_sll_crc(rows[i].level, 0, input.octets, input.size), rows[i].crc, "%s",
                     rows[i].clause);
    }
}

Test(examples, tables_follow_the_polynomials_of_10_1) {
    unsigned wrong = 0;
    for (unsigned value = 0; value < 256; value++) {
        uint8_t octet = (uint8_t)value;
        wrong += ss_sll_crc(SS_SLL_SL2, 0, &octet, 1) !=
                 reference_crc_msb_first(32, 0x4A503DF1, 0, &octet, 1);
        wrong += ss_sll_crc(SS_SLL_SL4, 0, &octet, 1) !=
                 reference_crc_msb_first(48, 0xD28DB3FA4AAD, 0, &octet, 1);
    }
    cr_assert_eq(wrong, 0);
}

#define REQUEST "67 80 67 45 23 01 F4 01 03 00 00 00 0D C1 18 54 D9 E9"
#define CONFIRM "EF 82 EF CD AB 89 F4 01 03 00 00 00 DA 3B 55 D9 D4 A1"
#define AUTHENTICATION "68 83 F0 CD AB 89 20 2A 5D E9 BA 6D"
#define ACKNOWLEDGEMENT "F0 84 68 45 23 01 A6 2A 71 97 C5 85"

/* Request, confirm and disconnect follow from the values in 5.3.1.6; the standard prints the rest.
 */
Test(examples, the_master_of_5_3_1_7) {
    ss_sll_settings settings = bench_settings(SS_SLL_MASTER, SS_SLL_SL4);
    bench_start(&settings);
    const test_frame *request = test_host_take(&host);
    cr_assert(frame_is(request, REQUEST));
    cr_assert_eq(request->channel, 0x01080303);
    feed(test_frame_from_hex(CONFIRM));
    cr_assert(frame_is(test_host_take(&host), AUTHENTICATION));
    feed(test_frame_from_hex(ACKNOWLEDGEMENT));
    cr_assert(test_host_status(&host).established);
    test_host_request(&host, SS_REQUEST_STOP);
    cr_assert(frame_is(test_host_take(&host), "69 85 01 00 15 88 5A 1A 77 54"));
}

Test(examples, the_slave_of_5_3_1_7) {
    ss_sll_settings settings = bench_settings(SS_SLL_SLAVE, SS_SLL_SL4);
    bench_start(&settings);
    feed(test_frame_from_hex(REQUEST));
    cr_assert(frame_is(test_host_take(&host), CONFIRM));
    feed(test_frame_from_hex(AUTHENTICATION));
    cr_assert(frame_is(test_host_take(&host), ACKNOWLEDGEMENT));
    cr_assert(test_host_status(&host).established);
}

/* The example has a length of 8 for a telegram of 6 octets, against 5.1.3.4 and the other three. */
Test(examples, the_idle_telegram_of_5_3_1_8_is_sent_with_its_true_length) {
    ss_sll_path path = {SS_SLL_SL2, 1, 8, 9, 9};
    test_frame frame;
    frame.size = ss_sll_build(&path, &(ss_sll_telegram){0x60344931, 0x06, NULL, 0}, frame.octets);
    cr_assert(frame_is(&frame, "31 06 81 6E 5E 07"));
}

Test(examples, the_multicast_telegram_of_6_2_1_6_is_accepted_at_every_level) {
    for (ss_sll_level level = SS_SLL_SL0; level <= SS_SLL_SL4; level++) {
        ss_sll_settings settings = bench_settings(SS_SLL_MULTICAST_RECEIVER, level);
        settings.peer_address = 0x53;
        settings.sap = 0x21;
        bench_start(&settings);
        feed(test_frame_from_hex(MULTICAST));
        cr_assert_eq(host.input_state, SS_INPUT_PEER_SAFE, "it has no net data");
        cr_assert_eq(test_host_status(&host).rejected, 0);
    }
}
