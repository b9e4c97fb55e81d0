#include "adapters/mechatrolink_safety/wire.h"

#include "adapters/crc.h"
#include "adapters/mechatrolink_safety/cross_check.h"
#include "adapters/octets.h"

enum {
    COMMAND_AT = 0,
    ID_AT = 2,
    SEQUENCE_AT = 4,
    STATE_AT = 6,
    RESERVED_AT = 7,
    DATA_AT = 8,
    CRC_OCTETS = 4,
    START_OCTETS = 6,
    PARAMETERS_AT = 4,
    /* Decision: Table 11 gives the parameter size no value. It counts the octets after the reserved
     * pair; a size that counts the whole message is accepted too. */
    PARAMETER_OCTETS = 8,
};

/* Decision: "from the LSB" (5.3.5) means a register that shifts right, is loaded with the seed as
 * printed, and has no final XOR. The polynomials are 0x90022004 and 0x992C1A4C. */
static const ss_sliced_crc block_crcs[2] = {
    {{32, SS_CRC_TABLE(0x40213642, 0x80426C84, 0x20809901, 0x41013202, 0x82026404, 0x24008801,
                       0x48011002, 0x90022004)},
     {SS_CRC_TABLE(0xC8035DB0, 0xB002FB69, 0x4001B6DB, 0x80036DB6, 0x20029B65, 0x400536CA,
                   0x800A6D94, 0x20109B21),
      SS_CRC_TABLE(0x36C8CF5C, 0x6D919EB8, 0xDB233D70, 0x96423AE9, 0x0C8035DB, 0x19006BB6,
                   0x3200D76C, 0x6401AED8),
      SS_CRC_TABLE(0xABB417CA, 0x776C6F9D, 0xEED8DF3A, 0xFDB5FE7D, 0xDB6FBCF3, 0x96DB39EF,
                   0x0DB233D7, 0x1B6467AE),
      SS_CRC_TABLE(0x19EBDA97, 0x33D7B52E, 0x67AF6A5C, 0xCF5ED4B8, 0xBEB9E979, 0x5D7792FB,
                   0xBAEF25F6, 0x55DA0BE5),
      SS_CRC_TABLE(0xF2FA6C1D, 0xC5F09833, 0xABE5706F, 0x77CEA0D7, 0xEF9D41AE, 0xFF3EC355,
                   0xDE79C6A3, 0x9CF7CD4F),
      SS_CRC_TABLE(0xA3500329, 0x66A4465B, 0xCD488CB6, 0xBA955965, 0x552EF2C3, 0xAA5DE586,
                   0x74BF8B05, 0xE97F160A),
      SS_CRC_TABLE(0x2583DC42, 0x4B07B884, 0x960F7108, 0x0C1AA219, 0x18354432, 0x306A8864,
                   0x60D510C8, 0xC1AA2190)}},
    {{32, SS_CRC_TABLE(0xCE3F0DB3, 0xAE262FFF, 0x6E146B67, 0xDC28D6CE, 0x8A099905, 0x264B0693,
                       0x4C960D26, 0x992C1A4C)},
     {SS_CRC_TABLE(0x55B9989B, 0xAB733136, 0x64BE56F5, 0xC97CADEA, 0xA0A16F4D, 0x731AEA03,
                   0xE635D406, 0xFE339C95),
      SS_CRC_TABLE(0xAF41CE53, 0x6CDBA83F, 0xD9B7507E, 0x81369465, 0x30351C53, 0x606A38A6,
                   0xC0D4714C, 0xB3F0D601),
      SS_CRC_TABLE(0xA629F7A1, 0x7E0BDBDB, 0xFC17B7B6, 0xCA775BF5, 0xA6B68373, 0x7F35327F,
                   0xFE6A64FE, 0xCE8CFD65),
      SS_CRC_TABLE(0x71FE389B, 0xE3FC7136, 0xF5A0D6F5, 0xD9199973, 0x806B067F, 0x328E3867,
                   0x651C70CE, 0xCA38E19C),
      SS_CRC_TABLE(0xAF6589F3, 0x6C93277F, 0xD9264EFE, 0x8014A965, 0x32716653, 0x64E2CCA6,
                   0xC9C5994C, 0xA1D30601),
      SS_CRC_TABLE(0x194ECF39, 0x329D9E72, 0x653B3CE4, 0xCA7679C8, 0xA6B4C709, 0x7F31BA8B,
                   0xFE637516, 0xCE9EDEB5),
      SS_CRC_TABLE(0xBE4C0A24, 0x4EC020D1, 0x9D8041A2, 0x0958B7DD, 0x12B16FBA, 0x2562DF74,
                   0x4AC5BEE8, 0x958B7DD0)}},
};
static const uint32_t block_seeds[2] = {0xFFFFFFFFU, 0xFFFFFFFEU};

