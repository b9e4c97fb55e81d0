#include "adapters/safe_link_layer/telegram.h"

#include "adapters/crc.h"
#include "adapters/octets.h"

enum {
    MULTICAST_COMMAND = 3,
    MULTICAST_SEQUENCE = 4,
    MULTICAST_IMPLICIT_OCTETS = 5,
    IMPLICIT_OCTETS = 8,
};

/* 10.1.2 and 10.1.3 */
static const ss_sliced_crc crc_sl2 = {
    {32, SS_CRC_TABLE(0x4A503DF1, 0x94A07BE2, 0x6310CA35, 0xC621946A, 0xC6131525, 0xC67617BB,
                      0xC6BC1287, 0xC72818FF)},
    {SS_CRC_TABLE(0xC4000C0F, 0xC25025EF, 0xCEF0762F, 0xD7B0D1AF, 0xE5319EAF, 0x803300AF,
                  0x4A363CAF, 0x946C795E),
     SS_CRC_TABLE(0x6288CF4D, 0xC5119E9A, 0xC07300C5, 0xCAB63C7B, 0xDF3C4507, 0xF428B7FF,
                  0xA201520F, 0x0E5299EF),
     SS_CRC_TABLE(0x1CA533DE, 0x394A67BC, 0x7294CF78, 0xE5299EF0, 0x80030011, 0x4A563DD3,
                  0x94AC7BA6, 0x6308CABD),
     SS_CRC_TABLE(0xC611957A, 0xC6731705, 0xC6B613FB, 0xC73C1A07, 0xC42809FF, 0xC2002E0F,
                  0xCE5061EF, 0xD6F0FE2F),
     SS_CRC_TABLE(0xE7B1C1AF, 0x8533BEAF, 0x403740AF, 0x806E815E, 0x4A8D3F4D, 0x951A7E9A,
                  0x6064C0C5, 0xC0C9818A),
     SS_CRC_TABLE(0xCBC33EE5, 0xDDD6403B, 0xF1FCBD87, 0xA9A946FF, 0x1902B00F, 0x3205601E,
                  0x640AC03C, 0xC8158078),
     SS_CRC_TABLE(0xDA7B3D01, 0xFEA647F3, 0xB71CB217, 0x246959DF, 0x48D2B3BE, 0x91A5677C,
                  0x691AF309, 0xD235E612)}};
static const ss_sliced_crc crc_sl4 = {
    {48, SS_CRC_TABLE(0xD28DB3FA4AAD, 0x7796D40EDFF7, 0xEF2DA81DBFEE, 0x0CD6E3C13571,
                      0x19ADC7826AE2, 0x335B8F04D5C4, 0x66B71E09AB88, 0xCD6E3C135710)},
    {SS_CRC_TABLE(0x4851CBDCE48D, 0x90A397B9C91A, 0xF3CA9C89D899, 0x35188AE9FB9F, 0x6A3115D3F73E,
                  0xD4622BA7EE7C, 0x7A49E4B59655, 0xF493C96B2CAA),
     SS_CRC_TABLE(0x3BAA212C13F9, 0x7754425827F2, 0xEEA884B04FE4, 0x0FDCBA9AD565, 0x1FB97535AACA,
                  0x3F72EA6B5594, 0x7EE5D4D6AB28, 0xFDCBA9AD5650),
     SS_CRC_TABLE(0x291AE0A0E60D, 0x5235C141CC1A, 0xA46B82839834, 0x9A5AB6FD7AC5, 0xE638DE00BF27,
                  0x1EFC0FFB34E3, 0x3DF81FF669C6, 0x7BF03FECD38C),
     SS_CRC_TABLE(0xF7E07FD9A718, 0x3D4D4C49049D, 0x7A9A9892093A, 0xF53531241274, 0x38E7D1B26E45,
                  0x71CFA364DC8A, 0xE39F46C9B914, 0x15B33E693885),
     SS_CRC_TABLE(0x2B667CD2710A, 0x56CCF9A4E214, 0xAD99F349C428, 0x89BE5569C2FD, 0xC1F11929CF57,
                  0x516F81A9D403, 0xA2DF0353A806, 0x9733B55D1AA1),
     SS_CRC_TABLE(0xFCEAD9407FEF, 0x2B58017AB573, 0x56B002F56AE6, 0xAD6005EAD5CC, 0x884DB82FE135,
                  0xC216C3A588C7, 0x56A034B15B23, 0xAD406962B646),
     SS_CRC_TABLE(0x880D613F2621, 0xC297718406EF, 0x57A350F24773, 0xAF46A1E48EE6, 0x8C00F0335761,
                  0xCA8C539CE46F, 0x479514C38273, 0x8F2A298704E6)}};

