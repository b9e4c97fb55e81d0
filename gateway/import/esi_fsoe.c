#include "gateway/import/esi_fsoe.h"

#include "adapters/fsoe/pdu.h"
#include "gateway/import/esi_parameters.h"

#include <string.h>

enum {
    COMMAND_BITS = 8,
    WORD_BITS = 16, /* Of a CRC, of the connection ID, and of the data between two CRCs. */
    BLOCK_BITS = 2 * WORD_BITS,
    SHORTEST_PDU_BITS = 48,
    MAX_SIGNAL_BITS = 64,
    NOT_DATA = -1,
};

typedef struct {
    uint32_t bits;
    uint32_t octets; /* Of safe data; 0 if the PDO lacks the form of a PDU. */
    bool names_its_crc;
} pdu_shape;

/* Where a bit of the PDU lies in its safe data (IEC 61784-3-12, 7.1). */
static int data_bit(const pdu_shape *shape, uint32_t bit) {
    if (bit < COMMAND_BITS || bit >= shape->bits - BLOCK_BITS) {
        return NOT_DATA;
    }
    uint32_t block = (bit - COMMAND_BITS) / BLOCK_BITS;
    uint32_t within = (bit - COMMAND_BITS) % BLOCK_BITS;
    return within < WORD_BITS ? (int)(block * WORD_BITS + within) : NOT_DATA;
}

static bool entry_fits(const pdu_shape *shape, uint32_t bit, uint32_t bits, bool is_gap) {
    int first = data_bit(shape, bit);
    if (first == NOT_DATA) {
        return !is_gap && bits == (bit == 0 ? COMMAND_BITS : WORD_BITS);
    }
    return bits <= WORD_BITS && data_bit(shape, bit + bits - 1) == first + (int)bits - 1;
}

/* Vendors agree on neither names nor indexes, so this goes by position and size. */
static pdu_shape shape_of(const xml_document *esi, const xml_element *pdo) {
    pdu_shape shape = {0};
    const xml_element *entries = xml_child(esi, pdo, "Entry");
    for (const xml_element *entry = entries; entry != NULL; entry = xml_next(esi, entry)) {
        shape.bits += esi_entry_bits(esi, entry);
        if (shape.bits > 8 * SS_FSOE_MAX_PDU_OCTETS) {
            return shape;
        }
    }
    if (shape.bits < SHORTEST_PDU_BITS) {
        return shape;
    }
    uint32_t octets = shape.bits == SHORTEST_PDU_BITS ? 1 : (shape.bits / 8 - 3) / 2;
    bool fits = ss_fsoe_size_allowed(octets) && 8 * ss_fsoe_frame_size(octets) == shape.bits;
    uint32_t bit = 0;
    for (const xml_element *entry = entries; fits && entry != NULL; entry = xml_next(esi, entry)) {
        uint32_t bits = esi_entry_bits(esi, entry);
        fits = bits == 0 || entry_fits(&shape, bit, bits, esi_required(esi, entry, "Index") == 0);
        if (bit == shape.bits - BLOCK_BITS) {
            shape.names_its_crc = strcasestr(esi_label(esi, entry, "Name"), "crc") != NULL;
        }
        bit += bits;
    }
    shape.octets = fits ? octets : 0;
    return shape;
}

/* A standard PDO can have the form by chance, so there must be a second sign. */
static bool is_fsoe(const xml_document *esi, const xml_element *owner, const xml_element *pdo) {
    pdu_shape shape = shape_of(esi, pdo);
    return shape.octets > 0 &&
           (shape.names_its_crc || xml_child(esi, owner, "SafetyParaMapping") != NULL);
}

bool esi_has_fsoe(const xml_document *esi, const xml_element *owner) {
    const xml_element *pdo = xml_child(esi, owner, "TxPdo");
    while (pdo != NULL && !is_fsoe(esi, owner, pdo)) {
        pdo = xml_next(esi, pdo);
    }
    return pdo != NULL;
}

/* A value of more than two octets is cut up by CRCs. Its later parts have its name, and either its
 * index or that of a gap. */
static bool continues(const xml_document *esi, const xml_element *first, const xml_element *entry) {
    uint32_t index = esi_required(esi, entry, "Index");
    const char *label = esi_label(esi, entry, "Name");
    bool same_object = index == esi_required(esi, first, "Index") &&
                       esi_number(esi, xml_child(esi, entry, "SubIndex")) ==
                           esi_number(esi, xml_child(esi, first, "SubIndex"));
    return *label != '\0' && strcmp(label, esi_label(esi, first, "Name")) == 0 &&
           (index == 0 || same_object);
}

