/* Plays a `candump -L` log, or a SocketCAN capture, to the SRDO consumer that the gateway runs. */
#include "adapters/canopen_safety/canopen_safety.h"
#include "gateway/command.h"
#include "gateway/support/log.h"
#include "gateway/support/octet_file.h"
#include "gateway/support/options.h"
#include "gateway/support/template.h"
#include "gateway/support/text_file.h"
#include "gateway/verify/packet.h"
#include "gateway/verify/verifier.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    ss_srdo_settings settings;
    const char *path;
    const char *chosen_interface; /* NULL for any. */
    const char *unit;             /* "line" or "frame". */
    size_t position;
    bool mid_pair; /* A capture may begin between the two frames. */
    const ss_endpoint_operations *operations;
    void *consumer;
    uint64_t now_us;
    bool srdo_seen;
    char srdo_interface[64];
    size_t good_pairs;
    const ss_cause *fault;
} replay;

static void on_deliver(void *context, ss_input_state state, const uint8_t *octets) {
    (void)octets;
    ((replay *)context)->good_pairs += state == SS_INPUT_VALID;
}

static void on_report(void *context, const ss_event *event) {
    replay *self = context;
    char text[200];
    template_render(text, sizeof text, event->cause->text, event->values);
    printf("%s %zu: %s\n%s\n", self->unit, self->position, text, event->cause->remedy);
    if (event->cause->kind == SS_EVENT_FAULT) {
        self->fault = event->cause;
    }
}

/* Returns NULL, or why the log cannot be judged from this record on. */
static const char *play(replay *self, const candump_record *record) {
    if (self->chosen_interface != NULL && strcmp(record->interface, self->chosen_interface) != 0) {
        return NULL;
    }
    /* Stamps of neighbouring frames may be slightly out of order; a long step could hide a gap. */
    if (record->time_us + ss_ms_to_us(self->settings.sct_ms) <= self->now_us) {
        return "the time steps back by more than the SCT; split the log here";
    }
    self->now_us = record->time_us > self->now_us ? record->time_us : self->now_us;
    if (record->classic && (record->channel == self->settings.cob_id_1 ||
                            record->channel == self->settings.cob_id_2)) {
        if (self->srdo_seen && strncmp(record->interface, self->srdo_interface,
                                       sizeof self->srdo_interface - 1) != 0) {
            return "the SRDO appears on a second interface; choose one with --interface";
        }
        bool lacks_plain =
            self->mid_pair && !self->srdo_seen && record->channel == self->settings.cob_id_2;
        self->srdo_seen = true;
        snprintf(self->srdo_interface, sizeof self->srdo_interface, "%s", record->interface);
        if (lacks_plain) {
            printf("frame %zu: the capture begins within a pair, which is not checked\n",
                   self->position);
            return NULL;
        }
    }
    self->operations->supervise(self->consumer, self->now_us);
    if (record->classic && self->fault == NULL) {
        ss_frame frame = {
            .octets = record->octets, .size = record->size, .channel = record->channel};
        self->operations->receive(self->consumer, &frame, self->now_us);
    }
    return NULL;
}

static bool refuse(const replay *self, const char *error) {
    if (error != NULL) {
        log_error("%s: %s %zu: %s", self->path, self->unit, self->position, error);
    }
    return error != NULL;
}

static bool play_log(replay *self, const octet_file *file) {
    text_file log;
    if (!text_file_decode(&log, file->octets, file->size, TEXT_OR_WINDOWS_1252)) {
        log_error("%s: %s", self->path, log.error);
        return false;
    }
    self->unit = "line";
    const char *error = NULL;
    char *line = NULL;
    while (error == NULL && self->fault == NULL && (line = text_file_next_line(&log)) != NULL) {
        self->position = log.line_number;
        if (*line != '\0' && *line != '#') {
            candump_record record;
            error = candump_parse(line, &record);
            error = error != NULL ? error : play(self, &record);
        }
    }
    text_file_free(&log);
    return !refuse(self, error);
}

static bool play_capture(replay *self, const octet_file *file) {
    capture reader;
    capture_packet packet;
    capture_begin(&reader, file->octets, file->size);
    self->unit = "frame";
    self->mid_pair = true;
    const char *error = NULL;
    while (error == NULL && self->fault == NULL && capture_next(&reader, &packet)) {
        /* Any other packet still shows that time has passed. */
        candump_record record = {.time_us = packet.time_us, .interface = packet.interface->name};
        (void)packet_unwrap_can(&packet, &record);
        self->position = packet.number;
        error = play(self, &record);
    }
    self->position += reader.error != NULL;
    return !refuse(self, error != NULL ? error : reader.error);
}