static const struct {
    uint8_t command_bits;
    uint8_t authentication_step;
    const ss_sliced_crc *crc;
} levels[] = {
    [SS_SLL_SL0] = {0xC0, 0, NULL},
    [SS_SLL_SL2] = {0x00, 2, &crc_sl2},
    [SS_SLL_SL4] = {0x80, 1, &crc_sl4},
};

uint8_t ss_sll_command(ss_sll_level level, ss_sll_kind kind) {
    return (uint8_t)(levels[level].command_bits | kind);
}

size_t ss_sll_crc_octets(ss_sll_level level) {
    return levels[level].crc == NULL ? 0 : levels[level].crc->plain.width_bits / 8;
}

uint64_t ss_sll_crc(ss_sll_level level, uint64_t value, const uint8_t *octets, size_t size) {
    return levels[level].crc == NULL
               ? 0
               : ss_sliced_crc_msb_first(levels[level].crc, value, octets, size);
}

uint32_t ss_sll_authentication_number(ss_sll_level level, uint32_t random_number) {
    return random_number + levels[level].authentication_step;
}

/* 5.1.3.4; multicast leaves out the sequence number (6.2.1.5). */
static uint64_t implicit_crc(const ss_sll_path *path, size_t size, uint32_t sequence) {
    const uint8_t implicit[IMPLICIT_OCTETS] = {(uint8_t)size,
                                               path->receiver,
                                               path->sender,
                                               path->receiver_sap,
                                               path->sender_sap,
                                               (uint8_t)(sequence >> 8),
                                               (uint8_t)(sequence >> 16),
                                               (uint8_t)(sequence >> 24)};
    bool multicast = path->receiver == SS_SLL_BROADCAST;
    return ss_sll_crc(path->level, 0, implicit,
                      multicast ? MULTICAST_IMPLICIT_OCTETS : IMPLICIT_OCTETS);
}

/* The CRC goes high octet first, as in every example and unlike the other fields. */
static size_t append_crc(const ss_sll_path *path, uint32_t sequence, uint8_t *octets, size_t size) {
    size_t total_size = size + ss_sll_crc_octets(path->level);
    uint64_t crc = ss_sll_crc(path->level, implicit_crc(path, total_size, sequence), octets, size);
    for (size_t i = total_size; i > size; i--, crc >>= 8) {
        octets[i - 1] = (uint8_t)crc;
    }
    return total_size;
}

/* By the remainder (10.2.1.2), which also lets SL2 check a multicast telegram's SL4 CRC. */
static bool intact(const ss_sll_path *path, const ss_frame *frame, uint32_t sequence) {
    uint64_t crc = implicit_crc(path, frame->size, sequence);
    return ss_sll_crc(path->level, crc, frame->octets, frame->size) == 0;
}

size_t ss_sll_build(const ss_sll_path *path, const ss_sll_telegram *telegram,
                    uint8_t octets[SS_SLL_MAX_OCTETS]) {
    octets[0] = (uint8_t)telegram->sequence;
    octets[1] = telegram->command;
    ss_copy(octets + SS_SLL_HEADER_OCTETS, telegram->body, telegram->body_size);
    return append_crc(path, telegram->sequence, octets, SS_SLL_HEADER_OCTETS + telegram->body_size);
}

size_t ss_sll_build_multicast(const ss_sll_path *path, const ss_sll_telegram *telegram,
                              uint8_t octets[SS_SLL_MAX_OCTETS]) {
    octets[0] = SS_SLL_VERSION_X;
    octets[1] = 0;
    octets[2] = 0;
    octets[MULTICAST_COMMAND] = ss_sll_command(SS_SLL_SL4, SS_SLL_MULTICAST);
    ss_put_le32(octets + MULTICAST_SEQUENCE, telegram->sequence);
    ss_copy(octets + SS_SLL_MULTICAST_HEADER_OCTETS, telegram->body, telegram->body_size);
    return append_crc(path, 0, octets, SS_SLL_MULTICAST_HEADER_OCTETS + telegram->body_size);
}

