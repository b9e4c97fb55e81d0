/* Watches both directions of one connection, as a third party that knows the master's settings. */
#include "adapters/mechatrolink_safety/decode.h"
#include "adapters/mechatrolink_safety/wire.h"
#include "adapters/octets.h"
#include "gateway/command.h"
#include "gateway/verify/trace_command.h"
#include "gateway/verify/verifier.h"

#include <stdarg.h>
#include <stdio.h>

typedef struct {
    size_t data_octets;
    const trace_frame *previous;
    ss_fscp19_sequence sent; /* 0 before the first numbered SPDU. */
    bool sent_data;
    bool ended; /* It has left the connection. */
} side;

typedef struct {
    side master;
    side slave;
    ss_fscp19_setup setup;
    ss_fscp19_message message; /* The master's; its command is the one that is due. */
    bool slaves_turn;
    const char *cause;
    char explanation[128];
} observer;

__attribute__((format(printf, 3, 4))) static bool defect(observer *self, const char *cause,
                                                         const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->explanation, sizeof self->explanation, format, arguments);
    va_end(arguments);
    self->cause = cause;
    return false;
}

static bool read_spdu(observer *self, const side *sender, const trace_frame *frame,
                      ss_fscp19_spdu *spdu) {
    switch (ss_fscp19_parse(frame->octets, frame->size, sender->data_octets,
                            ss_fscp19_next(sender->sent), spdu)) {
    case SS_FSCP19_ACCEPTED:
        return true;
    case SS_FSCP19_ILLEGAL_LENGTH:
        return defect(self, "length", "%zu octets instead of %zu", frame->size,
                      ss_fscp19_spdu_octets(sender->data_octets));
    case SS_FSCP19_CRC_ERROR:
        return defect(self, "crc", "a CRC is wrong for the extended sequence number %u",
                      spdu->sequence.extended);
    case SS_FSCP19_ILLEGAL_COMMAND:
        return defect(self, "command", "there is no command 0x%04X", ss_get_le16(frame->octets));
    case SS_FSCP19_ILLEGAL_DATA:
        return defect(self, "data", "the reserved octet is not 0");
    default:
        return defect(self, "blocks", "the two blocks differ");
    }
}

static bool check_header(observer *self, const ss_fscp19_spdu *spdu, uint16_t id, uint16_t number) {
    if (spdu->connection_id != id) {
        return defect(self, "connection-id", "connection ID 0x%04X instead of 0x%04X",
                      spdu->connection_id, id);
    }
    return spdu->sequence.number == number ||
           defect(self, "sequence", "sequence number %u instead of %u", spdu->sequence.number,
                  number);
}

/* S_NOP, S_DISCONNECT and S_FAIL_SAFE may come out of turn. */
static bool check_unnumbered(observer *self, side *sender, const ss_fscp19_spdu *spdu) {
    size_t used = spdu->command == SS_FSCP19_DISCONNECT ? 1 : 0;
    if (!ss_all_zero(spdu->data + used, spdu->data_size - used)) {
        return defect(self, "data", "%s has data where it must have zeros",
                      ss_fscp19_command_name(spdu->command));
    }
    if (spdu->command == SS_FSCP19_NOP) {
        return check_header(self, spdu, 0, 0);
    }
    if (spdu->command == SS_FSCP19_DISCONNECT) {
        /* The answer to an earlier S_DISCONNECT may cross the first S_CONNECT_START. */
        sender->ended = sender->ended || sender->sent.number != 0;
        return check_header(self, spdu, 0, 1);
    }
    if (self->message.command != SS_FSCP19_SAFE_DATA) {
        return defect(self, "command", "S_FAIL_SAFE before set-up is complete");
    }
    sender->ended = sender->ended || sender->sent_data;
    return check_header(self, spdu, self->setup.connection_id, sender->sent.number);
}