static void add_signal(const esi_layout *layout, const esi_pdo *pdo, const xml_element *entry,
                       import_signal signal, json_t *signals) {
    if (entry == NULL) {
        return;
    }
    const xml_document *esi = layout->esi;
    signal.label = esi_label(esi, entry, "Name");
    signal.kind = esi_kind(xml_child_text(esi, entry, "DataType"));
    if (signal.bits > WORD_BITS) {
        signal.kind = esi_look_up(esi, pdo->part->element, layout->device, entry).kind;
    }
    import_add_signal(esi->job, signals, &signal);
}

static void add_direction(const esi_layout *layout, const esi_pdo *pdo, json_t *connection,
                          const char *direction) {
    const xml_document *esi = layout->esi;
    pdu_shape shape = shape_of(esi, pdo->element);
    json_t *signals = import_add_direction(esi->job, connection, direction, shape.octets);
    const xml_element *first = NULL;
    import_signal signal = {0};
    uint32_t bit = 0;
    for (const xml_element *entry = xml_child(esi, pdo->element, "Entry"); entry != NULL;
         entry = xml_next(esi, entry)) {
        uint32_t bits = esi_entry_bits(esi, entry);
        int place = data_bit(&shape, bit);
        bit += bits;
        if (place == NOT_DATA || bits == 0) {
            continue;
        }
        if (first != NULL && signal.bits % 8 == 0 && place % WORD_BITS == 0 &&
            signal.bits + bits <= MAX_SIGNAL_BITS && continues(esi, first, entry)) {
            signal.bits += bits;
            continue;
        }
        add_signal(layout, pdo, first, signal, signals);
        first = esi_required(esi, entry, "Index") != 0 ? entry : NULL;
        signal = (import_signal){.bit = (uint32_t)place, .bits = bits};
    }
    add_signal(layout, pdo, first, signal, signals);
}

/* The part's FSoE PDO of that number, from 0, or NULL. */
static const esi_pdo *find_pdu(const xml_document *esi, const esi_image *image,
                               const esi_part *part, size_t number) {
    for (const esi_pdo *pdo = image->pdos; pdo < image->pdos + image->count; pdo++) {
        if (pdo->part == part && is_fsoe(esi, part->element, pdo->element) && number-- == 0) {
            return pdo;
        }
    }
    return NULL;
}

/* Among the PDOs that have the form, from 1, as the carrier counts them. */
static int ordinal_of(const xml_document *esi, const esi_image *image, const esi_pdo *wanted) {
    int ordinal = 1;
    for (const esi_pdo *pdo = image->pdos; pdo < wanted; pdo++) {
        ordinal += shape_of(esi, pdo->element).octets > 0;
    }
    return ordinal;
}

static json_t *link_of(const esi_layout *layout, const char *device_name, const esi_pdo *output,
                       const esi_pdo *input) {
    int ordinal = ordinal_of(layout->esi, &layout->outputs, output);
    if (ordinal == ordinal_of(layout->esi, &layout->inputs, input)) {
        return json_pack("{ss si}", "device", device_name, "fsoe_pdo", ordinal);
    }
    return json_pack("{ss si si}", "device", device_name, "output_offset", (int)(output->bit / 8),
                     "input_offset", (int)(input->bit / 8));
}

void esi_add_connections(const esi_layout *layout, const xml_element *module,
                         const char *device_name, json_t *result) {
    const xml_document *esi = layout->esi;
    unsigned count = 0;
    for (const esi_part *part = layout->parts; part < layout->parts + layout->part_count; part++) {
        bool has_several = find_pdu(esi, &layout->inputs, part, 1) != NULL;
        for (size_t number = 0;; number++) {
            const esi_pdo *output = find_pdu(esi, &layout->outputs, part, number);
            const esi_pdo *input = find_pdu(esi, &layout->inputs, part, number);
            if (output == NULL || input == NULL) {
                break;
            }
            count++;
            if (module != NULL && part->element != module) {
                continue;
            }
            json_t *name =
                count > 1 ? json_sprintf("%s_%u", device_name, count) : json_string(device_name);
            json_t *connection = import_append(
                esi->job, json_object_get(result, "connections"),
                json_pack("{so ss ss}", "name", name, "protocol", "fsoe", "role", "master"));
            esi_add_parameters(layout, part, has_several ? number : ESI_ALL_MAPPINGS, connection,
                               result);
            add_direction(layout, input, connection, "receive");
            add_direction(layout, output, connection, "send");
            import_put(esi->job, connection, "link", link_of(layout, device_name, output, input));
        }
    }
}
