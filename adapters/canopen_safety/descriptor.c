#include "adapters/canopen_safety/srdo.h"

#define CONSUMER_ONLY SS_ROLE_BIT(SS_SRDO_CONSUMER)
#define PRODUCER_ONLY SS_ROLE_BIT(SS_SRDO_PRODUCER)
#define FIELD(field) .name = #field, .offset = offsetof(ss_srdo_settings, field)
#define MIRROR_CYCLES_PER_SCT 5U

static const ss_role roles[] = {
    [SS_SRDO_CONSUMER] = {.name = "consumer",
                          .help = "Receives one SRDO.",
                          .receive = {1, SS_CAN_MAX_OCTETS},
                          .operations = &ss_srdo_consumer_operations},
    [SS_SRDO_PRODUCER] = {.name = "producer",
                          .help = "Sends one SRDO, and falls silent while its data is invalid.",
                          .send = {1, SS_CAN_MAX_OCTETS},
                          .owns_restart = true,
                          .operations = &ss_srdo_producer_operations},
};

static const ss_parameter parameters[] = {
    {FIELD(cob_id_1), .label = "COB-ID 1",
     .help = "Identifier of the plain frame. Only the odd ones from 0x101 to 0x17F are accepted "
             "without nonstandard_cob_ids.",
     .required = true, .hexadecimal = true, .minimum = SS_SRDO_GFC_ID + 1,
     .maximum = SS_CAN_IDENTIFIER_MASK},
    {FIELD(cob_id_2), .label = "COB-ID 2",
     .help = "Identifier of the inverted frame. Only the one after COB-ID 1 is accepted without "
             "nonstandard_cob_ids.",
     .required = true, .hexadecimal = true, .minimum = SS_SRDO_GFC_ID + 1,
     .maximum = SS_CAN_IDENTIFIER_MASK},
    {FIELD(sct_ms), .label = "SCT", .unit = "ms",
     .help = "The longest time from one SRDO to the next. Set it above the producer's refresh "
             "time plus jitter.",
     .roles = CONSUMER_ONLY, .required = true, .minimum = 1, .maximum = UINT16_MAX},
    {FIELD(srvt_ms), .label = "SRVT", .unit = "ms",
     .help = "The longest time from the plain frame to the inverted one.", .roles = CONSUMER_ONLY,
     .required = true, .minimum = 1, .maximum = UINT8_MAX},
    {FIELD(obey_gfc), .label = "Obey GFC",
     .help = "A global fail-safe command on the bus is a fault of this connection.",
     .type = SS_PARAMETER_FLAG, .roles = CONSUMER_ONLY, .fallback = true},
    {FIELD(refresh_ms), .label = "Refresh time", .unit = "ms",
     .help = "The time from one cyclic SRDO to the next.", .roles = PRODUCER_ONLY, .required = true,
     .minimum = 1, .maximum = UINT16_MAX},
    {FIELD(consumer_sct_ms), .label = "Consumer's SCT", .unit = "ms",
     .help = "The longest SCT among the devices that consume this SRDO; reaction and hold times "
             "rest on it. If absent, three refresh times and at least 100 ms are assumed.",
     .roles = PRODUCER_ONLY, .minimum = 1, .maximum = UINT16_MAX},
    {FIELD(send_on_change), .label = "Send on change",
     .help = "Sends changed data at once, beside the cycle.", .type = SS_PARAMETER_FLAG,
     .roles = PRODUCER_ONLY, .fallback = true},
    {FIELD(inhibit_ms), .label = "Inhibit time", .unit = "ms",
     .help = "The shortest time between two SRDOs that are sent on change.", .roles = PRODUCER_ONLY,
     .minimum = 1, .maximum = UINT16_MAX, .fallback = 5},
    {FIELD(hold_ms), .label = "Hold time", .unit = "ms",
     .help = "The shortest time for which a demand stays on the bus. If absent, the consumer's "
             "SCT, within which the consumer has either seen the demand or gone safe.",
     .roles = PRODUCER_ONLY, .minimum = 1, .maximum = UINT16_MAX},
    {FIELD(send_gfc), .label = "Send GFC",
     .help = "Sends a global fail-safe command when a consumer finds a fault or a producer falls "
             "silent. It stops every device on the bus that obeys it.",
     .type = SS_PARAMETER_FLAG},
    {FIELD(nonstandard_cob_ids), .label = "Non-standard COB-IDs",
     .help = "Accepts any two identifiers, for a device that breaks the standard's rules for them.",
     .type = SS_PARAMETER_FLAG},
};

