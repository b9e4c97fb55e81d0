/* The main device, its links and its scan on a line of the gateway's own subdevices. The input
 * changes their EEPROMs and registers, and loses, delays and damages the frames that return. */
#include "adapters/fsoe/fsoe.h"
#include "adapters/octets.h"
#include "gateway/carriers/ethercat/ethercat.h"
#include "gateway/scan/scanner.h"
#include "tests/fuzz/support/ethercat_device.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/port_stand_in.h"

enum {
    DEVICES = 2, /* The first is configured; the second too, if the input says so. */
    INPUT_PDU_OCTETS = 7,
    MAX_ACTIONS = 32,
    MAX_FRAMES = 8,
    MAX_HELD_FRAMES = UINT8_MAX, /* Then a datagram's index comes round, and FSoE has to tell. */
    CYCLE_US = 20000,
    ROUND_TRIP_US = 100,
    RECOVERY_US = 25000000, /* A change of state may be waited for twice. */
};

typedef enum {
    PASS,
    LOSE,
    HOLD, /* It comes again whenever the input says so. */
    DAMAGE,
    DAMAGE_MAILBOX,
} fate;

static ethercat_port_state state;

static struct {
    fuzz_input input;
    uint64_t now_us;
    port_stand_in host;
    ss_fsoe_settings connection;
    ethercat_link_settings link_settings;
    ethercat_link_state link_state;
    port_link link;
    ethercat_device devices[DEVICES];
    size_t reach;
    ecat_frame returning[MAX_FRAMES];
    size_t returning_count;
    ecat_frame held;
    uint32_t held_number;
    fate next_fate;
    bool is_tampered; /* So that the inputs may be anything. */
    uint32_t frame_number;
    uint32_t delivered_number;
    uint32_t takes; /* Of the first device's inputs. */
} line;

static void damage(ecat_frame *frame) {
    ecat_reader reader;
    ecat_datagram datagram;
    uint8_t *place = frame->octets;
    size_t size = frame->size;
    if (line.next_fate == DAMAGE_MAILBOX) {
        bool is_found = false;
        ecat_reader_begin(&reader, frame->octets, frame->size);
        while (!is_found && ecat_reader_next(&reader, &datagram)) {
            is_found = datagram.command == ECAT_FPRD && datagram.address >> 16 >= ECAT_PROCESS_RAM;
        }
        if (!is_found) {
            return;
        }
        place = datagram.data;
        size = ECAT_SDO_DATA_AT;
    }
    place += fuzz_number(&line.input, 0, (uint32_t)size - 1);
    *place = fuzz_octet(&line.input);
    line.is_tampered = true;
    line.next_fate = PASS;
}

/* Each frame finds its own number in the inputs. */
static void send_frame(void *context, const uint8_t *octets, size_t size) {
    (void)context;
    FUZZ_REQUIRE(line.returning_count < MAX_FRAMES && size <= ECAT_FRAME_OCTETS);
    ecat_frame *frame = &line.returning[line.returning_count];
    ss_copy(frame->octets, octets, size);
    frame->size = size;
    ss_put_le32(ecat_subdevice_image(&line.devices[0].chip, ECAT_INPUTS), ++line.frame_number);
    for (size_t i = 0; i < line.reach; i++) {
        FUZZ_REQUIRE(
            ecat_subdevice_process(&line.devices[i].chip, frame->octets, size, line.now_us));
    }
    line.returning_count += line.reach > 0 && line.next_fate != LOSE && line.next_fate != HOLD;
    if (line.next_fate == HOLD) {
        line.held = *frame;
        line.held_number = line.frame_number;
    } else if (line.frame_number - line.held_number > MAX_HELD_FRAMES) {
        line.held.size = 0;
    }
    if (line.next_fate >= DAMAGE) {
        damage(frame);
    } else {
        line.next_fate = PASS;
    }
}

static void deliver(const port_link *link, const ss_frame *frame) {
    (void)link;
    FUZZ_REQUIRE(frame->size == INPUT_PDU_OCTETS && state.segment.members[0].device.operational);
    uint32_t number = ss_get_le32(frame->octets);
    FUZZ_REQUIRE(line.is_tampered || number > line.delivered_number);
    line.delivered_number = number;
}