static int judge(replay *self, const octet_file *file) {
    ss_host host = {.context = self, .deliver = on_deliver, .report = on_report};
    self->operations->start(self->consumer, &self->settings.common, &host, 0);
    if (capture_recognise(file->octets, file->size) ? !play_capture(self, file)
                                                    : !play_log(self, file)) {
        return EXIT_UNUSABLE;
    }
    if (self->fault == NULL && self->mid_pair && self->srdo_seen && self->good_pairs == 0) {
        log_error("%s: no verdict: the capture holds no whole pair", self->path);
        return EXIT_UNUSABLE;
    }
    if (self->fault == NULL && !self->srdo_seen) {
        log_error("%s: no frame has the COB-ID 0x%03X or 0x%03X, so there is nothing to verify",
                  self->path, self->settings.cob_id_1, self->settings.cob_id_2);
        return EXIT_UNUSABLE;
    }
    printf("good SRDOs: %zu\n", self->good_pairs);
    if (self->fault != NULL) {
        printf("invalid at %s %zu: %s\n", self->unit, self->position, self->fault->name);
        return EXIT_FAULT;
    }
    puts("valid");
    return EXIT_SUCCESS;
}

static int verify_file(replay *self) {
    octet_file file;
    if (!octet_file_read(&file, self->path, VERIFY_MAX_OCTETS)) {
        log_error("%s: %s", self->path, file.error);
        return EXIT_UNUSABLE;
    }
    self->operations = ss_canopen_safety_protocol.roles[SS_SRDO_CONSUMER].operations;
    self->consumer = calloc(1, self->operations->size(&self->settings.common));
    int status = EXIT_UNUSABLE;
    if (self->consumer != NULL) {
        status = judge(self, &file);
    } else {
        log_error("out of memory");
    }
    free(self->consumer);
    free(file.octets);
    return status;
}

static int run(int argc, char **argv) {
    replay self = {0};
    uint64_t cob_id_1 = 0;
    uint64_t cob_id_2 = 0;
    uint64_t octets = 0;
    uint64_t sct_ms = 0;
    uint64_t srvt_ms = 0;
    bool ignore_gfc = false;
    const option_spec options[] = {
        {"cob-id-1", "N", "identifier of the plain frame", true, .number = &cob_id_1,
         .minimum = SS_SRDO_GFC_ID + 1, .maximum = SS_CAN_IDENTIFIER_MASK},
        {"cob-id-2", "N", "identifier of the inverted frame", true, .number = &cob_id_2,
         .minimum = SS_SRDO_GFC_ID + 1, .maximum = SS_CAN_IDENTIFIER_MASK},
        {"octets", "N", "mapped length", true, .number = &octets, .minimum = 1,
         .maximum = SS_CAN_MAX_OCTETS},
        {"sct-ms", "N", "longest time from one SRDO to the next", true, .number = &sct_ms,
         .minimum = 1, .maximum = UINT16_MAX},
        {"srvt-ms", "N", "longest time from the plain to the inverted frame", true,
         .number = &srvt_ms, .minimum = 1, .maximum = UINT8_MAX},
        {"interface", "NAME", "read only this interface, or recorded connection",
         .text = &self.chosen_interface},
        {"ignore-gfc", NULL, "do not take a global fail-safe command as a fault",
         .flag = &ignore_gfc},
    };
    const options_syntax syntax = {
        .usage = "verify --protocol canopen-safety OPTION... FILE",
        .description =
            "Checks a log of `candump -L`, or a pcap or pcapng capture of SocketCAN, as an SRDO\n"
            "consumer would, up to the first fault.",
        .options = options,
        .option_count = SS_COUNT(options),
        .min_operands = 1,
        .max_operands = 1};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    if (cob_id_1 == cob_id_2) {
        log_error("--cob-id-1 and --cob-id-2 are equal; each frame of an SRDO has its own");
        return EXIT_UNUSABLE;
    }
    self.path = parsed.operands[0];
    self.settings = (ss_srdo_settings){
        .common = {.role = SS_SRDO_CONSUMER, .receive_octets = (uint32_t)octets, .link_count = 1},
        .cob_id_1 = (uint32_t)cob_id_1,
        .cob_id_2 = (uint32_t)cob_id_2,
        .nonstandard_cob_ids = true,
        .sct_ms = (uint32_t)sct_ms,
        .srvt_ms = (uint32_t)srvt_ms,
        .obey_gfc = !ignore_gfc};
    return verify_file(&self);
}

const verifier canopen_safety_verifier = {"canopen-safety", run};