const ss_cause ss_srdo_causes[SS_SRDO_CAUSE_COUNT] = {
    [SS_SRDO_CAUSE_SCT] = {"sct", SS_EVENT_FAULT, "no SRDO on {1:x} for {0} ms (SCT)",
                           "Check the producer's supply and NMT state, the cable and its "
                           "termination, and that the SCT is well above the refresh time."},
    [SS_SRDO_CAUSE_SRVT] = {"srvt", SS_EVENT_FAULT,
                            "no inverted frame on {1:x} within {0} ms of the plain one (SRVT)",
                            "Check COB-ID 2, the bus load, and the bus for error frames."},
    [SS_SRDO_CAUSE_INVERSION] = {"inversion", SS_EVENT_FAULT,
                                 "the second frame is not the inverse of the first: octet {0}, "
                                 "bits {1:x}",
                                 "Check the producer's mapping, and that no other device uses "
                                 "these COB-IDs."},
    [SS_SRDO_CAUSE_ORDER] = {"order", SS_EVENT_FAULT, "a frame on {0:x} where one on {1:x} was due",
                             "Check for a second device with these COB-IDs, and for a CAN adapter "
                             "that loses or reorders frames."},
    [SS_SRDO_CAUSE_LENGTH] = {"length", SS_EVENT_FAULT,
                              "a frame of {0} octets where {1} are mapped",
                              "Make receive.octets agree with the producer's mapping."},
    [SS_SRDO_CAUSE_GFC] = {"gfc", SS_EVENT_FAULT,
                           "a device sent the global fail-safe command (GFC)",
                           "The command does not name its sender: look for the device on this bus "
                           "that shows a fault."},
    [SS_SRDO_CAUSE_RTR] = {"rtr", SS_EVENT_WARNING,
                           "a remote frame on {0:x} was ignored; an SRDO must not be requested",
                           "Find the device or tool that polls this COB-ID."},
    [SS_SRDO_CAUSE_BLOCKED] = {"blocked", SS_EVENT_FAULT,
                               "no SRDO could be sent for {0} ms, the consumer's SCT",
                               "Check the port, the cable and the bit rate, and that another node "
                               "is there to acknowledge frames."},
    [SS_SRDO_CAUSE_NMT] = {"nmt", SS_EVENT_FAULT, "the SRDO's node is no longer Operational",
                           "The port's event before this one says whether the node has rebooted, "
                           "was lost or was stopped; if there is none, its SRDOs were changed."},
};

static const char *const phases[SS_SRDO_PHASE_COUNT] = {
    [SS_SRDO_WAITING] = "waiting",
    [SS_SRDO_OPERATIONAL] = "operational",
    [SS_SRDO_SAFE] = "safe state",
    [SS_SRDO_STOPPED] = "stopped",
};

static uint32_t at_least_one(uint64_t time_ms) {
    return time_ms > 0 ? (uint32_t)time_ms : 1;
}

static void mirror(const ss_settings *common, ss_settings *peer_common) {
    const ss_srdo_settings *settings = ss_srdo_settings_of(common);
    ss_srdo_settings *peer = (ss_srdo_settings *)peer_common;
    uint32_t role = common->role == SS_SRDO_CONSUMER ? SS_SRDO_PRODUCER : SS_SRDO_CONSUMER;
    ss_parameters_reset(&ss_canopen_safety_protocol.parameters, role, peer);
    peer->common = (ss_settings){.role = role,
                                 .send_octets = common->receive_octets,
                                 .receive_octets = common->send_octets,
                                 .link_count = 1};
    peer->cob_id_1 = settings->cob_id_1;
    peer->cob_id_2 = settings->cob_id_2;
    peer->nonstandard_cob_ids = settings->nonstandard_cob_ids;
    if (role == SS_SRDO_PRODUCER) {
        peer->refresh_ms = at_least_one(settings->sct_ms / MIRROR_CYCLES_PER_SCT);
        peer->consumer_sct_ms = settings->sct_ms > peer->refresh_ms ? settings->sct_ms : 0;
    } else {
        peer->sct_ms = ss_srdo_consumer_sct_ms(settings);
        peer->srvt_ms = at_least_one(ss_earlier(peer->sct_ms / 2, UINT8_MAX));
    }
}

static const char *frame_name(const ss_srdo_settings *settings, const ss_frame *frame) {
    if ((frame->channel & SS_CAN_REMOTE) != 0) {
        return "remote request";
    }
    if (frame->channel == settings->cob_id_1) {
        return "plain";
    }
    if (frame->channel == settings->cob_id_2) {
        return "inverted";
    }
    return frame->channel == SS_SRDO_GFC_ID && frame->size == 0 ? "GFC" : "other";
}

static void decode(const ss_settings *common, const ss_frame *frame, bool sent,
                   const ss_field_sink *fields) {
    (void)sent;
    fields->add(fields->context, &(ss_field){.label = "COB-ID",
                                             .number = frame->channel & SS_CAN_IDENTIFIER_MASK,
                                             .hexadecimal = true});
    fields->add(
        fields->context,
        &(ss_field){.label = "Frame", .text = frame_name(ss_srdo_settings_of(common), frame)});
    if (frame->size > 0) {
        fields->add(fields->context,
                    &(ss_field){.label = "Data", .octets = frame->octets, .size = frame->size});
    }
}

static void channels(const ss_settings *common, ss_channels *used) {
    const ss_srdo_settings *settings = ss_srdo_settings_of(common);
    if (common->role == SS_SRDO_CONSUMER) {
        used->receive[used->receive_count++] = settings->cob_id_1;
        used->receive[used->receive_count++] = settings->cob_id_2;
        if (settings->obey_gfc) {
            used->receive[used->receive_count++] = SS_SRDO_GFC_ID;
        }
    } else {
        used->send[used->send_count++] = settings->cob_id_1;
        used->send[used->send_count++] = settings->cob_id_2;
    }
    if (settings->send_gfc) {
        used->send[used->send_count++] = SS_SRDO_GFC_ID;
    }
}

const ss_protocol ss_canopen_safety_protocol = {
    .name = "canopen-safety",
    .label = "CANopen Safety",
    .standard = "EN 50325-5",
    .maturity = "Run against CANopenNode as producer and as consumer on a virtual bus; not against "
                "a certified device or on a physical bus.",
    .media = SS_MEDIUM_CAN,
    .roles = roles,
    .role_count = SS_COUNT(roles),
    .parameters = {parameters, SS_COUNT(parameters), sizeof(ss_srdo_settings)},
    .causes = ss_srdo_causes,
    .cause_count = SS_SRDO_CAUSE_COUNT,
    .phases = phases,
    .phase_count = SS_SRDO_PHASE_COUNT,
    .check = ss_srdo_check,
    .check_together = ss_srdo_check_together,
    .analyse = ss_srdo_analyse,
    .mirror = mirror,
    .decode = decode,
    .channels = channels,
};