static void take_inputs(void *context, ecat_device *device) {
    line.takes += device->position == 0;
    ethercat_take_inputs(context, device);
}

static void report(void *context, const ss_event *event) {
    port_report(context, NULL, event);
}

static void start_segment(void) {
    ecat_host host = {&line.host, send_frame, ethercat_fill_outputs, take_inputs, report};
    ecat_segment_start(&state.segment, &host, state.settings.devices, state.settings.device_count,
                       CYCLE_US);
    ss_zero(state.copy_places, sizeof state.copy_places);
    ss_zero(&line.link_state, sizeof line.link_state);
    state.scan = ETHERCAT_SCAN_NONE;
    line.held.size = 0; /* It went with the socket. */
}

static void configure(ecat_device_settings *settings, uint32_t position, uint8_t choices) {
    const ecat_profile *profile = &line.devices[position].profile;
    *settings = (ecat_device_settings){.name = {(char)('a' + position)},
                                       .position = position,
                                       .product = profile->product,
                                       .watchdog_divider = ECAT_DEFAULT_WATCHDOG_DIVIDER,
                                       .watchdog_ticks = ECAT_DEFAULT_WATCHDOG_TICKS,
                                       .assign_pdos = (choices & 3) == 3};
    for (unsigned i = 0; i < ECAT_DIRECTIONS && (choices & 1); i++) {
        settings->expected[i] = (ecat_expected_pdos){
            1, {{ecat_profile_pdo(0, (ecat_direction)i), 8 * profile->slots[0].pdu_octets[i]}}};
    }
    settings->modules[0] = ecat_profile_module(profile, 0);
    settings->module_count = choices >> 2 & 1;
}

static void begin(uint8_t choices, arena *memory) {
    ethercat_port_settings *settings = &state.settings;
    for (uint32_t i = 0; i < DEVICES; i++) {
        line.devices[i].profile =
            (ecat_profile){"Device", 0, i, 0, 0, 1, {{{6 + i, INPUT_PDU_OCTETS}, 5}}};
        ethercat_device_power_up(&line.devices[i]);
        configure(&settings->devices[i], i, choices);
    }
    line.reach = DEVICES;
    settings->device_count = 1U + (choices >> 3 & 1);
    settings->copy_count = settings->device_count - 1;
    settings->copies[0] = (ethercat_copy_settings){"a", "b", {0, 0}, INPUT_PDU_OCTETS};
    line.connection =
        (ss_fsoe_settings){{SS_FSOE_MASTER, 1, 2, 1}, .watchdog_ms = 100, .cycle_ms = 10};
    line.link_settings = (ethercat_link_settings){
        "a", 0, {choices & 16 ? 0 : ETHERCAT_NO_OFFSET, choices & 16 ? 0 : ETHERCAT_NO_OFFSET}};
    line.link = (port_link){
        &ss_fsoe_protocol, &line.connection.common, &line.link_settings, &line.link_state, 0, 0};
    line.host = port_stand_in_for((port){settings, &line.link, 1, &state, NULL}, deliver);
    line.host.tables = ethercat_bind(&line.host.port, memory);
    start_segment();
}

static void run(uint32_t steps) {
    for (; steps > 0; steps--) {
        uint64_t due_us = ethercat_service(&line.host.port, line.now_us);
        FUZZ_REQUIRE(due_us > line.now_us);
        line.now_us =
            line.returning_count > 0 || due_us == SS_NEVER ? line.now_us + ROUND_TRIP_US : due_us;
        for (size_t i = 0; i < line.returning_count; i++) {
            ecat_frame *frame = &line.returning[i];
            ecat_segment_receive(&state.segment, frame->octets, frame->size, line.now_us);
        }
        line.returning_count = 0;
    }
}

static void scan(port_scan_request request) {
    static ecat_findings findings;
    size_t size = ethercat_scan(&line.host.port, request, &findings, line.now_us);
    if (size > 0) {
        json_t *result = scanner_result(scanner_find(carrier_find("ethercat")), &findings, size);
        FUZZ_REQUIRE(result != NULL);
        json_decref(result);
    }
}

