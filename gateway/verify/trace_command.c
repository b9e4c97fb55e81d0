#include "gateway/verify/trace_command.h"

#include "gateway/command.h"
#include "gateway/support/log.h"
#include "gateway/support/octet_file.h"
#include "gateway/support/options.h"
#include "gateway/verify/capture.h"
#include "gateway/verify/trace_capture.h"
#include "gateway/verify/verifier.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

#define NOT_GIVEN UINT64_MAX

enum {
    PLACE_KINDS = PLACE_RECORDER,
    MAX_OPTIONS = TRACE_MAX_KEYS + PLACE_KINDS * PLACE_WAYS + 2,
};

static const struct {
    const char *name;
    const char *help;
    uint32_t maximum;
} place_options[PLACE_KINDS][PLACE_WAYS] = {
    [PLACE_UDP_PORT] = {{"m2s-port", "capture: the UDP port that the master sends to", UINT16_MAX},
                        {"s2m-port", "capture: the UDP port that the slave sends to", UINT16_MAX}},
    [PLACE_EAP_VARIABLE] = {{"m2s-variable", "capture: the master's EAP variable ID", UINT16_MAX},
                            {"s2m-variable", "capture: the slave's EAP variable ID", UINT16_MAX}},
    [PLACE_ETHERCAT_ADDRESS] =
        {{"m2s-address", "capture: the EtherCAT logical address of the master's PDU", UINT32_MAX},
         {"s2m-address", "capture: the same for the slave's PDU", UINT32_MAX}},
    [PLACE_ETHERCAT_OFFSET] = {{"m2s-offset",
                                "capture: the master's PDU's offset in the logical datagram",
                                UINT16_MAX},
                               {"s2m-offset", "capture: the same for the slave's PDU", UINT16_MAX}},
};

typedef struct {
    const trace_command *command;
    option_spec options[MAX_OPTIONS];
    size_t option_count;
    char key_options[TRACE_MAX_KEYS][32];
    trace_header headers[TRACE_MAX_KEYS];
    size_t header_count;
    uint64_t numbers[PLACE_KINDS][PLACE_WAYS];
    const char *slave_host;
    pdu_place place;
} call;

static void list_options(call *self) {
    for (size_t i = 0; i < TRACE_MAX_KEYS && self->command->keys[i] != NULL; i++) {
        self->headers[self->header_count++].key = self->command->keys[i];
        trace_option_name(self->command->keys[i], self->key_options[i],
                          sizeof self->key_options[i]);
        self->options[self->option_count++] =
            (option_spec){self->key_options[i], "VALUE", "in place of that key's line in FILE",
                          .text = &self->headers[i].value};
    }
    for (int kind = 0; kind < PLACE_KINDS; kind++) {
        for (int way = 0; way < PLACE_WAYS; way++) {
            self->numbers[kind][way] = NOT_GIVEN;
            if (kind < PLACE_ETHERCAT_ADDRESS || self->command->pdu_octets != NULL) {
                self->options[self->option_count++] =
                    (option_spec){place_options[kind][way].name, "N", place_options[kind][way].help,
                                  .number = &self->numbers[kind][way],
                                  .maximum = place_options[kind][way].maximum};
            }
        }
    }
    self->options[self->option_count++] =
        (option_spec){"slave-host", "IP", "capture: the slave's address, if both use one number",
                      .text = &self->slave_host};
    self->options[self->option_count++] =
        (option_spec){"interface", "NAME", "capture: only this interface, or recorded connection",
                      .text = &self->place.interface};
}

static bool read_host(call *self) {
    pdu_place *place = &self->place;
    if (self->slave_host == NULL) {
        bool ambiguous =
            place->kind < PLACE_ETHERCAT_ADDRESS && place->numbers[0] == place->numbers[1];
        if (ambiguous) {
            log_error("verify: both directions have the same place; add --slave-host");
        }
        return !ambiguous;
    }
    if (inet_pton(AF_INET, self->slave_host, place->slave_host) == 1) {
        place->slave_host_size = sizeof(struct in_addr);
    } else if (inet_pton(AF_INET6, self->slave_host, place->slave_host) == 1) {
        place->slave_host_size = sizeof(struct in6_addr);
    } else {
        log_error("--slave-host: '%s' is not an IP address", self->slave_host);
    }
    return place->slave_host_size > 0;
}

static bool read_place(call *self) {
    pdu_place *place = &self->place;
    for (int kind = 0; kind < PLACE_KINDS; kind++) {
        const uint64_t *numbers = self->numbers[kind];
        if (numbers[0] == NOT_GIVEN && numbers[1] == NOT_GIVEN) {
            continue;
        }
        if (numbers[0] == NOT_GIVEN || numbers[1] == NOT_GIVEN || place->kind != PLACE_RECORDER) {
            log_error("verify: give --%s and --%s together, and no other place",
                      place_options[kind][0].name, place_options[kind][1].name);
            return false;
        }
        place->kind = (place_kind)kind;
        place->numbers[0] = (uint32_t)numbers[0];
        place->numbers[1] = (uint32_t)numbers[1];
    }
    return read_host(self);
}

static bool fill(call *self, trace *recording, const octet_file *file) {
    pdu_place *place = &self->place;
    if (capture_recognise(file->octets, file->size)) {
        recording->is_capture = true;
        bool needs_sizes =
            place->kind == PLACE_ETHERCAT_ADDRESS || place->kind == PLACE_ETHERCAT_OFFSET;
        return (!needs_sizes || self->command->pdu_octets(recording, place->pdu_octets)) &&
               trace_take_capture(recording, file->octets, file->size, place);
    }
    if (place->kind != PLACE_RECORDER || place->interface != NULL) {
        log_error("%s: this is no pcap or pcapng file, so PDUs have no place in it",
                  recording->path);
        return false;
    }
    return trace_take_text(recording, file->octets, file->size);
}

static int verify_file(call *self, const char *path) {
    octet_file file;
    if (!octet_file_read(&file, path, VERIFY_MAX_OCTETS)) {
        log_error("%s: %s", path, file.error);
        return EXIT_UNUSABLE;
    }
    trace recording = {.path = path, .options = self->headers, .option_count = self->header_count};
    int status = fill(self, &recording, &file) ? self->command->judge(&recording) : EXIT_UNUSABLE;
    trace_free(&recording);
    free(file.octets);
    return status;
}

int trace_command_run(const trace_command *self, int argc, char **argv) {
    call given = {.command = self, .place = {.kind = PLACE_RECORDER, .protocol = self->protocol}};
    list_options(&given);
    char usage[96];
    char description[1024];
    snprintf(usage, sizeof usage, "verify --protocol %s [OPTION...] FILE", self->protocol);
    snprintf(description, sizeof description,
             "%s\n\nFILE may also be a pcap or pcapng capture, with options for the keys and for "
             "the PDUs'\nplace. The gateway's own flight recordings need no place.",
             self->description);
    const options_syntax syntax = {usage, description, given.options, given.option_count, 1, 1};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    return read_place(&given) ? verify_file(&given, parsed.operands[0]) : EXIT_UNUSABLE;
}
