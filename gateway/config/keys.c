#include "gateway/config/keys.h"

#include "gateway/config/config.h"

#define FIELD(fields, field) .name = #field, .offset = offsetof(config_##fields##_fields, field)
#define CHOICES(...)                                                                               \
    .type = SS_PARAMETER_CHOICE, .choices = ((const char *const[]){__VA_ARGS__, NULL})
#define PLAIN .kind = CONFIG_KEY_PARAMETER

static const config_key top[] = {
    {{FIELD(top, format), .label = "Format", .help = "The version of this file format.",
      .required = true, .minimum = CONFIG_FORMAT, .maximum = CONFIG_FORMAT},
     PLAIN},
    {{FIELD(top, name), .label = "Name", .help = "What people call this machine or cell.",
      .type = SS_PARAMETER_TEXT, .maximum = CONFIG_TITLE_LENGTH},
     PLAIN},
    {{FIELD(top, max_delay_ms), .label = "Gateway's longest delay", .unit = "ms",
      .help = "The gateway's own share of every reaction time. If it stalls for longer, all routed "
              "input is treated as failed.",
      .minimum = 1, .maximum = 60000, .fallback = PLAN_DEFAULT_MAX_DELAY_MS},
     PLAIN},
    {{FIELD(top, ports), .label = "Ports", .help = "The buses and networks, by name."},
     CONFIG_KEY_MAP,
     "port"},
    {{FIELD(top, connections), .label = "Connections", .help = "The safety connections, by name."},
     CONFIG_KEY_MAP,
     "connection"},
    {{FIELD(top, logic), .label = "Logic",
      .help = "Logic blocks, by name. The result of one is the signal logic.NAME."},
     CONFIG_KEY_MAP,
     "logic"},
    {{FIELD(top, routes), .label = "Routes", .help = "What feeds each signal that is sent."},
     CONFIG_KEY_LIST,
     "route"},
    {{FIELD(top, groups), .label = "Groups",
      .help = "Connections that fail and are acknowledged together, by name."},
     CONFIG_KEY_MAP,
     "group"},
    {{FIELD(top, acknowledge), .label = "Acknowledge input",
      .help = "A signal whose pulse acknowledges everything."},
     CONFIG_KEY_OBJECT,
     "acknowledge"},
};

static const config_key port_entries[] = {
    {{FIELD(port, carrier), .label = "Carrier",
      .help = "What moves the frames. Its parameters stand beside this key.", .required = true},
     CONFIG_KEY_NAME,
     "carrier"},
};

static const config_key connection[] = {
    {{FIELD(connection, protocol), .label = "Protocol",
      .help = "The safety protocol. Its parameters stand beside this key.", .required = true},
     CONFIG_KEY_NAME,
     "protocol"},
    {{FIELD(connection, role), .label = "Role", .help = "The gateway's end of the connection.",
      .required = true},
     CONFIG_KEY_NAME,
     "role"},
    {{FIELD(connection, port), .label = "Port", .help = "The port that carries its frames.",
      .required = true},
     CONFIG_KEY_NAME,
     "port"},
    {{FIELD(connection, link), .label = "Link",
      .help = "Where its frames lie on the port: the carrier's link parameters."},
     CONFIG_KEY_OBJECT,
     "link"},
    {{FIELD(connection, redundant_port), .label = "Redundant port",
      .help = "A second port, for a protocol that can use two."},
     CONFIG_KEY_NAME,
     "port"},
    {{FIELD(connection, redundant_link), .label = "Redundant link",
      .help = "The link parameters on the redundant port."},
     CONFIG_KEY_OBJECT,
     "link"},
    {{FIELD(connection, on_fault), .label = "On fault",
      .help = "While a signal that it sends is invalid, the whole connection uses its protocol's "
              "fail-safe, or only that signal takes its safe value.",
      CHOICES("connection", "signal")},
     PLAIN},
    {{FIELD(connection, peer_fail_safe), .label = "Peer's fail-safe",
      .help = "The peer's own fail-safe makes its signals invalid; with latch it also latches "
              "manual routes, as a fault does.",
      CHOICES("invalid", "latch")},
     PLAIN},
    {{FIELD(connection, receive), .label = "Receive",
      .help = "The safe data that the gateway receives."},
     CONFIG_KEY_OBJECT,
     "data"},
    {{FIELD(connection, send), .label = "Send", .help = "The safe data that the gateway sends."},
     CONFIG_KEY_OBJECT,
     "data"},
};

static const config_key data[] = {
    {{FIELD(data, octets), .label = "Size", .unit = "octets",
      .help = "The size of the safe data. The role limits it further.", .required = true,
      .maximum = UINT16_MAX},
     PLAIN},
    {{FIELD(data, signals), .label = "Signals",
      .help = "The signals in it, by name. Bits that none covers are ignored, or sent as 0."},
     CONFIG_KEY_MAP,
     "signal"},
};

enum {
    SEND_ONLY_KEYS = 2 /* The last ones. */
};

