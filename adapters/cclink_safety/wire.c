#include "adapters/cclink_safety/wire.h"

#include "adapters/cclink_safety/timing.h"
#include "adapters/crc.h"
#include "adapters/octets.h"

/* An image is the bit data of all its slots, then the first slot's words, which hold the safety
 * data protection information, then the second slot's words. All integers are little-endian. */
enum {
    SLOT_BIT_OCTETS = 4,
    ADDRESS_OCTETS = 2,
    HEADER_OCTETS = 4,
    TRAILER_OCTETS = 8,
    PRODUCT_WORDS = 16,
    CRC_WORDS = 2
};

enum {
    NUMBER_SHIFT = 16,
    LINK_ID_SHIFT = 20,
    COMMAND_SHIFT = 24
};

#define NOT_BUSY (1U << 28)
#define ERROR (1U << 29)
#define READ_REQUEST (1U << 30)
#define SAFETY_MODE (1U << 31)

/* That of IEEE 802.3: reflected, starting from all ones and inverted at the end. */
static const ss_sliced_crc crc32 = {
    {32, SS_CRC_TABLE(0x77073096, 0xEE0E612C, 0x076DC419, 0x0EDB8832, 0x1DB71064, 0x3B6E20C8,
                      0x76DC4190, 0xEDB88320)},
    {SS_CRC_TABLE(0x191B3141, 0x32366282, 0x646CC504, 0xC8D98A08, 0x4AC21251, 0x958424A2,
                  0xF0794F05, 0x3B83984B),
     SS_CRC_TABLE(0x01C26A37, 0x0384D46E, 0x0709A8DC, 0x0E1351B8, 0x1C26A370, 0x384D46E0,
                  0x709A8DC0, 0xE1351B80),
     SS_CRC_TABLE(0xB8BC6765, 0xAA09C88B, 0x8F629757, 0xC5B428EF, 0x5019579F, 0xA032AF3E,
                  0x9B14583D, 0xED59B63B),
     SS_CRC_TABLE(0x3D6029B0, 0x7AC05360, 0xF580A6C0, 0x30704BC1, 0x60E09782, 0xC1C12F04,
                  0x58F35849, 0xB1E6B092),
     SS_CRC_TABLE(0xCB5CD3A5, 0x4DC8A10B, 0x9B914216, 0xEC53826D, 0x03D6029B, 0x07AC0536,
                  0x0F580A6C, 0x1EB014D8),
     SS_CRC_TABLE(0xA6770BB4, 0x979F1129, 0xF44F2413, 0x33EF4E67, 0x67DE9CCE, 0xCFBD399C,
                  0x440B7579, 0x8816EAF2),
     SS_CRC_TABLE(0xCCAA009E, 0x4225077D, 0x844A0EFA, 0xD3E51BB5, 0x7CBB312B, 0xF9766256,
                  0x299DC2ED, 0x533B85DA)}};

uint32_t ss_cclink_crc(const uint8_t *octets, size_t size) {
    return ~(uint32_t)ss_sliced_crc_lsb_first(&crc32, UINT32_MAX, octets, size);
}

static size_t bit_octets(uint32_t slots) {
    return (size_t)slots * SLOT_BIT_OCTETS;
}

static size_t word_octets(uint32_t slots) {
    return ss_cclink_data_octets(slots) - bit_octets(slots);
}

static uint32_t image_crc(const uint8_t *octets, ss_cclink_path path) {
    const uint8_t *trailer = octets + bit_octets(path.slots);
    uint8_t covered[ADDRESS_OCTETS + SS_CCLINK_MAX_DATA_OCTETS + HEADER_OCTETS] = {0};
    covered[path.from_master ? 1 : 0] = (uint8_t)path.station; /* A1, A2; the master is 0. */
    uint8_t *data = covered + ADDRESS_OCTETS;
    size_t data_octets = ss_cclink_data_octets(path.slots);
    ss_copy(data, octets, bit_octets(path.slots));
    ss_copy(data + bit_octets(path.slots), trailer + TRAILER_OCTETS, word_octets(path.slots));
    ss_copy(data + data_octets, trailer, HEADER_OCTETS);
    return ss_cclink_crc(covered, ADDRESS_OCTETS + data_octets + HEADER_OCTETS);
}