static bool well_formed(ss_sll_level level, const ss_sll_telegram *telegram) {
    ss_sll_kind kind = ss_sll_kind_of(telegram->command);
    size_t size = telegram->body_size;
    if (telegram->command != ss_sll_command(level, kind)) {
        return false;
    }
    switch (kind) {
    case SS_SLL_CONNECT_REQUEST:
    case SS_SLL_CONNECT_CONFIRM:
        return size >= SS_SLL_CONNECT_DATA;
    case SS_SLL_AUTHENTICATION:
    case SS_SLL_AUTHENTICATION_ACK:
        return level != SS_SLL_SL0 && size == SS_SLL_AUTHENTICATION_OCTETS;
    case SS_SLL_DISCONNECT:
        return size >= SS_SLL_DISCONNECT_TEXT &&
               size <= SS_SLL_DISCONNECT_TEXT + SS_SLL_MAX_TEXT_OCTETS &&
               telegram->body[SS_SLL_DISCONNECT_MAY_RECONNECT] <= 1;
    case SS_SLL_IDLE:
        return size == 0;
    default:
        return kind == SS_SLL_DATA || kind >= SS_SLL_FIRST_UPPER_LAYER;
    }
}

static uint32_t nearest_sequence(uint32_t expected, uint8_t low_octet) {
    uint32_t lowest = expected - 128;
    return lowest + (uint8_t)(low_octet - lowest);
}

ss_sll_verdict ss_sll_parse(const ss_sll_path *path, const ss_frame *frame,
                            uint32_t expected_sequence, ss_sll_telegram *telegram) {
    size_t overhead = SS_SLL_HEADER_OCTETS + ss_sll_crc_octets(path->level);
    *telegram = (ss_sll_telegram){0};
    if (frame->size < overhead || frame->size > SS_SLL_MAX_OCTETS) {
        return SS_SLL_BAD_FORMAT;
    }
    telegram->command = frame->octets[1];
    telegram->body = frame->octets + SS_SLL_HEADER_OCTETS;
    telegram->body_size = frame->size - overhead;
    bool formed = well_formed(path->level, telegram);
    if (formed && ss_sll_is_connect(ss_sll_kind_of(telegram->command))) {
        expected_sequence = ss_get_le32(telegram->body);
    }
    telegram->sequence = nearest_sequence(expected_sequence, frame->octets[0]);
    if (!intact(path, frame, telegram->sequence)) {
        return SS_SLL_BAD_CRC;
    }
    if (!formed) {
        return SS_SLL_BAD_FORMAT;
    }
    return telegram->sequence == expected_sequence ? SS_SLL_CORRECT : SS_SLL_BAD_SEQUENCE;
}

ss_sll_verdict ss_sll_parse_multicast(const ss_sll_path *path, const ss_frame *frame,
                                      ss_sll_telegram *telegram) {
    *telegram = (ss_sll_telegram){0};
    if (frame->size < SS_SLL_MULTICAST_OVERHEAD_OCTETS || frame->size > SS_SLL_MAX_OCTETS) {
        return SS_SLL_BAD_FORMAT;
    }
    *telegram = (ss_sll_telegram){.sequence = ss_get_le32(frame->octets + MULTICAST_SEQUENCE),
                                  .command = frame->octets[MULTICAST_COMMAND],
                                  .body = frame->octets + SS_SLL_MULTICAST_HEADER_OCTETS,
                                  .body_size = frame->size - SS_SLL_MULTICAST_OVERHEAD_OCTETS};
    if (!intact(path, frame, 0)) {
        return SS_SLL_BAD_CRC;
    }
    if (telegram->command != ss_sll_command(SS_SLL_SL4, SS_SLL_MULTICAST)) {
        return SS_SLL_BAD_FORMAT;
    }
    return frame->octets[0] == SS_SLL_VERSION_X ? SS_SLL_CORRECT : SS_SLL_BAD_VERSION;
}

const char *ss_sll_reason_text(uint8_t reason) {
    static const char *const texts[] = {
        [SS_SLL_REASON_APPLICATION] = "requested by the application",
        [SS_SLL_REASON_VERSION] = "incompatible version",
        [SS_SLL_REASON_SET_UP] = "error during set-up",
        [SS_SLL_REASON_AUTHENTICATION] = "authentication failed",
        [SS_SLL_REASON_EXISTING_CONNECTION] = "set-up on an existing connection",
        [SS_SLL_REASON_IDLE_TIMEOUT] = "idle timeout",
        [SS_SLL_REASON_FIRST_ERROR] = "first incorrect telegram",
        [SS_SLL_REASON_SECOND_ERROR] = "second incorrect telegram",
    };
    if (reason <= SS_SLL_REASON_SECOND_ERROR) {
        return texts[reason];
    }
    return reason >= 0x20 && reason <= 0x40 ? "Safe Time Layer" : "other";
}
