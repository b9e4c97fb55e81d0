/* Names the fields of a recorded telegram. */
#include "adapters/octets.h"
#include "adapters/safe_link_layer/settings.h"

static void add_text(const ss_field_sink *fields, const char *label, const char *text) {
    fields->add(fields->context, &(ss_field){.label = label, .text = text});
}

static void add_number(const ss_field_sink *fields, const char *label, uint64_t number) {
    fields->add(fields->context, &(ss_field){.label = label, .number = number});
}

static void add_hex(const ss_field_sink *fields, const char *label, uint64_t number) {
    fields->add(fields->context,
                &(ss_field){.label = label, .number = number, .hexadecimal = true});
}

static void add_octets(const ss_field_sink *fields, const char *label, const uint8_t *octets,
                       size_t size) {
    if (size > 0) {
        fields->add(fields->context, &(ss_field){.label = label, .octets = octets, .size = size});
    }
}

static const char *name_of(ss_sll_kind kind) {
    static const char *const names[SS_SLL_FIRST_UPPER_LAYER] = {
        [SS_SLL_CONNECT_REQUEST] = "connect request",
        [SS_SLL_CONNECT_CONFIRM] = "connect confirm",
        [SS_SLL_AUTHENTICATION] = "authentication",
        [SS_SLL_AUTHENTICATION_ACK] = "authentication acknowledgement",
        [SS_SLL_DISCONNECT] = "disconnect",
        [SS_SLL_IDLE] = "idle",
        [SS_SLL_DATA] = "data",
        [SS_SLL_MULTICAST] = "multicast",
    };
    if (kind >= SS_SLL_FIRST_UPPER_LAYER) {
        return "upper-layer data";
    }
    return names[kind] != NULL ? names[kind] : "reserved";
}

static void add_body(const ss_field_sink *fields, const ss_sll_telegram *telegram) {
    ss_sll_kind kind = ss_sll_kind_of(telegram->command);
    const uint8_t *body = telegram->body;
    size_t size = telegram->body_size;
    bool authentication = kind == SS_SLL_AUTHENTICATION || kind == SS_SLL_AUTHENTICATION_ACK;
    if (ss_sll_is_connect(kind) && size >= SS_SLL_CONNECT_DATA) {
        add_hex(fields, "Random number", ss_get_le32(body));
        add_number(fields, "Idle timeout in ms", ss_get_le16(body + SS_SLL_CONNECT_IDLE_TIMEOUT));
        add_octets(fields, "Version", body + SS_SLL_CONNECT_VERSION, 3);
        add_number(fields, "Dual bus", body[SS_SLL_CONNECT_DUAL_BUS]);
        add_octets(fields, "Data", body + SS_SLL_CONNECT_DATA, size - SS_SLL_CONNECT_DATA);
    } else if (authentication && size == SS_SLL_AUTHENTICATION_OCTETS) {
        add_hex(fields, "Authentication number", ss_get_le32(body));
    } else if (kind == SS_SLL_DISCONNECT && size >= SS_SLL_DISCONNECT_TEXT) {
        add_text(fields, "Final", body[SS_SLL_DISCONNECT_MAY_RECONNECT] == 0 ? "yes" : "no");
        add_text(fields, "Reason", ss_sll_reason_text(body[SS_SLL_DISCONNECT_REASON]));
        add_octets(fields, "Text", body + SS_SLL_DISCONNECT_TEXT, size - SS_SLL_DISCONNECT_TEXT);
    } else {
        add_octets(fields, "Data", body, size);
    }
}

void ss_sll_decode(const ss_settings *common, const ss_frame *frame, bool sent,
                   const ss_field_sink *fields) {
    const ss_sll_settings *settings = ss_sll_settings_of(common);
    ss_sll_path path = ss_sll_path_of(settings, sent);
    bool multicast = ss_sll_is_multicast(settings);
    ss_sll_telegram telegram;
    /* One frame alone does not hold the sequence number that its CRC covers: no verdict is shown.
     */
    if (multicast) {
        (void)ss_sll_parse_multicast(&path, frame, &telegram);
    } else {
        (void)ss_sll_parse(&path, frame, 0, &telegram);
    }
    if (telegram.body == NULL) {
        add_text(fields, "Telegram", "impossible length");
        return;
    }
    add_text(fields, "Telegram", name_of(ss_sll_kind_of(telegram.command)));
    add_hex(fields, "Command", telegram.command);
    add_number(fields, "Sequence number", multicast ? telegram.sequence : frame->octets[0]);
    add_body(fields, &telegram);
    const uint8_t *crc = telegram.body + telegram.body_size;
    add_octets(fields, "CRC", crc, (size_t)(frame->octets + frame->size - crc));
}
