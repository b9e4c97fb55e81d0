/* A flight recording of any protocol, exported as pcapng, is valid to `verify`, and is invalid once
 * one bit of one frame has flipped. */
#include "gateway/api/pcapng.h"
#include "gateway/command.h"
#include "gateway/config/config.h"
#include "gateway/sim/dice.h"
#include "gateway/support/number.h"
#include "gateway/verify/verifier.h"
#include "tests/support/test_host.h"

#include <criterion/criterion.h>
#include <criterion/redirect.h>
#include <stdlib.h>
#include <string.h>

enum {
    SEEDS = 5,
    RUN_US = 2 * 1000 * 1000,
    MAX_WORDS = 20,
};

typedef struct {
    const char *example;
    const char *connection;
    const char *options;
} subject;

static const subject subjects[] = {
    {"ethercat-subdevice", "press",
     "--m2s-octets 1 --s2m-octets 1 --slave-address 8 --connection-id 2 --watchdog-ms 100"},
    {"press-cell", "guard",
     "--cob-id-1 0x101 --cob-id-2 0x102 --octets 2 --sct-ms 100 --srvt-ms 20"},
    {"fsoe-to-cclink", "line_plc",
     "--station 1 --slots 1 --link-id 2 --monitor-ms 500 --data-monitor-ms 970 "
     "--product-information 53503031"},
    {"canopen-to-cclink-ie", "plc", "--interface plc"},
    {"fsoe-to-mechatrolink", "conveyor",
     "--m2s-octets 4 --s2m-octets 4 --slave-address 3 --vendor-id 0x1000 --device-code 0x20 "
     "--watchdog-ms 200"},
    {"fsoe-to-safe-link", "stm",
     "--level 4 --master-address 2 --slave-address 3 --master-sap 3 --slave-sap 3"},
};

static bool pass_frame(json_t *frames, test_host *from, test_host *to, bool sent) {
    const test_frame *frame = test_host_take(from);
    if (frame != NULL) {
        char hex[2 * SS_MAX_FRAME_OCTETS + 1];
        hex_format(frame->octets, frame->size, hex);
        json_array_append_new(frames, json_pack("{sI sb sI sI ss}", "time_us", from->now_us, "sent",
                                                sent, "channel", (json_int_t)frame->channel, "size",
                                                (json_int_t)frame->size, "octets", hex));
        test_host_receive(to, frame);
    }
    return frame != NULL;
}

/* The frames of a connection whose two ends change their data at random. */
static json_t *record(const plan_connection *connection, dice *chance) {
    static test_host ends[2];
    const ss_protocol *protocol = connection->protocol;
    ss_settings *peer = calloc(1, protocol->parameters.struct_size);
    protocol->mirror(connection->settings, peer);
    test_host_start(&ends[0], protocol, connection->settings, 0);
    test_host_start(&ends[1], protocol, peer, 0);
    json_t *frames = json_array();
    ends[0].random_state = dice_roll(chance);
    ends[1].random_state = dice_roll(chance);
    for (uint64_t now_us = 0; now_us < RUN_US;) {
        uint8_t data[16];
        dice_fill(chance, data, sizeof data);
        test_host_set_output(&ends[now_us == 0 ? 1 : dice_below(chance, 2)], data);
        test_host_run_until(&ends[0], now_us);
        test_host_run_until(&ends[1], now_us);
        while (pass_frame(frames, &ends[0], &ends[1], true) ||
               pass_frame(frames, &ends[1], &ends[0], false)) {
        }
        now_us = ss_earlier(now_us + 1 + dice_below(chance, RUN_US / 10),
                            ss_earlier(ends[0].deadline_us, ends[1].deadline_us));
    }
    test_host_free(&ends[0]);
    test_host_free(&ends[1]);
    free(peer);
    return frames;
}

static int verify(const plan_connection *connection, json_t *frames, const char *options) {
    const ss_protocol *protocol = connection->protocol;
    json_t *recordings =
        json_pack("[{ss ss ss ss sO}]", "connection", connection->name, "protocol", protocol->name,
                  "role", protocol->roles[connection->settings->role].name, "medium",
                  protocol->media == SS_MEDIUM_CAN ? "can" : "datagram", "frames", frames);
    web_buffer capture = {0};
    pcapng_write(&capture, recordings);
    FILE *file = tmpfile();
    fwrite(capture.octets, 1, capture.size, file);
    fflush(file);
    char line[256];
    snprintf(line, sizeof line, "verify %s /proc/self/fd/%d", options, fileno(file));
    char *words[MAX_WORDS] = {0};
    int count = 0;
    for (char *rest = line; rest != NULL;) {
        words[count++] = strsep(&rest, " ");
    }
    const verifier *const *judge = verifiers;
    while (strcmp((*judge)->protocol, protocol->name) != 0) {
        judge++;
    }
    int status = (*judge)->run(count, words);
    fclose(file);
    web_buffer_free(&capture);
    json_decref(recordings);
    return status;
}

/* In the middle third: what comes first may go unchecked, and what comes last may lack its pair. */
static void flip_a_bit(json_t *frames, dice *chance) {
    size_t third = json_array_size(frames) / 3;
    json_t *octets =
        json_object_get(json_array_get(frames, third + dice_below(chance, third)), "octets");
    char *hex = strdup(json_string_value(octets));
    char *digit = &hex[dice_below(chance, strlen(hex))];
    *digit = "0123456789abcdef"[hex_digit(*digit) ^ 1 << dice_below(chance, 4)];
    json_string_set(octets, hex);
    free(hex);
}

Test(round_trip, an_exported_recording_gets_the_right_verdict, .init = cr_redirect_stdout) {
    for (const subject *each = subjects; each < subjects + SS_COUNT(subjects); each++) {
        char path[512];
        snprintf(path, sizeof path, PROJECT_DIR "/examples/%s.json", each->example);
        config *loaded = config_load_file(path);
        const plan_connection *connection =
            &loaded->plan->connections[plan_find_connection(loaded->plan, each->connection)];
        for (uint64_t seed = 0; seed < SEEDS; seed++) {
            dice chance = {seed};
            json_t *frames = record(connection, &chance);
            int sound = verify(connection, frames, each->options);
            flip_a_bit(frames, &chance);
            int damaged = verify(connection, frames, each->options);
            cr_expect(sound == EXIT_SUCCESS && damaged == EXIT_FAULT, "%s, seed %ju: %d and %d",
                      each->example, (uintmax_t)seed, sound, damaged);
            json_decref(frames);
        }
        config_free(loaded);
    }
}