size_t ss_cclink_encode(const ss_cclink_image *image, ss_cclink_path path,
                        uint8_t octets[SS_CCLINK_MAX_IMAGE_OCTETS]) {
    uint8_t *trailer = octets + bit_octets(path.slots);
    uint32_t header = image->support_data | (uint32_t)image->running_number << NUMBER_SHIFT |
                      (uint32_t)image->link_id << LINK_ID_SHIFT |
                      (uint32_t)image->command << COMMAND_SHIFT;
    header |= (image->busy ? 0 : NOT_BUSY) | (image->error ? ERROR : 0) |
              (image->read_request ? READ_REQUEST : 0) | (image->test_mode ? 0 : SAFETY_MODE);
    ss_copy(octets, image->data, bit_octets(path.slots));
    ss_copy(trailer + TRAILER_OCTETS, image->data + bit_octets(path.slots),
            word_octets(path.slots));
    ss_put_le32(trailer, header);
    ss_put_le32(trailer + HEADER_OCTETS, image_crc(octets, path));
    return (size_t)path.slots * SS_CCLINK_SLOT_OCTETS;
}

bool ss_cclink_parse(const ss_frame *frame, uint32_t slots, ss_cclink_image *image) {
    if (frame->size != (size_t)slots * SS_CCLINK_SLOT_OCTETS) {
        return false;
    }
    const uint8_t *trailer = frame->octets + bit_octets(slots);
    uint32_t header = ss_get_le32(trailer);
    *image = (ss_cclink_image){.support_data = (uint16_t)header,
                               .running_number = (uint8_t)(header >> NUMBER_SHIFT & 0xFU),
                               .link_id = (uint8_t)(header >> LINK_ID_SHIFT & 0x7U),
                               .command = (uint8_t)(header >> COMMAND_SHIFT & 0xFU),
                               .busy = (header & NOT_BUSY) == 0,
                               .error = (header & ERROR) != 0,
                               .read_request = (header & READ_REQUEST) != 0,
                               .test_mode = (header & SAFETY_MODE) == 0};
    ss_copy(image->data, frame->octets, bit_octets(slots));
    ss_copy(image->data + bit_octets(slots), trailer + TRAILER_OCTETS, word_octets(slots));
    return true;
}

bool ss_cclink_crc_matches(const ss_frame *frame, ss_cclink_path path) {
    return ss_get_le32(frame->octets + bit_octets(path.slots) + HEADER_OCTETS) ==
           image_crc(frame->octets, path);
}

/* Padded with zeros. */
static uint16_t word_of(const uint8_t *octets, uint32_t size, uint32_t index) {
    uint32_t at = 2 * index;
    return (uint16_t)((at < size ? octets[at] : 0) | (at + 1 < size ? octets[at + 1] : 0) << 8);
}

static uint32_t word_count(const ss_cclink_settings *settings, uint32_t command) {
    switch (command) {
    case SS_CCLINK_READ_PRODUCT:
    case SS_CCLINK_WRITE_PRODUCT:
        return PRODUCT_WORDS;
    case SS_CCLINK_READ_PARAMETER_CRC:
        return CRC_WORDS;
    case SS_CCLINK_WRITE_PARAMETERS:
        return 1 + (settings->parameter_octets + 1) / 2;
    default:
        return 1;
    }
}

static uint16_t word_at(const ss_cclink_settings *settings, uint32_t command, uint32_t index) {
    switch (command) {
    case SS_CCLINK_ESTABLISH:
        return (uint16_t)settings->monitor_ms;
    case SS_CCLINK_DATA_MONITOR_TIME:
        return (uint16_t)ss_cclink_times_of(settings).data_monitor_ms;
    case SS_CCLINK_READ_PRODUCT:
    case SS_CCLINK_WRITE_PRODUCT:
        return word_of(settings->product_information, settings->product_octets, index);
    case SS_CCLINK_READ_PARAMETER_CRC:
        return (uint16_t)(ss_cclink_crc(settings->parameters, settings->parameter_octets) >>
                          16 * index);
    case SS_CCLINK_WRITE_PARAMETERS:
        return index == 0 ? (uint16_t)settings->parameter_octets
                          : word_of(settings->parameters, settings->parameter_octets, index - 1);
    default:
        return 0;
    }
}

ss_cclink_step ss_cclink_step_at(const ss_cclink_settings *settings, uint32_t index) {
    for (uint32_t command = SS_CCLINK_ESTABLISH; command <= SS_CCLINK_EXCHANGE_TOKENS; command++) {
        if (index < word_count(settings, command)) {
            bool read = command == SS_CCLINK_READ_PRODUCT ||
                        command == SS_CCLINK_READ_PARAMETER_CRC ||
                        command == SS_CCLINK_EXCHANGE_TOKENS;
            return (ss_cclink_step){(uint8_t)command, read, word_at(settings, command, index)};
        }
        index -= word_count(settings, command);
    }
    return (ss_cclink_step){.command = SS_CCLINK_IO_DATA};
}
