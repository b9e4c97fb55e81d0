#include "adapters/canopen_safety/signature.h"
#include "tests/support/reference_crc.h"

#include <criterion/criterion.h>

/* From the SICK scanGrid2 CANopen operating instructions, 8025990, 4.5.3. */
Test(signature, a_vendors_example) {
    static const uint32_t mapping[] = {0x60100108, 0x60110108, 0x60100208, 0x60110208};
    ss_srdo_objects objects = {SS_SRDO_DIRECTION_CONSUMER, 50, 20, 0x111, 0x112, 4, mapping};
    cr_assert_eq(ss_srdo_signature(&objects), 0x4370);
}

Test(signature, is_the_crc_of_table_9_for_every_first_octet) {
    static const uint32_t mapping[] = {0xA4A3A2A1, 0xB4B3B2B1};
    ss_srdo_objects objects = {0, 0x0201, 3, 0x07060504, 0x0B0A0908, 2, mapping};
    uint8_t octets[] = {0, 1, 2,    3,    4,    5,    6, 7,    8,    9,    10,  11,
                        2, 1, 0xA1, 0xA2, 0xA3, 0xA4, 2, 0xB1, 0xB2, 0xB3, 0xB4};
    unsigned wrong = 0;
    for (unsigned first = 0; first <= UINT8_MAX; first++) {
        objects.direction = octets[0] = (uint8_t)first;
        wrong += ss_srdo_signature(&objects) !=
                 reference_crc_msb_first(16, 0x1021, 0, octets, sizeof octets);
    }
    cr_assert_eq(wrong, 0);
}
