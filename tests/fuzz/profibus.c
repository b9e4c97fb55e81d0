/* One FDL station on a line that carries any frames, with valid checksums, and any noise. */
#include "adapters/octets.h"
#include "gateway/carriers/profibus/station.h"
#include "tests/fuzz/support/fuzz.h"

enum {
    SLOT_US = 5000,
    MAX_WAIT_MS = 100,
    MAX_ACTIONS = 128,
    FEW_ADDRESSES = 6,
    SAPS = 2,
    HEAD_OCTETS = 8, /* Of the data that the station is given: a serial number, then the time. */
};

static struct {
    fdl_station station;
    uint64_t now_us;
    uint64_t due_us;
    bool echoes;
    uint8_t written[FDL_MAX_FRAME_OCTETS];
    size_t unechoed;
    uint32_t frames_written;
    uint32_t tokens_written;
    uint8_t addressee;
    uint32_t serial;
    uint32_t left_serial;
    uint32_t broadcast_serials[SAPS]; /* The one that may leave; 0 for none. */
} line;

/* Data leaves in order and in time, and no broadcast after it was replaced or withdrawn. */
static void check_data(const fdl_frame *frame) {
    FUZZ_REQUIRE(frame->size >= HEAD_OCTETS && frame->destination_sap < SAPS);
    uint32_t serial = ss_get_le32(frame->data);
    FUZZ_REQUIRE(serial >= line.left_serial);
    FUZZ_REQUIRE(line.now_us < ss_get_le32(frame->data + 4) + ss_ms_to_us(MAX_WAIT_MS));
    line.left_serial = serial;
    if (frame->destination == FDL_BROADCAST) {
        FUZZ_REQUIRE(serial == line.broadcast_serials[frame->destination_sap]);
        line.broadcast_serials[frame->destination_sap] = 0;
    }
}

static void on_write(void *context, const uint8_t *octets, size_t size) {
    (void)context;
    fdl_scanner scanner = {.size = size};
    fdl_frame frame;
    ss_copy(scanner.octets, octets, size);
    FUZZ_REQUIRE(fdl_scanner_next(&scanner, false, &frame) && scanner.skipped_octets == 0 &&
                 scanner.taken == size);
    FUZZ_REQUIRE(frame.kind == FDL_SHORT_ACK || frame.source == line.station.ring.own);
    if (frame.size > 0) {
        check_data(&frame);
    }
    line.frames_written++;
    line.tokens_written += frame.kind == FDL_TOKEN;
    line.addressee = frame.destination % FDL_BROADCAST;
    ss_copy(line.written, octets, size);
    line.unechoed = line.echoes ? size : 0;
}

static bool on_deliver(void *context, const ss_frame *frame) {
    (void)context;
    uint8_t destination = fdl_channel_destination(frame->channel);
    FUZZ_REQUIRE(destination == line.station.ring.own || destination == FDL_BROADCAST);
    FUZZ_REQUIRE(fdl_channel_source(frame->channel) != line.station.ring.own);
    FUZZ_REQUIRE(frame->size <= FDL_MAX_DATA_OCTETS);
    return (frame->channel & 1) == 0;
}

static void on_report(void *context, fdl_event event, uint64_t value) {
    (void)context;
    (void)value;
    FUZZ_REQUIRE(event < FDL_EVENT_COUNT);
}

static void poll_station(void) {
    line.due_us = fdl_station_poll(&line.station, line.now_us);
    FUZZ_REQUIRE(line.due_us > line.now_us);
    if (line.unechoed > 0) {
        fdl_station_receive(&line.station, line.written, line.unechoed, line.now_us);
        line.unechoed = 0;
        line.due_us = line.now_us;
    }
}

/* Ends early once the station has written that many frames. */
static void run(uint64_t time_us, uint32_t frames) {
    uint64_t end_us = line.now_us + time_us;
    uint32_t before = line.frames_written;
    while (line.due_us <= end_us) {
        line.now_us = line.due_us > line.now_us ? line.due_us : line.now_us;
        poll_station();
        if (line.frames_written - before >= frames) {
            return;
        }
    }
    line.now_us = end_us;
}

static void hear(const uint8_t *octets, size_t size) {
    fdl_station_receive(&line.station, octets, size, line.now_us);
    poll_station();
}

static void hear_frame(fdl_frame frame) {
    uint8_t octets[FDL_MAX_FRAME_OCTETS];
    hear(octets, fdl_encode(&frame, octets));
}

