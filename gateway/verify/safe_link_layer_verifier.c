#include "adapters/octets.h"
#include "adapters/safe_link_layer/telegram.h"
#include "gateway/command.h"
#include "gateway/verify/trace_command.h"
#include "gateway/verify/verifier.h"

enum {
    MAX_SAP = 62
};

typedef struct {
    const char *cause; /* NULL if the telegram is correct. */
    const char *explanation;
} defect;

/* Each direction is followed by itself, because telegrams may cross. */
typedef struct {
    ss_sll_path path;
    enum {
        CLOSED,
        CONNECTING,
        AUTHENTICATED, /* It may idle. */
        OPEN,
    } phase;
    bool released; /* The other end has disconnected, which this one may not know yet. */
    uint32_t random_number;
    uint32_t sequence;
    const trace_frame *last;
} direction;

typedef struct {
    direction master;
    direction slave;
    bool request_unanswered;
    bool final;
} exchange;

static const defect none = {NULL, NULL};
static const defect unexpected = {"unexpected",
                                  "the sender may not send this telegram in its state"};

static const defect verdicts[] = {
    [SS_SLL_BAD_CRC] = {"crc", "the CRC does not match the telegram and its implicit data"},
    [SS_SLL_BAD_FORMAT] = {"format", "the size or the command is none of this safety level"},
    [SS_SLL_BAD_SEQUENCE] = {"sequence", "the sequence number is not the next one"},
    [SS_SLL_BAD_VERSION] = {"version", "the compatibility number is not 3"},
};

static defect follow_connect(exchange *both, direction *own, const ss_sll_telegram *telegram) {
    bool from_master = own == &both->master;
    bool is_request = ss_sll_kind_of(telegram->command) == SS_SLL_CONNECT_REQUEST;
    if (both->final) {
        return (defect){"final", "no connection may follow a final disconnect"};
    }
    if (from_master != is_request || (own->phase != CLOSED && !own->released) ||
        (!from_master && !both->request_unanswered)) {
        return unexpected;
    }
    if (telegram->body[SS_SLL_CONNECT_VERSION] != SS_SLL_VERSION_X) {
        return verdicts[SS_SLL_BAD_VERSION];
    }
    own->released = false;
    own->random_number = telegram->sequence;
    own->phase = own->path.level == SS_SLL_SL0 ? AUTHENTICATED : CONNECTING;
    both->request_unanswered = from_master;
    if (!from_master && own->path.level == SS_SLL_SL0) {
        own->phase = OPEN;
        both->master.phase = both->master.phase == CLOSED ? CLOSED : OPEN;
    }
    return none;
}

static defect follow_authentication(exchange *both, direction *own, direction *other,
                                    const ss_sll_telegram *telegram) {
    bool from_master = own == &both->master;
    bool is_first = ss_sll_kind_of(telegram->command) == SS_SLL_AUTHENTICATION;
    bool has_turn = from_master ? !both->request_unanswered : other->phase != CONNECTING;
    if (from_master != is_first || own->phase != CONNECTING || !has_turn) {
        return unexpected;
    }
    if (ss_get_le32(telegram->body) !=
        ss_sll_authentication_number(own->path.level, other->random_number)) {
        return (defect){"authentication",
                        "the number does not follow from the peer's random number"};
    }
    own->phase = from_master ? AUTHENTICATED : OPEN;
    if (!from_master && other->phase == AUTHENTICATED) {
        other->phase = OPEN;
    }
    return none;
}

static defect follow_point_to_point(exchange *both, bool from_master, const ss_frame *frame) {
    direction *own = from_master ? &both->master : &both->slave;
    direction *other = from_master ? &both->slave : &both->master;
    ss_sll_telegram telegram;
    ss_sll_verdict verdict = ss_sll_parse(&own->path, frame, own->sequence, &telegram);
    ss_sll_kind kind = ss_sll_kind_of(telegram.command);
    /* A slave that refuses has no number of its own yet, and uses the request's. */
    bool may_refuse = !from_master && both->request_unanswered && kind == SS_SLL_DISCONNECT;
    if (verdict != SS_SLL_CORRECT && may_refuse) {
        verdict = ss_sll_parse(&own->path, frame, other->random_number, &telegram);
    }
    if (own->phase == CLOSED && !ss_sll_is_connect(kind) && !may_refuse) {
        return unexpected;
    }
    if (verdict != SS_SLL_CORRECT) {
        return verdicts[verdict];
    }
    own->sequence = telegram.sequence + 1;
    if (ss_sll_is_connect(kind)) {
        return follow_connect(both, own, &telegram);
    }
    if (kind == SS_SLL_AUTHENTICATION || kind == SS_SLL_AUTHENTICATION_ACK) {
        return follow_authentication(both, own, other, &telegram);
    }
    if (kind == SS_SLL_DISCONNECT) {
        own->phase = CLOSED;
        other->released = true;
        both->final |= telegram.body[SS_SLL_DISCONNECT_MAY_RECONNECT] == 0;
        return none;
    }
    return own->phase >= (kind == SS_SLL_IDLE ? AUTHENTICATED : OPEN) ? none : unexpected;
}