static const config_key signal_entries[] = {
    {{FIELD(signal, bit), .label = "Bit",
      .help = "Where it starts. Bit 0 is the lowest bit of the first octet.", .required = true,
      .maximum = 8 * UINT16_MAX - 1},
     PLAIN},
    {{FIELD(signal, type), .label = "Type",
      .help = "bool (the default), u1 to u64, i2 to i64, f32, f64 or octets."},
     .kind = CONFIG_KEY_SIGNAL_TYPE},
    {{FIELD(signal, length), .label = "Length", .unit = "octets",
      .help = "The length of a signal of the type octets.", .minimum = 1, .maximum = UINT16_MAX},
     PLAIN},
    {{FIELD(signal, byte_order), .label = "Byte order",
      .help = "Big-endian numbers are whole octets from an octet boundary.",
      CHOICES("little", "big")},
     PLAIN},
    {{FIELD(signal, safe_value), .label = "Safe value",
      .help = "The value that stands for a demand, and that is sent in place of an invalid one if "
              "the connection keeps running on a fault. If absent, false or 0."},
     .kind = CONFIG_KEY_VALUE},
    {{FIELD(signal, validity_of), .label = "Validity of",
      .help = "Makes this bit true while the named signal, which the same connection sends, is "
              "valid. It then needs no route."},
     CONFIG_KEY_NAME,
     "sibling"},
};

static const config_key route[] = {
    {{FIELD(route, from), .label = "From",
      .help = "A received signal, as connection.signal, or logic.NAME.", .required = true},
     CONFIG_KEY_NAME,
     "source"},
    {{FIELD(route, to), .label = "To",
      .help = "A sent signal of the same type, as connection.signal.", .required = true},
     CONFIG_KEY_NAME,
     "destination"},
    {{FIELD(route, restart), .label = "Restart",
      .help = "After a fault a manual route stays safe until it is acknowledged. An automatic one "
              "flows as soon as its source is valid.",
      CHOICES("manual", "automatic")},
     PLAIN},
    {{FIELD(route, hold), .label = "Hold demands",
      .help = "Keeps even the shortest demand up until the destination has carried it.",
      .type = SS_PARAMETER_FLAG, .fallback = true},
     PLAIN},
    {{FIELD(route, max_reaction_ms), .label = "Longest reaction", .unit = "ms",
      .help = "The configuration is refused unless the worst case, for a demand and for a fault, "
              "is within this time.",
      .minimum = 1, .maximum = UINT32_MAX},
     PLAIN},
    {{FIELD(route, non_safe), .label = "Not safe",
      .help = "Confirms that data from a connection without safety measures may enter a safety "
              "connection.",
      .type = SS_PARAMETER_FLAG},
     PLAIN},
};

static const config_key logic[] = {
    {{FIELD(logic, function), .label = "Function",
      .help = "What the block computes. Its parameters stand beside this key.", .required = true},
     CONFIG_KEY_NAME,
     "function"},
    {{FIELD(logic, inputs), .label = "Inputs",
      .help = "Received signals and other blocks. If one is invalid, so is the result."},
     CONFIG_KEY_NAMES,
     "source"},
};

static const config_key group[] = {
    {{FIELD(group, connections), .label = "Connections",
      .help = "A fault of one makes all of them safe until the group is acknowledged.",
      .required = true, .minimum = 1},
     CONFIG_KEY_NAMES,
     "connection"},
    {{FIELD(group, stops), .label = "Also stops",
      .help = "Other groups that a fault in this one trips."},
     CONFIG_KEY_NAMES,
     "group"},
    {{FIELD(group, acknowledge), .label = "Acknowledge input",
      .help = "A signal whose pulse acknowledges this group."},
     CONFIG_KEY_OBJECT,
     "acknowledge"},
};

static const config_key acknowledge[] = {
    {{FIELD(acknowledge, signal), .label = "Signal",
      .help = "A boolean that is true while the button is pressed. It acts on release.",
      .required = true},
     CONFIG_KEY_NAME,
     "source"},
    {{FIELD(acknowledge, min_ms), .label = "Shortest pulse", .unit = "ms",
      .help = "A shorter pulse, such as a bounce, does nothing.", .minimum = 1,
      .maximum = CONFIG_MAX_TIME_MS, .fallback = 100},
     PLAIN},
    {{FIELD(acknowledge, max_ms), .label = "Longest pulse", .unit = "ms",
      .help = "A longer pulse, such as that of a stuck button, does nothing.", .minimum = 1,
      .maximum = CONFIG_MAX_TIME_MS, .fallback = 3000},
     PLAIN},
};

#define ALL(entries) entries, SS_COUNT(entries)

const config_keys config_top_keys = {"top", "Top level", ALL(top)};
const config_keys config_port_keys = {"port", "Port", ALL(port_entries)};
const config_keys config_connection_keys = {"connection", "Connection", ALL(connection)};
const config_keys config_data_keys = {"data", "Safe data", ALL(data)};
const config_keys config_receive_signal_keys = {"receive_signal", "Received signal", signal_entries,
                                                SS_COUNT(signal_entries) - SEND_ONLY_KEYS};
const config_keys config_send_signal_keys = {"send_signal", "Sent signal", ALL(signal_entries)};
const config_keys config_route_keys = {"route", "Route", ALL(route)};
const config_keys config_logic_keys = {"logic", "Logic block", ALL(logic)};
const config_keys config_group_keys = {"group", "Group", ALL(group)};
const config_keys config_acknowledge_keys = {"acknowledge", "Acknowledge input", ALL(acknowledge)};

const config_keys *const config_all_keys[] = {&config_top_keys,
                                              &config_port_keys,
                                              &config_connection_keys,
                                              &config_data_keys,
                                              &config_receive_signal_keys,
                                              &config_send_signal_keys,
                                              &config_route_keys,
                                              &config_logic_keys,
                                              &config_group_keys,
                                              &config_acknowledge_keys,
                                              NULL};