/* Mostly one of a few, so that stations meet again. */
static uint8_t draw_address(fuzz_input *input) {
    uint8_t octet = fuzz_octet(input);
    return octet & 0x80 ? octet & FDL_BROADCAST : octet % FEW_ADDRESSES;
}

static void hear_telegram(fuzz_input *input, uint8_t detail) {
    uint8_t data[FDL_MAX_DATA_OCTETS] = {0};
    fdl_frame frame = {.kind = FDL_TELEGRAM, .data = data};
    frame.destination = draw_address(input);
    frame.source = draw_address(input);
    frame.control = fuzz_octet(input);
    frame.destination_sap = detail & 1 ? fuzz_octet(input) : FDL_NO_SAP;
    frame.source_sap = detail & 2 ? fuzz_octet(input) : FDL_NO_SAP;
    frame.size = detail & 4 ? fuzz_number(input, 0, sizeof data) : 0;
    fuzz_fill(input, data, (size_t)ss_earlier(frame.size, detail >> 3));
    hear_frame(frame);
}

static void give_data(fuzz_input *input, uint8_t detail) {
    uint8_t sap = detail % SAPS;
    uint8_t destination = detail & 2 ? FDL_BROADCAST : draw_address(input);
    uint8_t data[FDL_MAX_DATA_OCTETS + 1] = {0};
    ss_put_le32(data, ++line.serial);
    ss_put_le32(data + 4, (uint32_t)line.now_us);
    ss_frame frame = {data, detail & 4 ? fuzz_number(input, HEAD_OCTETS, sizeof data) : HEAD_OCTETS,
                      ss_fdl_channel(destination, line.station.ring.own, sap, sap), 0};
    bool is_taken = false;
    if (detail >= 24) {
        fdl_station_withdraw(&line.station, frame.channel);
    } else {
        is_taken = fdl_station_send(&line.station, &frame, 1, line.now_us);
    }
    if (destination == FDL_BROADCAST) {
        line.broadcast_serials[sap] = is_taken ? line.serial : 0;
    }
}

static void act(fuzz_input *input) {
    uint8_t choice = fuzz_octet(input);
    uint8_t detail = choice >> 3;
    uint8_t noise[32];
    switch (choice & 7) {
    case 0:
        run((uint64_t)detail * SLOT_US / 2, detail % 2 == 1 ? 1 : UINT32_MAX);
        break;
    case 1:
        hear_frame((fdl_frame){.kind = FDL_TOKEN,
                               .destination = draw_address(input),
                               .source = detail % FEW_ADDRESSES});
        break;
    case 2:
        hear_telegram(input, detail);
        break;
    case 3: /* An answer to whatever the station has asked last. */
        hear_frame((fdl_frame){detail & 16 ? FDL_SHORT_ACK : FDL_TELEGRAM, line.station.ring.own,
                               line.addressee, (uint8_t)((detail & 3) << 4 | (detail >> 2 & 3)),
                               FDL_NO_SAP, FDL_NO_SAP, NULL, 0});
        break;
    case 4:
        fuzz_fill(input, noise, detail);
        hear(noise, detail);
        break;
    case 5:
        line.now_us += (uint64_t)detail * SLOT_US; /* The computer stands still. */
        break;
    default:
        give_data(input, detail);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    fuzz_input input = {octets, size};
    uint8_t choices = fuzz_octet(&input);
    fdl_settings settings = {.address = choices & 3U,
                             .highest_address = FEW_ADDRESSES - 1,
                             .bitrate = 500000,
                             .slot_time_us = SLOT_US,
                             .min_station_delay_bits = 11,
                             .max_station_delay_bits = 100,
                             .target_rotation_ms = 50,
                             .gap_factor = 1U + (choices >> 2 & 3),
                             .retries = choices >> 4 & 3,
                             .max_wait_ms = MAX_WAIT_MS};
    ss_zero(&line, sizeof line);
    line.echoes = choices & 0x40;
    fdl_station_start(&line.station, &settings, &(fdl_host){NULL, on_write, on_deliver, on_report},
                      0);
    for (int i = 0; i < MAX_ACTIONS && input.size > 0; i++) {
        act(&input);
    }
    /* On a line that has fallen silent it always comes to hold the token. */
    line.due_us = line.now_us;
    line.tokens_written = 0;
    run(ss_ms_to_us(MAX_WAIT_MS) + 32 * (uint64_t)SLOT_US, UINT32_MAX);
    FUZZ_REQUIRE(line.tokens_written > 0 && line.station.queue.count == 0);
    return 0;
}