/* Decision: Formula 3 ends in x^1 but is named CCITT-16, which ends in 1. The name wins. */
static const ss_crc id_crc = {
    16, SS_CRC_TABLE(0x1189U, 0x2312U, 0x4624U, 0x8C48U, 0x1081U, 0x2102U, 0x4204U, 0x8408U)};

size_t ss_fscp19_spdu_octets(size_t data_octets) {
    return 2 * (DATA_AT + data_octets + CRC_OCTETS);
}

/* Decision: the limits of 7.1.1 and 8.1.15 hold, not the wider ones of Table 32, and no non-safety
 * data travels with the SPDU. */
size_t ss_fscp19_data_octets(size_t spdu_octets) {
    bool possible = spdu_octets >= ss_fscp19_spdu_octets(SS_FSCP19_MIN_DATA_OCTETS) &&
                    spdu_octets <= ss_fscp19_spdu_octets(SS_FSCP19_MAX_DATA_OCTETS) &&
                    spdu_octets % (2 * (size_t)SS_FSCP19_DATA_STEP_OCTETS) == 0;
    return possible ? spdu_octets / 2 - DATA_AT - CRC_OCTETS : 0;
}

/* Decision: the list in 5.3.5 omits the reserved octets and the extended sequence number, which
 * 6.1.6 shows to be covered. The former are covered in place, the latter after the sequence number.
 */
static uint32_t body_crc(size_t which, const uint8_t *body, size_t size, uint32_t extended) {
    const ss_sliced_crc *crc = &block_crcs[which];
    uint8_t extended_octets[4];
    ss_put_le32(extended_octets, extended);
    uint64_t value = ss_sliced_crc_lsb_first(crc, block_seeds[which], body, STATE_AT);
    value = ss_sliced_crc_lsb_first(crc, value, extended_octets, sizeof extended_octets);
    return (uint32_t)ss_sliced_crc_lsb_first(crc, value, body + STATE_AT, size - STATE_AT);
}

/* The work of one channel: both CRCs, from its own block alone. */
static ss_fscp19_channel run_channel(const uint8_t *body, size_t size, uint32_t extended) {
    return ss_fscp19_channel_result(&block_crcs[0].plain, body_crc(0, body, size, extended),
                                    body_crc(1, body, size, extended));
}

static ss_fscp19_channel build_block(size_t which, const ss_fscp19_spdu *spdu, uint8_t *block,
                                     size_t body_size) {
    ss_zero(block, body_size);
    block[COMMAND_AT] = (uint8_t)spdu->command;
    ss_put_le16(block + ID_AT, spdu->connection_id);
    ss_put_le16(block + SEQUENCE_AT, spdu->sequence.number);
    block[STATE_AT] = spdu->state;
    ss_copy(block + DATA_AT, spdu->data, spdu->data_size);
    ss_fscp19_channel channel = run_channel(block, body_size, spdu->sequence.extended);
    ss_put_le32(block + body_size, channel.crcs[which]);
    return channel;
}

/* Decision: all of block 1 comes first, then block 2, which is not inverted. */
bool ss_fscp19_build(const ss_fscp19_spdu *spdu, size_t data_octets, uint8_t *octets) {
    size_t body_size = DATA_AT + data_octets;
    uint8_t *second_block = octets + body_size + CRC_OCTETS;
    ss_fscp19_channel first = build_block(0, spdu, octets, body_size);
    ss_fscp19_channel second = build_block(1, spdu, second_block, body_size);
    return ss_equal(octets, second_block, body_size) &&
           ss_fscp19_cross_check(&block_crcs[0].plain, &first, &second);
}

ss_fscp19_spdu ss_fscp19_peek(const uint8_t *octets, size_t size) {
    return (ss_fscp19_spdu){.command = (ss_fscp19_command)octets[COMMAND_AT],
                            .connection_id = ss_get_le16(octets + ID_AT),
                            .sequence.number = ss_get_le16(octets + SEQUENCE_AT),
                            .state = octets[STATE_AT],
                            .data = octets + DATA_AT,
                            .data_size = ss_fscp19_data_octets(size)};
}

