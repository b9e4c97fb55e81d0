#include "adapters/canopen_safety/signature.h"
#include "adapters/octets.h"
#include "tests/support/reference_crc.h"
#include "tests/support/seeded.h"

#include <criterion/criterion.h>

/* From the SICK scanGrid2 CANopen operating instructions, 8025990, 4.5.3. */
Test(signature, a_vendors_example) {
    static const uint32_t mapping[] = {0x60100108, 0x60110108, 0x60100208, 0x60110208};
    ss_srdo_objects objects = {SS_SRDO_DIRECTION_CONSUMER, 50, 20, 0x111, 0x112, 4, mapping};
    cr_assert_eq(ss_srdo_signature(&objects), 0x4370);
}

Test(signature, is_the_crc_of_table_9_for_any_objects) {
    uint64_t seed = 1;
    unsigned wrong = 0;
    for (uint8_t count = 0; count <= SS_SRDO_MAX_MAPPING; count += 2) {
        uint8_t octets[13 + 5 * SS_SRDO_MAX_MAPPING];
        uint32_t mapping[SS_SRDO_MAX_MAPPING];
        seeded_fill(&seed, octets, sizeof octets);
        octets[12] = count;
        for (size_t i = 0; i < count; i++) {
            octets[13 + 5 * i] = (uint8_t)(i + 1);
            mapping[i] = ss_get_le32(octets + 14 + 5 * i);
        }
        ss_srdo_objects objects = {.direction = octets[0],
                                   .time_ms = ss_get_le16(octets + 1),
                                   .srvt_ms = octets[3],
                                   .cob_id_1 = ss_get_le32(octets + 4),
                                   .cob_id_2 = ss_get_le32(octets + 8),
                                   .mapping_count = count,
                                   .mapping = mapping};
        wrong += ss_srdo_signature(&objects) !=
                 reference_crc_msb_first(16, 0x1021, 0, octets, 13 + 5 * (size_t)count);
    }
    cr_assert_eq(wrong, 0);
}
