#include "gateway/carriers/profibus/port.h"

#include <stdio.h>

#define BUS_FIELD(field) .name = #field, .offset = offsetof(profibus_settings, bus.field)
#define MAX_ADDRESS (FDL_BROADCAST - 1)

static const ss_parameter parameters[] = {
    {.name = "device",
     .offset = offsetof(profibus_settings, device),
     .label = "Device",
     .help = "A serial port with an RS-485 driver that switches direction by itself, or "
             "tcp://HOST:PORT of a serial server in raw mode.",
     .type = SS_PARAMETER_TEXT,
     .required = true,
     .minimum = 1,
     .maximum = STREAM_DEVICE_LENGTH},
    {BUS_FIELD(bitrate), .label = "Bit rate", .unit = "bit/s",
     .help = "Of the bus. Over TCP it only sets the timing; set the serial server to it, with even "
             "parity.",
     .required = true, .minimum = 9600, .maximum = 12000000},
    {BUS_FIELD(address), .label = "Station address",
     .help = "This station's. The lowest address on the bus recovers a lost token, the lower the "
             "sooner.",
     .required = true, .maximum = MAX_ADDRESS},
    {BUS_FIELD(highest_address), .label = "Highest station address",
     .help = "Newcomers are looked for up to here. Each unused address below it slows joining by a "
             "slot time.",
     .minimum = 1, .maximum = MAX_ADDRESS, .fallback = MAX_ADDRESS},
    {BUS_FIELD(slot_time_us), .label = "Slot time", .unit = "us",
     .help =
         "How long a station waits for an answer. The same on all stations, and more than twice "
         "the delay of the slowest adapter.",
     .minimum = 100, .maximum = 2000000, .fallback = 30000},
    {BUS_FIELD(min_station_delay_bits), .label = "Minimum station delay", .unit = "bit times",
     .help = "The least time between a frame and this station's answer or next frame.",
     .minimum = 11, .maximum = 65535, .fallback = 11},
    {BUS_FIELD(max_station_delay_bits), .label = "Maximum station delay", .unit = "bit times",
     .help =
         "The time that the slowest station needs for a frame. It is left free after a multicast.",
     .minimum = 11, .maximum = 65535, .fallback = 100},
    {BUS_FIELD(target_rotation_ms), .label = "Target rotation time", .unit = "ms",
     .help = "Once the token's round has taken this long, each station sends just one telegram.",
     .minimum = 1, .maximum = 60000, .fallback = 200},
    {BUS_FIELD(gap_factor), .label = "GAP update factor",
     .help = "Token rounds between two searches for newcomers.", .minimum = 1, .maximum = 1000,
     .fallback = 10},
    {BUS_FIELD(retries), .label = "Retries",
     .help = "Of a telegram that is not acknowledged. SUBSET-057 prescribes one.", .maximum = 7,
     .fallback = 1},
    {BUS_FIELD(max_wait_ms), .label = "Maximum wait", .unit = "ms",
     .help = "A telegram that has waited this long for the token is dropped. Twice this time "
             "enters the reaction time.",
     .minimum = 10, .maximum = 60000, .fallback = 300},
};

static void add_port_problem(const ss_problem_sink *problems, ss_problem problem) {
    problem.subject = CARRIER_THE_PORT;
    ss_add_problem(problems, problem);
}

static void check_timing(const fdl_settings *bus, const ss_problem_sink *problems) {
    uint32_t delay_bits = bus->min_station_delay_bits > bus->max_station_delay_bits
                              ? bus->min_station_delay_bits
                              : bus->max_station_delay_bits;
    /* Half a slot time of silence ends a frame, so that must outlast the octet after the delay. */
    uint64_t least_us = 2 * fdl_bits_to_us(bus, delay_bits + FDL_BITS_PER_OCTET);
    if (bus->slot_time_us < least_us) {
        add_port_problem(
            problems,
            (ss_problem){.parameter = "slot_time_us",
                         .cause = "{0} us is too short for the station delays at this bit rate",
                         .remedy = "Use at least {1}, or shorter delays.",
                         .values = {bus->slot_time_us, (int64_t)least_us}});
    }
    uint64_t rotation_us = ss_ms_to_us(bus->target_rotation_ms) + bus->slot_time_us;
    if (ss_ms_to_us(bus->max_wait_ms) <= rotation_us) {
        add_port_problem(
            problems,
            (ss_problem){
                .parameter = "max_wait_ms",
                .cause =
                    "{0} ms may pass before the token comes round, and telegrams would be dropped",
                .remedy = "Use more than {1}, the target rotation time and a slot time.",
                .values = {bus->max_wait_ms, (int64_t)(rotation_us / SS_US_PER_MS)},
                .warning = true});
    }
}

