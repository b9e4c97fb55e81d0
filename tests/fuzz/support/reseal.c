#include "tests/fuzz/support/reseal.h"

#include "adapters/cclink_ie_safety/wire.h"
#include "adapters/cclink_safety/wire.h"
#include "adapters/fsoe/pdu.h"
#include "adapters/mechatrolink_safety/wire.h"
#include "adapters/safe_link_layer/telegram.h"

#include <string.h>

/* What the checksums of a direction depend on. */
typedef struct {
    ss_fsoe_chain chain;
    uint64_t ticks;
    uint32_t sequence;
} sender;

typedef void (*sealer)(const trace *recording, trace_frame *frame, sender *own, sender *other);

static uint32_t header_number(const trace *recording, const char *key, uint32_t maximum) {
    uint32_t number = 0;
    (void)trace_number(recording, key, 0, maximum, &number);
    return number;
}

static ss_frame as_frame(const trace_frame *frame) {
    return (ss_frame){.octets = frame->octets, .size = frame->size};
}

static void seal_fsoe(const trace *recording, trace_frame *frame, sender *own, sender *other) {
    (void)recording;
    size_t octets = frame->size == ss_fsoe_frame_size(1) ? 1 : (frame->size - 3) / 2;
    if (!ss_fsoe_size_allowed(octets) || frame->size != ss_fsoe_frame_size(octets)) {
        return;
    }
    ss_fsoe_pdu pdu;
    ss_fsoe_unpack(frame->octets, octets, &pdu);
    if (pdu.command == SS_FSOE_RESET) {
        *own = *other = (sender){0};
    }
    ss_fsoe_pack(&pdu, pdu.command == SS_FSOE_RESET ? NULL : &own->chain,
                 other->chain.sequence == 0 ? NULL : &other->chain, frame->octets);
}

static void seal_cclink(const trace *recording, trace_frame *frame, sender *own, sender *other) {
    (void)own;
    (void)other;
    ss_cclink_path path = {header_number(recording, "station", 64),
                           header_number(recording, "slots", 2), frame->from_master};
    ss_frame whole = as_frame(frame);
    ss_cclink_image image;
    if (path.slots > 0 && ss_cclink_parse(&whole, path.slots, &image)) {
        ss_cclink_encode(&image, path, frame->octets);
    }
}

static void seal_cclink_ie(const trace *recording, trace_frame *frame, sender *own, sender *other) {
    (void)recording;
    ss_frame whole = as_frame(frame);
    ss_cclink_ie_pdu pdu;
    if (ss_cclink_ie_parse(&whole, &pdu)) {
        own->ticks = ss_cclink_ie_pdu_ticks(&pdu, own->ticks + 0x7000);
        other->ticks =
            ss_cclink_ie_control(&pdu) == SS_CCLINK_IE_CONNECT ? own->ticks : other->ticks;
        ss_cclink_ie_encode(&pdu, own->ticks, frame->octets);
    }
}

static void seal_fscp19(const trace *recording, trace_frame *frame, sender *own, sender *other) {
    (void)recording;
    (void)own;
    (void)other;
    uint8_t sealed[SS_MAX_FRAME_OCTETS];
    size_t data_octets = ss_fscp19_data_octets(frame->size);
    if (data_octets > 0) {
        ss_fscp19_spdu spdu = ss_fscp19_peek(frame->octets, frame->size);
        if (ss_fscp19_build(&spdu, data_octets, sealed)) {
            memcpy(frame->octets, sealed, frame->size);
        }
    }
}

static ss_sll_path path_of(const trace *recording, bool from_master) {
    static const char *const addresses[] = {"slave_address", "master_address"};
    static const char *const saps[] = {"slave_sap", "master_sap"};
    return (ss_sll_path){(ss_sll_level)(header_number(recording, "level", 4) / 2),
                         (uint8_t)header_number(recording, addresses[!from_master], 127),
                         (uint8_t)header_number(recording, addresses[from_master], 127),
                         (uint8_t)header_number(recording, saps[!from_master], 62),
                         (uint8_t)header_number(recording, saps[from_master], 62)};
}

static void seal_sll(const trace *recording, trace_frame *frame, sender *own, sender *other) {
    (void)other;
    ss_sll_path path = path_of(recording, frame->from_master);
    bool multicast = path.receiver == SS_SLL_BROADCAST;
    ss_frame whole = as_frame(frame);
    ss_sll_telegram telegram = {0};
    ss_sll_verdict verdict = multicast ? ss_sll_parse_multicast(&path, &whole, &telegram)
                                       : ss_sll_parse(&path, &whole, own->sequence, &telegram);
    own->sequence = telegram.sequence + 1;
    if (verdict == SS_SLL_BAD_CRC && telegram.body != NULL && frame->size <= SS_SLL_MAX_OCTETS) {
        uint8_t sealed[SS_SLL_MAX_OCTETS];
        size_t size = multicast ? ss_sll_build_multicast(&path, &telegram, sealed)
                                : ss_sll_build(&path, &telegram, sealed);
        memcpy(frame->octets, sealed, size == frame->size ? size : 0);
    }
}

void reseal(trace *recording, const char *protocol) {
    static const struct {
        const char *protocol;
        sealer seal;
    } sealers[] = {{"fsoe", seal_fsoe},
                   {"cclink-safety", seal_cclink},
                   {"cclink-ie-safety", seal_cclink_ie},
                   {"mechatrolink-safety", seal_fscp19},
                   {"safe-link-layer", seal_sll}};
    sender senders[2] = {0};
    for (size_t i = 0; i < sizeof sealers / sizeof sealers[0]; i++) {
        for (size_t j = 0; j < recording->frame_count && strcmp(sealers[i].protocol, protocol) == 0;
             j++) {
            trace_frame *frame = &recording->frames[j];
            sealers[i].seal(recording, frame, &senders[frame->from_master],
                            &senders[!frame->from_master]);
        }
    }
}
