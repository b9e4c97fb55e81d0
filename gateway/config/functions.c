/* The functions of logic blocks, as a configuration names them. */
#include "gateway/config/keys.h"

#define FIELD(field) .name = #field, .offset = offsetof(config_logic_fields, field)
#define KEYS(table) .keys = {.entries = (table), .count = SS_COUNT(table)}
#define INPUTS(least, most) .min_inputs = (least), .max_inputs = (most)

static const config_key constant[] = {
    {{FIELD(type), .label = "Type", .help = "Any type but octets. If absent, bool."},
     .kind = CONFIG_KEY_SIGNAL_TYPE},
    {{FIELD(value), .label = "Value", .help = "A value of that type.", .required = true},
     .kind = CONFIG_KEY_VALUE},
};

static const char *const channel_choices[] = {"equivalent", "antivalent", NULL};

static const config_key two_channel[] = {
    {{FIELD(channels), .label = "Channels",
      .help = "Equivalent channels agree when equal, antivalent ones when opposite.",
      .type = SS_PARAMETER_CHOICE, .choices = channel_choices},
     .kind = CONFIG_KEY_PARAMETER},
    {{FIELD(discrepancy_ms), .label = "Discrepancy time", .unit = "ms",
      .help = "Disagreement for this long is a fault, until both channels agree on off.",
      .required = true, .minimum = 1, .maximum = CONFIG_MAX_TIME_MS},
     .kind = CONFIG_KEY_PARAMETER},
};

static const config_key limit[] = {
    {{FIELD(low), .label = "Lower limit",
      .help = "The lowest value that gives true. If absent, the lowest of the input's type."},
     .kind = CONFIG_KEY_VALUE},
    {{FIELD(high), .label = "Upper limit",
      .help = "The highest value that gives true. If absent, the highest of the input's type."},
     .kind = CONFIG_KEY_VALUE},
};

static const config_key scale[] = {
    {{FIELD(factor), .label = "Factor", .help = "Multiplies the input.", .fallback = 1},
     .kind = CONFIG_KEY_REAL},
    {{FIELD(offset), .label = "Offset", .help = "Is added after that."}, .kind = CONFIG_KEY_REAL},
    {{FIELD(type), .label = "Type", .help = "The type of the result. If absent, the input's."},
     .kind = CONFIG_KEY_SIGNAL_TYPE},
};

static const config_key delay[] = {
    {{FIELD(delay_ms), .label = "Delay", .unit = "ms",
      .help = "How long the input must keep its new value. An invalid input is never delayed.",
      .required = true, .minimum = 1, .maximum = CONFIG_MAX_TIME_MS},
     .kind = CONFIG_KEY_PARAMETER},
};

static const config_key health[] = {
    {{FIELD(connection), .label = "Connection", .help = "A connection that receives data.",
      .required = true},
     CONFIG_KEY_NAME,
     "connection"},
};

const config_function config_functions[CONFIG_FUNCTION_COUNT] = {
    {"and", "AND", "True while all inputs are true.", SS_NODE_AND, INPUTS(1, CONFIG_MAX_INPUTS)},
    {"or", "OR", "True while any input is true and all are valid.", SS_NODE_OR,
     INPUTS(1, CONFIG_MAX_INPUTS)},
    {"not", "NOT", "True while its input is valid and false.", SS_NODE_NOT, INPUTS(1, 1)},
    {"constant", "Constant", "A fixed value that is always valid.", SS_NODE_CONSTANT,
     KEYS(constant)},
    {"two-channel", "Two-channel", "True while the first input is true and the second agrees.",
     SS_NODE_TWO_CHANNEL, INPUTS(2, 2), KEYS(two_channel)},
    {"limit", "Limit", "True while a number lies within limits.", SS_NODE_LIMIT, INPUTS(1, 1),
     .takes_numbers = true, KEYS(limit)},
    {"scale", "Scale",
     "A number times a factor plus an offset, rounded. A result that the type cannot hold is a "
     "fault.",
     SS_NODE_SCALE, INPUTS(1, 1), .takes_numbers = true, KEYS(scale)},
    {"on-delay", "On-delay", "True once its input has been true for the delay.", SS_NODE_ON_DELAY,
     INPUTS(1, 1), KEYS(delay)},
    {"off-delay", "Off-delay", "True until its input has been false for the delay.",
     SS_NODE_OFF_DELAY, INPUTS(1, 1), KEYS(delay)},
    {"health", "Health", "Always valid; true while a connection receives valid data.",
     SS_NODE_HEALTH, KEYS(health)},
};