static void expect(observer *self, ss_fscp19_command due) {
    if (due == SS_FSCP19_CONNECT_START) {
        self->setup.connection_id = 0;
        self->setup.slave_key = 0;
    } else {
        self->setup.connection_id = ss_fscp19_connection_id(&self->setup);
    }
    self->message = ss_fscp19_compose(due, &self->setup);
}

static void move_on(observer *self) {
    static const ss_fscp19_command following[] = {[SS_FSCP19_CONNECT_START] =
                                                      SS_FSCP19_CONNECT_CONF,
                                                  [SS_FSCP19_CONNECT_CONF] = SS_FSCP19_PRM_SET,
                                                  [SS_FSCP19_PRM_SET] = SS_FSCP19_PRM_APPLY,
                                                  [SS_FSCP19_PRM_APPLY] = SS_FSCP19_SAFE_DATA};
    ss_fscp19_message *message = &self->message;
    message->offset +=
        ss_fscp19_fragment_octets(message, self->master.data_octets, self->slave.data_octets);
    if (message->offset == message->size) {
        expect(self, following[message->command]);
    }
}

/* Each side chooses its own key. All else follows from the keys and the settings. */
static bool check_fragment(observer *self, const ss_fscp19_spdu *spdu, bool from_master) {
    ss_fscp19_message seen = self->message;
    ss_fscp19_setup told = self->setup;
    size_t other_octets = from_master ? self->slave.data_octets : self->master.data_octets;
    bool sound =
        ss_fscp19_store_fragment(&seen, spdu, other_octets) && ss_fscp19_interpret(&seen, &told);
    if (from_master) {
        self->setup.master_key = told.master_key;
    } else {
        self->setup.slave_key = told.slave_key;
    }
    ss_fscp19_message meant = ss_fscp19_compose(seen.command, &told);
    ss_fscp19_message right = ss_fscp19_compose(seen.command, &self->setup);
    if (!sound || !ss_equal(meant.octets, right.octets, right.size)) {
        return defect(self, "data", "%s from octet %zu does not match the %s",
                      ss_fscp19_command_name(seen.command), seen.offset,
                      from_master ? "settings and the keys" : "master's");
    }
    self->message = seen;
    if (!from_master) {
        move_on(self);
    }
    return self->message.command != SS_FSCP19_CONNECT_CONF || self->setup.slave_key != 0 ||
           defect(self, "data", "the slave's key is 0");
}

static void follow_restart(observer *self, const ss_fscp19_spdu *start) {
    bool id_was_taken =
        self->message.command == SS_FSCP19_CONNECT_CONF && self->message.offset == 0;
    if (start->sequence.number == 1) {
        self->master = (side){.data_octets = self->master.data_octets};
        self->slave =
            (side){.data_octets = self->slave.data_octets, .previous = self->slave.previous};
        self->slaves_turn = false;
    }
    if (start->sequence.number == 1 || id_was_taken) {
        expect(self, SS_FSCP19_CONNECT_START);
    }
}

static bool check_numbered(observer *self, side *sender, const ss_fscp19_spdu *spdu) {
    bool from_master = sender == &self->master;
    const char *name = ss_fscp19_command_name(spdu->command);
    if (from_master && spdu->command == SS_FSCP19_CONNECT_START) {
        follow_restart(self, spdu);
    }
    if (sender->ended) {
        return defect(self, "command", "%s after its sender ended the connection", name);
    }
    if (from_master == self->slaves_turn) {
        return defect(self, "order", "%s while it is the other side's turn", name);
    }
    if (spdu->command != self->message.command) {
        return defect(self, "command", "%s instead of %s", name,
                      ss_fscp19_command_name(self->message.command));
    }
    sender->sent = ss_fscp19_next(sender->sent);
    sender->sent_data = spdu->command == SS_FSCP19_SAFE_DATA;
    self->slaves_turn = from_master;
    return check_header(self, spdu, self->setup.connection_id, sender->sent.number) &&
           (sender->sent_data || check_fragment(self, spdu, from_master));
}

