#include "tests/support/test_host.h"
#include "tests/unit/profibus/bus.h"

#include <string.h>

#define NO_SAPS FDL_NO_SAP, FDL_NO_SAP
#define POLL "10 08 01 49 52 16"

/* Scans the octets, then a pause. Keeps the last frame, encoded again. */
static unsigned scan(const uint8_t *octets, size_t size, bus_frame *last) {
    fdl_scanner scanner = {0};
    fdl_frame frame;
    unsigned count = 0;
    for (size_t i = 0; i <= size; i++) {
        if (i < size) {
            fdl_scanner_add(&scanner, octets[i]);
        }
        for (; fdl_scanner_next(&scanner, i == size, &frame); count++) {
            last->size = fdl_encode(&frame, last->octets);
        }
    }
    return count;
}

static unsigned scan_hex(const char *hex, bus_frame *last) {
    test_frame line = test_frame_from_hex(hex);
    return scan(line.octets, line.size, last);
}

/* pyprofibus encodes these fields to the same octets. */
Test(frame, every_format) {
    static const struct {
        fdl_frame frame;
        const char *data;
        const char *octets;
    } rows[] = {
        {{FDL_TELEGRAM, 8, 1, 0x49, NO_SAPS, NULL, 0}, "", POLL},
        {{FDL_TELEGRAM, 1, 8, 0x63, 3, 3, NULL, 0},
         "68 83 F0 CD AB 89 20 2A 5D E9 BA 6D",
         "68 11 11 68 81 88 63 03 03 68 83 F0 CD AB 89 20 2A 5D E9 BA 6D 05 16"},
        {{FDL_TELEGRAM, 127, 0x53, 0x44, 0x21, 0x21, NULL, 0},
         "03 00 0A 8D EF CD AB 89 48 96 6F 0C 4A D9",
         "68 13 13 68 FF D3 44 21 21 03 00 0A 8D EF CD AB 89 48 96 6F 0C 4A D9 5E 16"},
        {{FDL_TELEGRAM, 1, 8, 0x53, 9, 9, NULL, 0},
         "31 06 81 6E 5E 07",
         "A2 81 88 53 09 09 31 06 81 6E 5E 07 F9 16"},
        {{.kind = FDL_TOKEN, .destination = 8, .source = 1}, "", "DC 08 01"},
        {{.kind = FDL_SHORT_ACK}, "", "E5"},
    };
    for (size_t i = 0; i < sizeof rows / sizeof rows[0]; i++) {
        test_frame data = test_frame_from_hex(rows[i].data);
        fdl_frame frame = rows[i].frame;
        bus_frame encoded;
        frame.data = data.octets;
        frame.size = data.size;
        encoded.size = fdl_encode(&frame, encoded.octets);
        cr_expect(bus_frame_is(&encoded, rows[i].octets), "encoding row %zu", i);
        cr_expect(scan_hex(rows[i].octets, &encoded) == 1 && bus_frame_is(&encoded, rows[i].octets),
                  "decoding row %zu", i);
    }
}

Test(frame, sd2_is_accepted_where_sd3_would_fit) {
    bus_frame found;
    cr_assert_eq(scan_hex("68 0B 0B 68 81 88 53 09 09 31 06 81 6E 5E 07 F9 16", &found), 1);
    cr_assert(bus_frame_is(&found, "A2 81 88 53 09 09 31 06 81 6E 5E 07 F9 16"));
}

Test(frame, the_longest_frame_fits) {
    static const uint8_t data[FDL_MAX_DATA_OCTETS] = {0xDC, 1, 2, 0xE5};
    bus_frame frame;
    bus_frame found;
    frame.size =
        fdl_encode(&(fdl_frame){FDL_TELEGRAM, 1, 2, 0x45, 3, 4, data, sizeof data}, frame.octets);
    cr_assert(frame.size == 255 && scan(frame.octets, frame.size, &found) == 1);
    cr_assert_arr_eq(found.octets, frame.octets, 255);
}

Test(frame, the_next_frame_is_found_after_noise) {
    static const char *const lines[] = {
        "00 FF 55" POLL,
        "10 08 01 49 53 16" POLL, /* Checksum */
        "10 08 01 49 52 17" POLL, /* End */
        "10 88 01 49 D2 16" POLL, /* A SAP without room for it */
        "10 08 7F 49 D0 16" POLL, /* From everybody */
        "68 05 06 68" POLL,       /* Lengths differ */
        "68 FA FA 68" POLL,       /* Too long */
        "68 F0 F0 68" POLL,       /* Cut short */
        "A2" POLL,
        "DC 80 01" POLL,
        "00 E5 DC 01 02 E5" POLL, /* No checksum, so not to be trusted here */
    };
    for (size_t i = 0; i < sizeof lines / sizeof lines[0]; i++) {
        bus_frame found;
        cr_expect(scan_hex(lines[i], &found) == 1 && bus_frame_is(&found, POLL), "%s", lines[i]);
    }
}

Test(frame, a_frame_survives_any_random_noise_before_it) {
    static const uint8_t likely[] = {0x10, 0x68, 0xA2, 0xDC, 0xE5, 0x16, 0x68, 0xF9};
    test_frame poll = test_frame_from_hex(POLL);
    uint32_t random = 1;
    unsigned missed = 0;
    for (size_t noise_size = 1; noise_size < 600; noise_size++) {
        uint8_t line[608] = {0};
        for (size_t i = 0; i < noise_size; i++) {
            random = random * 1664525 + 1013904223;
            line[i] = random >> 31 ? likely[random >> 16 & 7] : (uint8_t)(random >> 16);
        }
        /* A token cut short would swallow the frame's start. */
        line[noise_size] = 0xFF;
        memcpy(line + noise_size + 1, poll.octets, poll.size);
        bus_frame found = {0};
        scan(line, noise_size + 1 + poll.size, &found);
        missed += !bus_frame_is(&found, POLL);
    }
    cr_assert_eq(missed, 0);
}
