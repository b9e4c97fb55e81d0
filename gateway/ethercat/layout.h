/* A device's process data in one direction: its PDOs, and which of them have FSoE's shape. */
#ifndef GATEWAY_ETHERCAT_LAYOUT_H
#define GATEWAY_ETHERCAT_LAYOUT_H

#include <stddef.h>

#include "gateway/ethercat/settings.h"

typedef struct {
    uint16_t index;
    uint16_t fsoe_octets; /* Of the FSoE PDU at its start; 0 if it has another shape. */
    uint32_t offset_bits;
    uint32_t bits;
} ecat_pdo;

/* Zeroed, it is empty. */
typedef struct {
    ecat_pdo pdos[ECAT_MAX_PDOS];
    uint32_t count;
    uint32_t bits;
} ecat_layout;

static inline uint32_t ecat_layout_octets(const ecat_layout *self) {
    return (self->bits + 7) / 8;
}

/* Appends a PDO. An entry is as CoE maps it: index << 16 | subindex << 8 | bits, with index 0 for
 * padding. False if the layout would outgrow ECAT_MAX_PDOS or one datagram. */
bool ecat_layout_add(ecat_layout *self, uint16_t index, const uint32_t *entries, size_t count);

/* The n-th PDO with FSoE's shape, from 1; NULL if there are fewer. */
const ecat_pdo *ecat_layout_fsoe(const ecat_layout *self, uint32_t ordinal);

/* Whether a PDU may lie there: it is exactly an FSoE PDO or, if the configuration vouches for the
 * layout, it lies inside the data and touches none. */
bool ecat_layout_admits(const ecat_layout *self, uint32_t offset, uint32_t octets, bool vouched);

/* True if the PDOs are the expected ones. If not, writes both lists from the first difference. */
bool ecat_layout_matches(const ecat_layout *self, const ecat_expected_pdos *expected, char *text,
                         size_t capacity);

/* Writes "8 octets with FSoE PDUs of 6 at 0". */
void ecat_layout_describe(const ecat_layout *self, char *text, size_t capacity);

/* The octets of safe data in an FSoE PDU of that size. */
static inline uint32_t ecat_fsoe_data_octets(uint32_t pdu_octets) {
    return pdu_octets == 6 ? 1 : (pdu_octets - 3) / 2;
}

#endif
