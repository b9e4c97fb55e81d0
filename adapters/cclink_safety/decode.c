#include "adapters/cclink_safety/describe.h"
#include "adapters/cclink_safety/wire.h"

static const char *const command_names[16] = {
    [SS_CCLINK_ESTABLISH] = "establish",
    [SS_CCLINK_DATA_MONITOR_TIME] = "data monitor time",
    [SS_CCLINK_READ_PRODUCT] = "read product information",
    [SS_CCLINK_WRITE_PRODUCT] = "write product information",
    [SS_CCLINK_READ_PARAMETER_CRC] = "read parameter CRC",
    [SS_CCLINK_WRITE_PARAMETERS] = "write parameters",
    [SS_CCLINK_EXCHANGE_TOKENS] = "exchange tokens",
    [SS_CCLINK_TERMINATE] = "forced termination",
    [SS_CCLINK_IO_DATA] = "I/O data",
};

static void add(const ss_field_sink *fields, ss_field field) {
    fields->add(fields->context, &field);
}

static void add_flag(const ss_field_sink *fields, const char *label, bool set) {
    if (set) {
        add(fields, (ss_field){.label = label, .number = 1});
    }
}

void ss_cclink_decode(const ss_settings *common, const ss_frame *frame, bool sent,
                      const ss_field_sink *fields) {
    const ss_cclink_settings *settings = (const ss_cclink_settings *)common;
    ss_cclink_image image;
    if (!ss_cclink_parse(frame, settings->slots, &image)) {
        add(fields, (ss_field){.label = "length", .text = "not that of this station's image"});
        return;
    }
    add(fields, (ss_field){.label = "command",
                           .text = command_names[image.command],
                           .number = image.command,
                           .hexadecimal = true});
    add(fields, (ss_field){.label = "RNO", .number = image.running_number});
    add(fields, (ss_field){.label = "link ID", .number = image.link_id});
    add(fields, (ss_field){.label = "PSD", .number = image.support_data, .hexadecimal = true});
    add_flag(fields, "busy", image.busy);
    add_flag(fields, "error", image.error);
    add_flag(fields, "read request", image.read_request);
    add_flag(fields, "test mode", image.test_mode);
    add(fields, (ss_field){.label = "data",
                           .octets = image.data,
                           .size = ss_cclink_data_octets(settings->slots)});
    ss_cclink_path path = {settings->station, settings->slots,
                           sent == (common->role == SS_CCLINK_MASTER)};
    add(fields,
        (ss_field){.label = "CRC", .text = ss_cclink_crc_matches(frame, path) ? "right" : "wrong"});
}
