/* The object dictionary of the gateway as a device, with the values that its configuration gives.
 * The SDO server and the exported EDS both come from it. */
#ifndef GATEWAY_CANOPEN_DICTIONARY_H
#define GATEWAY_CANOPEN_DICTIONARY_H

#include "gateway/canopen/srdo_record.h"

/* Plus the SRDO's number: its data, an octet a sub-index, and the inverse of that. */
enum {
    CANOPEN_PLAIN_DATA = 0x2000,
    CANOPEN_INVERTED_DATA = 0x2100,
};

/* The values are the object codes. */
typedef enum {
    DICTIONARY_NONE = 0,
    DICTIONARY_VARIABLE = 7,
    DICTIONARY_ARRAY = 8,
    DICTIONARY_RECORD = 9,
} dictionary_kind;

typedef struct {
    dictionary_kind kind;
    const char *name;
    uint32_t number; /* Of the SRDO that it belongs to, or 0. */
    uint32_t highest_subindex;
} dictionary_object;

typedef enum {
    DICTIONARY_READ_ONLY,
    DICTIONARY_WRITABLE,
    DICTIONARY_PRODUCED, /* Safe data, which travels in its SRDO only. */
    DICTIONARY_CONSUMED,
} dictionary_access;

typedef struct {
    const char *name;
    uint8_t size;
    dictionary_access access;
    uint32_t value;
    const char *text; /* In place of size and value. */
} dictionary_entry;

extern const char *const canopen_identity_names[CANOPEN_IDENTITY_FIELDS];

/* The port has a node-ID and has passed its check. */
dictionary_object dictionary_find(const port *described, uint32_t index);

/* Of an object that exists, up to its highest sub-index. */
dictionary_entry dictionary_entry_at(const port *described, uint32_t index, uint32_t subindex);

/* The gateway's SRDO of that number, from 1 to the number of links. */
void dictionary_srdo(const port *described, uint32_t number, srdo_record *record);

/* The field of an SRDO's record at that sub-index of its parameters, or SRDO_MAPPING_COUNT. */
size_t dictionary_parameter_field(uint32_t subindex);

#endif