/* What another main device may have left, or a faulty device may show. */
static void tamper(ethercat_device *device, bool with_eeprom) {
    static const uint16_t registers[] = {ECAT_REG_STATION, ECAT_REG_FMMU,
                                         ECAT_REG_FMMU + ECAT_FMMU_OCTETS, ECAT_REG_SM,
                                         ECAT_REG_SM + 2 * ECAT_SM_OCTETS};
    uint8_t *place = with_eeprom ? device->sii + 2 * (size_t)ECAT_SII_IDENTITY
                                 : device->chip.memory + registers[fuzz_number(&line.input, 0, 4)];
    place += fuzz_number(&line.input, 0, with_eeprom ? 300 : 15);
    *place = fuzz_octet(&line.input);
    line.is_tampered = true;
}

/* As after a main device that was just like this one. */
static void imitate_first_device(void) {
    ss_copy(line.devices[1].chip.memory + ECAT_REG_FMMU,
            line.devices[0].chip.memory + ECAT_REG_FMMU,
            (size_t)ECAT_SUBDEVICE_FMMUS * ECAT_FMMU_OCTETS);
}

static void act_on_the_line(uint8_t detail) {
    if (detail <= DEVICES) {
        line.reach = detail;
    } else if (detail <= 4) {
        ethercat_device_power_up(&line.devices[detail - 3]);
    } else if (detail == 5) {
        start_segment();
    } else if (detail == 6) {
        imitate_first_device();
        line.is_tampered = true;
    } else if (detail == 7) {
        /* From here on, writes are made that the subdevice refuses. */
        ecat_device_settings *settings = &state.settings.devices[0];
        settings->download_modules = fuzz_octet(&line.input) & 1;
        settings->startup[0] = (ecat_startup_write){.index = 0x1018, .subindex = 1};
        settings->startup[0].transition = fuzz_number(&line.input, 0, ECAT_TO_OP);
        settings->startup[0].size = fuzz_number(&line.input, 1, ECAT_MAX_STARTUP_OCTETS);
        settings->startup_count = 1;
    } else {
        line.now_us += ss_ms_to_us(detail * detail * 8U); /* The computer stands still. */
    }
}

static void act(void) {
    uint8_t choice = fuzz_octet(&line.input);
    uint8_t detail = choice >> 3;
    switch (choice & 7) {
    case 0:
        run(8U * detail);
        break;
    case 1:
    case 2:
        run(detail);
        line.next_fate = (fate)fuzz_number(&line.input, PASS, DAMAGE_MAILBOX);
        break;
    case 3:
        ecat_segment_receive(&state.segment, line.held.octets, line.held.size, line.now_us);
        break;
    case 4:
        tamper(&line.devices[detail >> 1 & 1], detail & 1);
        break;
    case 5:
        scan(detail & 1 ? PORT_SCAN_FETCH : PORT_SCAN_BEGIN);
        break;
    case 6:
        ethercat_send(&line.host.port, &line.link, &(ss_frame){(uint8_t[6]){detail}, 6, 0, 0}, 1,
                      line.now_us);
        break;
    default:
        act_on_the_line(detail);
    }
}

/* Once cable, EEPROMs and settings are right again, inputs arrive, whatever the registers hold. */
static void require_recovery(void) {
    line.reach = DEVICES;
    line.next_fate = PASS;
    for (size_t i = 0; i < DEVICES; i++) {
        ecat_profile_write_sii(&line.devices[i].profile, line.devices[i].sii);
    }
    ecat_device_settings *settings = &state.settings.devices[0];
    if (settings->startup_count > 0) {
        settings->startup_count = 0;
        settings->download_modules = false;
        start_segment();
    }
    const ecat_device *device = &state.segment.members[0].device;
    uint64_t end_us = line.now_us + RECOVERY_US;
    for (line.takes = 0; line.takes == 0; run(1)) {
        FUZZ_REQUIRE(line.now_us < end_us);
        if (line.is_tampered && device->operational &&
            device->found.layouts[ECAT_INPUTS].bits == 0) {
            return; /* It has said that it has none. */
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    arena memory = {0};
    ss_zero(&line, sizeof line);
    line.input = (fuzz_input){octets, size};
    begin(fuzz_octet(&line.input), &memory);
    for (int i = 0; i < MAX_ACTIONS && line.input.size > 0; i++) {
        act();
    }
    require_recovery();
    arena_free(&memory);
    return 0;
}