static defect follow_multicast(direction *sender, bool from_master, const ss_frame *frame) {
    ss_sll_telegram telegram;
    ss_sll_verdict verdict = ss_sll_parse_multicast(&sender->path, frame, &telegram);
    if (!from_master) {
        return unexpected;
    }
    if (verdict != SS_SLL_CORRECT) {
        return verdicts[verdict];
    }
    if (sender->phase == OPEN && telegram.sequence <= sender->sequence) {
        return (defect){"sequence", "the sequence number is no higher than the one before"};
    }
    sender->phase = OPEN;
    sender->sequence = telegram.sequence;
    return none;
}

static bool read_paths(const trace *recording, exchange *both) {
    uint32_t level = 0;
    uint32_t master = 0;
    uint32_t slave = 0;
    uint32_t master_sap = 0;
    uint32_t slave_sap = 0;
    if (!trace_number(recording, "level", 0, 4, &level) ||
        !trace_number(recording, "master_address", 0, SS_SLL_BROADCAST - 1, &master) ||
        !trace_number(recording, "slave_address", 0, SS_SLL_BROADCAST, &slave) ||
        !trace_number(recording, "master_sap", 0, MAX_SAP, &master_sap) ||
        !trace_number(recording, "slave_sap", 0, MAX_SAP, &slave_sap)) {
        return false;
    }
    if (level % 2 != 0) {
        const trace_header *header = NULL;
        (void)trace_find(recording, "level", &header);
        return trace_refuse(recording, header, "the safety levels are 0, 2 and 4");
    }
    ss_sll_level safety = (ss_sll_level)(level / 2);
    both->master.path = (ss_sll_path){safety, (uint8_t)slave, (uint8_t)master, (uint8_t)slave_sap,
                                      (uint8_t)master_sap};
    both->slave.path = (ss_sll_path){safety, (uint8_t)master, (uint8_t)slave, (uint8_t)master_sap,
                                     (uint8_t)slave_sap};
    return true;
}

static bool repeats(const trace_frame *last, const trace_frame *line) {
    return last != NULL && last->size == line->size &&
           ss_equal(last->octets, line->octets, line->size);
}

static int judge(const trace *recording) {
    exchange both = {0};
    if (!read_paths(recording, &both)) {
        return EXIT_UNUSABLE;
    }
    for (size_t i = 0; i < recording->frame_count; i++) {
        const trace_frame *line = &recording->frames[i];
        direction *own = line->from_master ? &both.master : &both.slave;
        if (repeats(own->last, line)) {
            continue;
        }
        own->last = line;
        ss_frame frame = {.octets = line->octets, .size = line->size};
        defect found = both.master.path.receiver == SS_SLL_BROADCAST
                           ? follow_multicast(&both.master, line->from_master, &frame)
                           : follow_point_to_point(&both, line->from_master, &frame);
        if (found.cause != NULL) {
            return trace_report_invalid(recording, i, found.cause, found.explanation);
        }
    }
    return trace_report_valid(recording);
}

static const trace_command checks = {
    .protocol = "safe-link-layer",
    .description =
        "Checks that correct nodes could have sent every telegram in FILE, or in standard input\n"
        "for '-'. Lines '# KEY: VALUE' give level (0, 2 or 4), master_address, slave_address,\n"
        "master_sap and slave_sap. Each telegram, without its FDL frame, is a line 'M HEX' from\n"
        "the master or 'S HEX' from the slave, beginning with a connect request. For multicast\n"
        "the sender is the master and slave_address is 127. Times are not checked.",
    .keys = {"level", "master_address", "slave_address", "master_sap", "slave_sap"},
    .judge = judge,
};

static int run(int argc, char **argv) {
    return trace_command_run(&checks, argc, argv);
}

const verifier safe_link_layer_verifier = {"safe-link-layer", run};
