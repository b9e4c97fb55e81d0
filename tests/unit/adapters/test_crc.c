#include "adapters/crc.h"
#include "tests/support/reference_crc.h"

#include <criterion/criterion.h>

static const uint8_t digits[] = "123456789";

static const ss_crc xmodem = {
    16, SS_CRC_TABLE(0x1021, 0x2042, 0x4084, 0x8108, 0x1231, 0x2462, 0x48C4, 0x9188)};
static const ss_crc kermit = {
    16, SS_CRC_TABLE(0x1189, 0x2312, 0x4624, 0x8C48, 0x1081, 0x2102, 0x4204, 0x8408)};

Test(crc, gives_the_catalogued_check_values) {
    cr_assert_eq(ss_crc_msb_first(&xmodem, 0, digits, 9), 0x31C3);
    cr_assert_eq(ss_crc_lsb_first(&kermit, 0, digits, 9), 0x2189);
}

Test(crc, continues_from_an_earlier_result) {
    uint64_t first_part = ss_crc_msb_first(&xmodem, 0, digits, 4);
    cr_assert_eq(ss_crc_msb_first(&xmodem, first_part, digits + 4, 5), 0x31C3);
}

Test(crc, every_table_entry_equals_the_division) {
    for (unsigned value = 0; value < 256; value++) {
        uint8_t octet = (uint8_t)value;
        cr_assert_eq(xmodem.table[value], reference_crc_msb_first(16, 0x1021, 0, &octet, 1));
        cr_assert_eq(kermit.table[value], reference_crc_lsb_first(0x8408, 0, &octet, 1));
    }
}