/* The station at a link's other end; FDL_BROADCAST if it only broadcasts. */
static uint8_t peer_of(const port_link *link) {
    ss_channels channels = port_link_channels(link);
    return channels.receive_count > 0 ? fdl_channel_source(channels.receive[0])
                                      : fdl_channel_destination(channels.send[0]);
}

static void check_link(const port *described, size_t index, const ss_problem_sink *problems) {
    const fdl_settings *bus = &((const profibus_settings *)described->settings)->bus;
    ss_channels channels = port_link_channels(&described->links[index]);
    uint8_t own = fdl_channel_source(channels.send[0]);
    uint8_t peer = peer_of(&described->links[index]);
    ss_problem problem = {.subject = index};
    if (channels.send_count > 0 && own != bus->address) {
        problem.cause = "the connection has address {0}, but its port is station {1}";
        problem.remedy = "Give both the same address.";
        problem.values[0] = own;
        problem.values[1] = bus->address;
    } else if (peer == bus->address) {
        problem.cause = "the peer's address {0} is the port's own";
        problem.remedy = "Give each station an address of its own.";
        problem.values[0] = peer;
    } else if (peer != FDL_BROADCAST && peer > bus->highest_address) {
        problem.cause = "peer {0} can never join the ring, whose highest address is {1}";
        problem.remedy = "Raise the port's highest_address.";
        problem.values[0] = peer;
        problem.values[1] = bus->highest_address;
    } else {
        return;
    }
    ss_add_problem(problems, problem);
}

static void check(const port *described, const ss_problem_sink *problems) {
    const profibus_settings *settings = described->settings;
    const char *device_problem = stream_check_device(settings->device);
    if (device_problem != NULL) {
        add_port_problem(
            problems,
            (ss_problem){.parameter = "device",
                         .cause = device_problem,
                         .remedy = "Write it as /dev/ttyUSB0 or as tcp://192.0.2.7:4001."});
    }
    if (settings->bus.address > settings->bus.highest_address) {
        add_port_problem(
            problems,
            (ss_problem){.parameter = "address",
                         .cause =
                             "station {0} can never join the ring, whose highest address is {1}",
                         .remedy = "Raise highest_address on all stations.",
                         .values = {settings->bus.address, settings->bus.highest_address}});
    }
    if (described->link_count > FDL_QUEUE_CHANNELS) {
        add_port_problem(
            problems, (ss_problem){.cause = "{0} connections are too many for one station",
                                   .remedy = "Use at most {1}.",
                                   .values = {(int64_t)described->link_count, FDL_QUEUE_CHANNELS}});
    }
    check_timing(&settings->bus, problems);
    for (size_t i = 0; i < described->link_count; i++) {
        check_link(described, i, problems);
    }
}

static void resource(const port *described, char *text, size_t capacity) {
    snprintf(text, capacity, "%s", ((const profibus_settings *)described->settings)->device);
}

/* A stream has two ends, so the far end is one station, which plays all links. */
static const char *mirror(const port *described, const port_link *link, void *far_port_settings,
                          void *far_link_settings) {
    (void)link;
    (void)far_link_settings;
    const profibus_settings *settings = described->settings;
    profibus_settings *far = far_port_settings;
    uint8_t address = FDL_BROADCAST;
    for (size_t i = 0; i < described->link_count; i++) {
        uint8_t peer = peer_of(&described->links[i]);
        if (peer != FDL_BROADCAST && address != FDL_BROADCAST && peer != address) {
            return "its connections have different peers, and only one station can be played";
        }
        address = peer != FDL_BROADCAST ? peer : address;
    }
    far->bus = settings->bus;
    far->bus.address = address != FDL_BROADCAST ? address : settings->bus.address == 0;
    return stream_mirror_device(settings->device, far->device);
}

const carrier profibus_carrier = {
    .name = "profibus",
    .label = "PROFIBUS FDL",
    .help = "An active station of the PROFIBUS data link on a serial port. It has run on simulated "
            "lines only, and needs slot times of milliseconds.",
    .medium = SS_MEDIUM_FDL,
    .max_frame_octets = FDL_MAX_DATA_OCTETS,
    .port_parameters = {parameters, SS_COUNT(parameters), sizeof(profibus_settings)},
    .causes = profibus_causes,
    .cause_count = FDL_EVENT_COUNT,
    .port_state_size = sizeof(profibus_port),
    .check = check,
    .resource = resource,
    .delay_us = profibus_delay_us,
    .mirror = mirror,
    .bind = profibus_bind,
    .open = profibus_open,
    .close = profibus_close,
    .ready = profibus_ready,
    .send = profibus_send,
    .service = profibus_service,
    .withdraw = profibus_withdraw,
};