/* Decision: S_NOP has the extended number 0, as S_DISCONNECT has. For the data commands, take the
 * one that puts the SPDU nearest to the expected one, so that an SPDU from just across a wrap is
 * diagnosed by its number and not as corrupt. */
static uint32_t extended_number(const ss_fscp19_spdu *spdu, ss_fscp19_sequence expected) {
    if (spdu->command != SS_FSCP19_SAFE_DATA && spdu->command != SS_FSCP19_FAIL_SAFE) {
        return 0;
    }
    int32_t ahead = (int32_t)spdu->sequence.number - (int32_t)expected.number;
    if (ahead > INT16_MAX && expected.extended > 0) {
        return expected.extended - 1;
    }
    return ahead < INT16_MIN ? expected.extended + 1 : expected.extended;
}

static ss_fscp19_factor check_blocks(const uint8_t *octets, size_t body_size, uint32_t extended) {
    const uint8_t *second_block = octets + body_size + CRC_OCTETS;
    ss_fscp19_channel first = run_channel(octets, body_size, extended);
    ss_fscp19_channel second = run_channel(second_block, body_size, extended);
    if (first.crcs[0] != ss_get_le32(octets + body_size) ||
        second.crcs[1] != ss_get_le32(second_block + body_size)) {
        return SS_FSCP19_CRC_ERROR;
    }
    if (!ss_equal(octets, second_block, body_size)) {
        return SS_FSCP19_BLOCKS_DIFFER;
    }
    bool agreed = ss_fscp19_cross_check(&block_crcs[0].plain, &first, &second);
    return agreed ? SS_FSCP19_ACCEPTED : SS_FSCP19_CROSS_CHECK_ERROR;
}

/* Decision: reserved octets must be 0. The state number is not checked here, since neither state
 * matrix lists it, and nor are the ID and number of S_DISCONNECT: a wish to stop is always heard.
 */
ss_fscp19_factor ss_fscp19_parse(const uint8_t *octets, size_t size, size_t data_octets,
                                 ss_fscp19_sequence expected, ss_fscp19_spdu *spdu) {
    if (size != ss_fscp19_spdu_octets(data_octets)) {
        return SS_FSCP19_ILLEGAL_LENGTH;
    }
    *spdu = ss_fscp19_peek(octets, size);
    spdu->sequence.extended = extended_number(spdu, expected);
    ss_fscp19_factor factor = check_blocks(octets, DATA_AT + data_octets, spdu->sequence.extended);
    if (factor != SS_FSCP19_ACCEPTED) {
        return factor;
    }
    if (ss_get_le16(octets + COMMAND_AT) > SS_FSCP19_FAIL_SAFE) {
        return SS_FSCP19_ILLEGAL_COMMAND;
    }
    return octets[RESERVED_AT] == 0 ? SS_FSCP19_ACCEPTED : SS_FSCP19_ILLEGAL_DATA;
}

ss_fscp19_sequence ss_fscp19_next(ss_fscp19_sequence sequence) {
    if (sequence.number == UINT16_MAX) {
        return (ss_fscp19_sequence){.number = 1, .extended = sequence.extended + 1};
    }
    sequence.number++;
    return sequence;
}

/* Decision: 7.1.5 gives no values. The rows of Tables 25 and 29 count from 0, and an SPDU names the
 * state after the transition that sends it. Fail safe keeps the number of the data state. */
uint8_t ss_fscp19_state_number(ss_fscp19_phase phase, bool master) {
    static const uint8_t of_master[] = {[SS_FSCP19_KEY_RECOGNIZING] = 1,
                                        [SS_FSCP19_ESTABLISHING] = 2,
                                        [SS_FSCP19_PARAMETER_SETTING] = 3,
                                        [SS_FSCP19_PARAMETER_APPLYING] = 4,
                                        [SS_FSCP19_DATA] = 5,
                                        [SS_FSCP19_FAILED_SAFE] = 5};
    static const uint8_t of_slave[] = {[SS_FSCP19_PARAMETER_WAITING] = 1,
                                       [SS_FSCP19_DATA_WAITING] = 2,
                                       [SS_FSCP19_DATA] = 3,
                                       [SS_FSCP19_FAILED_SAFE] = 3};
    return master ? of_master[phase] : of_slave[phase];
}