static bool check_frame(observer *self, const trace_frame *frame) {
    side *sender = frame->from_master ? &self->master : &self->slave;
    const trace_frame *previous = sender->previous;
    if (previous != NULL && previous->size == frame->size &&
        ss_equal(previous->octets, frame->octets, frame->size)) {
        return true;
    }
    ss_fscp19_spdu spdu = {0};
    if (!read_spdu(self, sender, frame, &spdu)) {
        return false;
    }
    bool numbered = spdu.command != SS_FSCP19_NOP && spdu.command != SS_FSCP19_DISCONNECT &&
                    spdu.command != SS_FSCP19_FAIL_SAFE;
    bool sound =
        numbered ? check_numbered(self, sender, &spdu) : check_unnumbered(self, sender, &spdu);
    sender->previous = frame;
    return sound;
}

static bool read_length(const trace *recording, const char *key, side *sender) {
    uint32_t octets;
    const trace_header *header;
    if (!trace_number(recording, key, SS_FSCP19_MIN_DATA_OCTETS, SS_FSCP19_MAX_DATA_OCTETS,
                      &octets) ||
        !trace_find(recording, key, &header)) {
        return false;
    }
    if (octets % SS_FSCP19_DATA_STEP_OCTETS != 0) {
        return trace_refuse(recording, header, "must be a multiple of 4");
    }
    sender->data_octets = octets;
    return true;
}

static bool read_settings(const trace *recording, observer *self) {
    ss_fscp19_setup *setup = &self->setup;
    uint32_t address;
    uint32_t watchdog_ms;
    if (!read_length(recording, "m2s_octets", &self->master) ||
        !read_length(recording, "s2m_octets", &self->slave) ||
        !trace_number(recording, "slave_address", 0, UINT16_MAX, &address) ||
        !trace_number(recording, "vendor_id", 0, UINT32_MAX, &setup->vendor_id) ||
        !trace_number(recording, "device_code", 0, UINT32_MAX, &setup->device_code) ||
        !trace_number(recording, "watchdog_ms", 1, UINT32_MAX / SS_FSCP19_NS_PER_MS,
                      &watchdog_ms)) {
        return false;
    }
    setup->slave_address = (uint16_t)address;
    setup->watchdog_ns = watchdog_ms * SS_FSCP19_NS_PER_MS;
    setup->output_octets = (uint16_t)self->master.data_octets;
    setup->input_octets = (uint16_t)self->slave.data_octets;
    setup->parameter_crc = ss_fscp19_parameter_crc(setup);
    expect(self, SS_FSCP19_CONNECT_START);
    return true;
}

static int judge(const trace *recording) {
    observer self = {0};
    if (!read_settings(recording, &self)) {
        return EXIT_UNUSABLE;
    }
    for (size_t i = 0; i < recording->frame_count; i++) {
        if (!check_frame(&self, &recording->frames[i])) {
            return trace_report_invalid(recording, i, self.cause, self.explanation);
        }
    }
    return trace_report_valid(recording);
}

static const trace_command checks = {
    .protocol = "mechatrolink-safety",
    .description =
        "Checks that correct nodes could have sent every SPDU in FILE, or in standard input for\n"
        "'-'. Lines '# KEY: VALUE' give the master's m2s_octets, s2m_octets, slave_address,\n"
        "vendor_id, device_code and watchdog_ms. Each SPDU is a line 'M HEX' from the master or\n"
        "'S HEX' from the slave, from before the connection is set up. Repeats are allowed.",
    .keys = {"m2s_octets", "s2m_octets", "slave_address", "vendor_id", "device_code",
             "watchdog_ms"},
    .judge = judge,
};

static int run(int argc, char **argv) {
    return trace_command_run(&checks, argc, argv);
}

const verifier mechatrolink_safety_verifier = {"mechatrolink-safety", run};
