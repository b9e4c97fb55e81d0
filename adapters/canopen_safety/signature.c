#include "adapters/canopen_safety/signature.h"

#include "adapters/crc.h"

/* x^16 + x^12 + x^5 + 1 */
static const ss_crc crc = {
    16, SS_CRC_TABLE(0x1021, 0x2042, 0x4084, 0x8108, 0x1231, 0x2462, 0x48C4, 0x9188)};

/* Continues over the low `size` octets of a field, the least significant first. */
static uint16_t add(uint16_t signature, uint32_t field, unsigned size) {
    for (unsigned i = 0; i < size; i++) {
        uint8_t octet = (uint8_t)(field >> 8 * i);
        signature = (uint16_t)ss_crc_msb_first(&crc, signature, &octet, 1);
    }
    return signature;
}

uint16_t ss_srdo_signature(const ss_srdo_objects *objects) {
    uint16_t signature = add(0, objects->direction, 1);
    signature = add(signature, objects->time_ms, 2);
    signature = add(signature, objects->srvt_ms, 1);
    signature = add(signature, objects->cob_id_1, 4);
    signature = add(signature, objects->cob_id_2, 4);
    signature = add(signature, objects->mapping_count, 1);
    for (uint32_t i = 0; i < objects->mapping_count; i++) {
        signature = add(signature, i + 1, 1);
        signature = add(signature, objects->mapping[i], 4);
    }
    return signature;
}