uint16_t ss_fscp19_connection_id(const ss_fscp19_setup *setup) {
    uint8_t keys[4];
    ss_put_le16(keys, setup->master_key);
    ss_put_le16(keys + 2, setup->slave_key);
    return (uint16_t)ss_crc_lsb_first(&id_crc, UINT16_MAX, keys, sizeof keys);
}

uint32_t ss_fscp19_parameter_crc(const ss_fscp19_setup *setup) {
    ss_fscp19_message message = ss_fscp19_compose(SS_FSCP19_PRM_SET, setup);
    return (uint32_t)ss_crc_lsb_first(&block_crcs[0].plain, block_seeds[0],
                                      message.octets + PARAMETERS_AT, PARAMETER_OCTETS);
}

/* Decision: Table 22 speaks of application parameters but no clause gives a format. There are none.
 */
ss_fscp19_message ss_fscp19_compose(ss_fscp19_command command, const ss_fscp19_setup *setup) {
    ss_fscp19_message message = {.command = command, .size = SS_FSCP19_MAX_MESSAGE_OCTETS};
    uint8_t *octets = message.octets;
    if (command == SS_FSCP19_CONNECT_START) {
        ss_put_le16(octets, setup->master_key);
        ss_put_le16(octets + 2, setup->slave_address);
        ss_put_le16(octets + 4, setup->slave_key);
        message.size = START_OCTETS;
    } else if (command == SS_FSCP19_CONNECT_CONF) {
        ss_put_le16(octets, setup->connection_id);
        ss_put_le16(octets + 2, setup->slave_address);
        ss_put_le32(octets + 4, setup->vendor_id);
        ss_put_le32(octets + 8, setup->device_code);
    } else if (command == SS_FSCP19_PRM_SET) {
        ss_put_le16(octets, PARAMETER_OCTETS);
        ss_put_le32(octets + 4, setup->watchdog_ns);
        ss_put_le16(octets + 8, setup->output_octets);
        ss_put_le16(octets + 10, setup->input_octets);
    } else {
        ss_put_le32(octets, setup->parameter_crc);
        message.size = CRC_OCTETS;
    }
    return message;
}

bool ss_fscp19_interpret(const ss_fscp19_message *message, ss_fscp19_setup *setup) {
    const uint8_t *octets = message->octets;
    if (message->command == SS_FSCP19_CONNECT_START) {
        setup->master_key = ss_get_le16(octets);
        setup->slave_address = ss_get_le16(octets + 2);
        setup->slave_key = ss_get_le16(octets + 4);
        return setup->master_key != 0;
    }
    if (message->command == SS_FSCP19_CONNECT_CONF) {
        setup->connection_id = ss_get_le16(octets);
        setup->slave_address = ss_get_le16(octets + 2);
        setup->vendor_id = ss_get_le32(octets + 4);
        setup->device_code = ss_get_le32(octets + 8);
    } else if (message->command == SS_FSCP19_PRM_SET) {
        setup->watchdog_ns = ss_get_le32(octets + 4);
        setup->output_octets = ss_get_le16(octets + 8);
        setup->input_octets = ss_get_le16(octets + 10);
        uint32_t size_and_reserved = ss_get_le32(octets);
        return size_and_reserved == PARAMETER_OCTETS || size_and_reserved == message->size;
    } else {
        setup->parameter_crc = ss_get_le32(octets);
    }
    return true;
}

static size_t smaller(size_t first, size_t second) {
    return first < second ? first : second;
}

/* Decision: fragments bear no index, and each is echoed before the next. So they are cut to the
 * shorter direction and counted, and the last one makes the transition. */
size_t ss_fscp19_fragment_octets(const ss_fscp19_message *message, size_t one_way_octets,
                                 size_t other_way_octets) {
    return smaller(message->size - message->offset, smaller(one_way_octets, other_way_octets));
}

bool ss_fscp19_store_fragment(ss_fscp19_message *message, const ss_fscp19_spdu *spdu,
                              size_t other_way_octets) {
    size_t size = ss_fscp19_fragment_octets(message, spdu->data_size, other_way_octets);
    ss_copy(message->octets + message->offset, spdu->data, size);
    return ss_all_zero(spdu->data + size, spdu->data_size - size);
}
