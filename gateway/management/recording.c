#include "gateway/management/recording.h"

#include "gateway/management/answer.h"
#include "gateway/management/state.h"
#include "gateway/management/status_json.h"
#include "gateway/support/json_member.h"
#include "persist/events.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    RECORDING_OCTETS_KEPT = 64 * 1024 * 1024,
    /* Recordings are large, and worth less than the entries that they would crowd out. */
    MAX_BACKLOG_WHILE_FAILING = 64,
};

static void add_field(void *context, const ss_field *field) {
    json_t *value = NULL;
    if (field->text != NULL) {
        value = answer_text(field->text);
    } else if (field->octets != NULL) {
        value = answer_hex(field->octets, field->size);
    } else if (field->hexadecimal) {
        value = json_sprintf("0x%" PRIX64, field->number);
    } else {
        value = json_sprintf("%" PRIu64, field->number);
    }
    json_array_append_new(context, json_pack("{ss so}", "label", field->label, "value", value));
}

/* Until it is written, `time_us` is on the monotonic clock. */
static json_t *frame_json(const plan_connection *connection, const recorded_frame *recorded,
                          const uint8_t *octets) {
    const ss_frame frame = {octets, recorded->kept_size, recorded->channel, recorded->link};
    json_t *fields = json_array();
    connection->protocol->decode(connection->settings, &frame, recorded->sent,
                                 &(ss_field_sink){add_field, fields});
    // clang-format off
    return json_pack("{sI sb si sI si so so}",
        "time_us", (json_int_t)recorded->monotonic_us,
        "sent", recorded->sent,
        "link", recorded->link,
        "channel", (json_int_t)recorded->channel,
        "size", recorded->size,
        "octets", answer_hex(octets, recorded->kept_size),
        "fields", fields);
    // clang-format on
}

static const char *medium_name(const plan *compiled, const plan_connection *connection) {
    uint32_t medium = compiled->ports[connection->links[0].port].carrier->medium;
    if (medium == SS_MEDIUM_CAN) {
        return "can";
    }
    return medium == SS_MEDIUM_FDL ? "fdl" : "datagram";
}

static void date_frames(json_t *frames, const store_incident_start *start) {
    for (size_t i = 0; i < json_array_size(frames); i++) {
        json_t *frame = json_array_get(frames, i);
        json_t *time = json_object_get(frame, "time_us");
        int64_t offset_us = json_integer_value(time) - (int64_t)start->monotonic_us;
        json_integer_set(time, start->time_us + offset_us);
        json_object_set_new(frame, "offset_ms", answer_milliseconds(offset_us));
    }
}

static store_result write_recording(store *database, json_t *data) {
    store_incident_start start;
    store_result result = store_incident_find(
        database, (uint64_t)json_integer_value(json_object_get(data, "run_id")),
        (uint32_t)json_integer_value(json_object_get(data, "sequence")), &start);
    if (result != STORE_OK) {
        return result == STORE_NOT_FOUND ? STORE_OK : result;
    }
    json_t *recording = json_deep_copy(json_object_get(data, "recording"));
    date_frames(json_object_get(recording, "frames"), &start);
    char *document = json_dumps(recording, ANSWER_DUMP_FLAGS);
    result = document == NULL ? STORE_FAILED
                              : store_recording_add(database, start.incident,
                                                    member_text(recording, "connection"), document,
                                                    RECORDING_OCTETS_KEPT);
    free(document);
    json_decref(recording);
    return result;
}

void recording_keep(void *context, uint64_t run_id, uint32_t root_sequence, uint32_t connection,
                    const recorded_frame *frames, const uint8_t *const *octets, size_t count) {
    management *self = context;
    const plan *compiled = self->running;
    if (connection >= compiled->model.connection_count) {
        return;
    }
    if (self->journal.failures > 0 && self->journal.own_length >= MAX_BACKLOG_WHILE_FAILING) {
        self->journal.dropped++;
        return;
    }
    const plan_connection *source = &compiled->connections[connection];
    json_t *decoded = json_array();
    for (size_t i = 0; i < count; i++) {
        json_array_append_new(decoded, frame_json(source, &frames[i], octets[i]));
    }
    // clang-format off
    journal_add(self, write_recording, json_pack("{sI sI s{ss ss ss ss so so}}",
        "run_id", (json_int_t)run_id,
        "sequence", (json_int_t)root_sequence,
        "recording",
            "connection", source->name,
            "protocol", source->protocol->name,
            "role", source->protocol->roles[source->settings->role].name,
            "medium", medium_name(compiled, source),
            "ports", status_port_names(compiled, source),
            "frames", decoded));
    // clang-format on
    /* Decoded frames take much memory, and an outage of a port brings many recordings at once. */
    if (self->journal.own_length >= MAX_BACKLOG_WHILE_FAILING / 4) {
        journal_catch_up(self);
    }
}
