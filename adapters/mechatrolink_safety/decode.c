#include "adapters/mechatrolink_safety/decode.h"

#include "adapters/mechatrolink_safety/causes.h"

const char *ss_fscp19_command_name(unsigned command) {
    static const char *const names[] = {"S_NOP",        "S_CONNECT_START", "S_CONNECT_CONF",
                                        "S_DISCONNECT", "S_PRM_SET",       "S_PRM_APPLY",
                                        "S_SAFE_DATA",  "S_FAIL_SAFE"};
    return command < SS_COUNT(names) ? names[command] : "unknown";
}

static void add(const ss_field_sink *fields, ss_field field) {
    fields->add(fields->context, &field);
}

void ss_fscp19_decode(const ss_settings *settings, const ss_frame *frame, bool sent,
                      const ss_field_sink *fields) {
    (void)settings;
    (void)sent;
    if (ss_fscp19_data_octets(frame->size) == 0) {
        add(fields, (ss_field){.label = "Error", .text = "no SPDU has this length"});
        return;
    }
    ss_fscp19_spdu spdu = ss_fscp19_peek(frame->octets, frame->size);
    add(fields, (ss_field){.label = "Command", .text = ss_fscp19_command_name(spdu.command)});
    add(fields,
        (ss_field){.label = "Connection ID", .number = spdu.connection_id, .hexadecimal = true});
    add(fields, (ss_field){.label = "Sequence number", .number = spdu.sequence.number});
    add(fields, (ss_field){.label = "State number", .number = spdu.state});
    add(fields, (ss_field){.label = "Data", .octets = spdu.data, .size = spdu.data_size});
    if (spdu.command == SS_FSCP19_DISCONNECT) {
        add(fields,
            (ss_field){.label = "Factor", .text = ss_fscp19_disconnect_cause(spdu.data[0])->name});
    }
}
