#include "gateway/import/esi_parameters.h"

#include "adapters/fsoe/fsoe.h"
#include "gateway/import/settings.h"
#include "gateway/support/number.h"

#include <sys/param.h>

enum {
    /* Three words precede the application parameters. */
    WORD_BITS = 16,
    WATCHDOG_BIT = 16,
    APPLICATION_LENGTH_BIT = 32,
    HEAD_BITS = 48,
    MAX_NUMBER_BITS = 32,
    DETECTED_MODULES_OBJECT = 0xF050,
    USUAL_WATCHDOG_MS = 100,
    CYCLES_PER_WATCHDOG = 10,
};

typedef struct {
    const esi_layout *layout;
    const xml_document *esi;
    const esi_part *part;
    json_t *result;
    const char *connection;
    json_t *names; /* Of the parameters so far, as keys. */
    uint32_t bit;  /* Of the next entry, the head included. */
    int64_t watchdog_ms;
    int64_t stated_octets;
    uint8_t octets[SS_FSOE_MAX_APPLICATION_OCTETS];
} block;

typedef struct {
    esi_object object;
    uint32_t bits;
    bool is_signed;
} field;

/* A value comes as octets or as a number. Leaves *value alone if it comes as neither. */
static bool read_value(const block *self, const field *read, const char *as_octets,
                       const char *as_number, int64_t *value) {
    uint8_t octets[MAX_NUMBER_BITS / 8];
    const xml_element *data = xml_child(self->esi, read->object.info, as_octets);
    size_t size = esi_octets(self->esi, data, octets, sizeof octets);
    size = MIN(size, sizeof octets);
    if (size > 0) {
        bool negative = read->is_signed && 8 * size >= read->bits && octets[size - 1] > INT8_MAX;
        *value = negative ? -1 : 0;
        while (size-- > 0) {
            *value = *value * 256 + octets[size];
        }
        return true;
    }
    const xml_element *number = xml_child(self->esi, read->object.info, as_number);
    if (*xml_text(number) != '\0') {
        *value = esi_signed(self->esi, number);
    }
    return *xml_text(number) != '\0';
}

/* What the field holds of a value that may be wider. */
static int64_t narrow(const field *read, int64_t value) {
    int64_t span = (int64_t)1 << read->bits;
    int64_t low = (int64_t)((uint64_t)value & (uint64_t)(span - 1));
    return read->is_signed && low >= span / 2 ? low - span : low;
}

static int64_t read_default(const block *self, const field *read, const xml_element *entry,
                            const char *name) {
    int64_t value = 0;
    if (esi_required(self->esi, entry, "Index") == DETECTED_MODULES_OBJECT &&
        self->part->ident != 0) {
        value = self->part->ident;
    } else if (!read_value(self, read, "DefaultData", "DefaultValue", &value)) {
        import_note(self->esi->job, self->result, "The file has no default for %s; it is set to 0.",
                    name);
    } else if (value != narrow(read, value) && !read->is_signed) {
        import_note(self->esi->job, self->result, "The default of %s is cut to its %u bits.", name,
                    read->bits);
    }
    return narrow(read, value);
}

static void add_choices(const block *self, const field *read, json_t *parameter) {
    const xml_document *esi = self->esi;
    json_t *choices = import_put(esi->job, parameter, "choices", json_array());
    for (const xml_element *choice = xml_child(esi, read->object.type, "EnumInfo"); choice != NULL;
         choice = xml_next(esi, choice)) {
        json_int_t value = esi_signed(esi, xml_child(esi, choice, "Enum"));
        if (value == narrow(read, value)) {
            import_append(
                esi->job, choices,
                json_pack("{sI ss}", "value", value, "name", esi_label(esi, choice, "Text")));
        }
    }
}

static void add_number(block *self, const field *read, const xml_element *entry) {
    import_job *job = self->esi->job;
    const char *label = esi_label(self->esi, entry, "Name");
    label = *label != '\0' ? label : read->object.name;
    char name[IMPORT_NAME_SIZE];
    import_name(job, label, "parameter", self->names, name);
    import_put(job, self->names, name, json_true());
    int64_t span = (int64_t)1 << read->bits;
    int64_t lowest = read->is_signed ? -span / 2 : 0;
    int64_t minimum = lowest;
    int64_t maximum = lowest + span - 1;
    read_value(self, read, "MinData", "MinValue", &minimum);
    read_value(self, read, "MaxData", "MaxValue", &maximum);
    json_int_t value = read_default(self, read, entry, name);
    uint32_t bit = self->bit - HEAD_BITS;
    import_write_bits(self->octets, bit, read->bits, (uint64_t)value);
    add_choices(
        self, read,
        import_append(job, json_object_get(self->result, "parameters"),
                      json_pack("{ss ss ss si si sb sI sI sI sI}", "connection", self->connection,
                                "name", name, "label", label, "bit", (int)bit, "bits",
                                (int)read->bits, "signed", read->is_signed, "minimum",
                                (json_int_t)MAX(minimum, lowest), "maximum",
                                (json_int_t)MIN(maximum, lowest + span - 1), "default", value,
                                "value", value)));
}

static void add_long_field(block *self, const field *read, const xml_element *entry) {
    uint8_t octets[SS_FSOE_MAX_APPLICATION_OCTETS] = {0};
    esi_octets(self->esi, xml_child(self->esi, read->object.info, "DefaultData"), octets,
               sizeof octets);
    for (uint32_t bit = 0; bit < read->bits; bit += 8) {
        import_write_bits(self->octets, self->bit - HEAD_BITS + bit, MIN(read->bits - bit, 8),
                          octets[bit / 8]);
    }
    import_note(self->esi->job, self->result,
                "'%s' is too long to be listed; it lies at bit %u of application_parameters.",
                esi_label(self->esi, entry, "Name"), self->bit - HEAD_BITS);
}

static void add_head_word(block *self, const field *read, const xml_element *entry) {
    if (read->bits != WORD_BITS) {
        import_fail(self->esi->job, xml_line(self->esi, entry),
                    "safety parameters begin with three entries of 16 bits, but this has %u",
                    read->bits);
    } else if (self->bit == WATCHDOG_BIT) {
        read_value(self, read, "DefaultData", "DefaultValue", &self->watchdog_ms);
    } else if (self->bit == APPLICATION_LENGTH_BIT) {
        read_value(self, read, "DefaultData", "DefaultValue", &self->stated_octets);
    }
}

static void add_entry(block *self, const xml_element *entry) {
    const xml_document *esi = self->esi;
    field read = {.bits = esi_entry_bits(esi, entry)};
    bool is_gap = read.bits == 0 || esi_required(esi, entry, "Index") == 0;
    if (!is_gap) {
        read.object = esi_look_up(esi, self->part->element, self->layout->device, entry);
        read.is_signed = read.object.kind == IMPORT_SIGNED && read.bits > 1;
    }
    if (self->bit + read.bits > HEAD_BITS + 8 * sizeof self->octets) {
        import_fail(esi->job, xml_line(esi, entry),
                    "the safety parameters are longer than the %zu octets that a connection holds",
                    sizeof self->octets);
    } else if (self->bit < HEAD_BITS) {
        add_head_word(self, &read, entry);
    } else if (!is_gap && read.bits <= MAX_NUMBER_BITS) {
        add_number(self, &read, entry);
    } else if (!is_gap) {
        add_long_field(self, &read, entry);
    }
    self->bit += read.bits;
}

static void add_mappings(block *self, size_t wanted) {
    const xml_document *esi = self->esi;
    size_t number = 0;
    for (const xml_element *mapping = xml_child(esi, self->part->element, "SafetyParaMapping");
         mapping != NULL; mapping = xml_next(esi, mapping)) {
        if (xml_flag(mapping, "SRA_Parameter")) {
            import_note(
                esi->job, self->result,
                "The device has further safety parameters that do not travel over FSoE. "
                "Load them with the vendor's tool, and enter their CRC as a parameter here.");
        } else if (wanted == ESI_ALL_MAPPINGS || number++ == wanted) {
            for (const xml_element *entry = xml_child(esi, mapping, "Entry"); entry != NULL;
                 entry = xml_next(esi, entry)) {
                add_entry(self, entry);
            }
        }
    }
}

void esi_add_parameters(const esi_layout *layout, const esi_part *part, size_t mapping_number,
                        json_t *connection, json_t *result) {
    import_job *job = layout->esi->job;
    block self = {.layout = layout,
                  .esi = layout->esi,
                  .part = part,
                  .result = result,
                  .connection = json_string_value(json_object_get(connection, "name")),
                  .names = json_object()};
    add_mappings(&self, mapping_number);
    json_decref(self.names);
    if (job->failed) {
        return;
    }
    size_t size = (MAX(self.bit, HEAD_BITS) - HEAD_BITS + 7) / 8;
    if (self.bit == 0) {
        import_note(job, result, "The file describes no safety parameters; see the manual.");
    } else if (self.stated_octets != 0 && self.stated_octets != (int64_t)size) {
        import_note(job, result, "The file maps %zu octets of safety parameters, but states %lld.",
                    size, (long long)self.stated_octets);
    }
    if (self.watchdog_ms < 1 || self.watchdog_ms > UINT16_MAX) {
        self.watchdog_ms = USUAL_WATCHDOG_MS;
        import_note(job, result, "The file gives no watchdog time, so %d ms is assumed.",
                    USUAL_WATCHDOG_MS);
    }
    char hex[2 * sizeof self.octets + 1];
    hex_format(self.octets, size, hex);
    import_put(job, connection, "watchdog_ms", json_integer(self.watchdog_ms));
    import_put(job, connection, "cycle_ms",
               json_integer(MAX(self.watchdog_ms / CYCLES_PER_WATCHDOG, 1)));
    import_put(job, connection, "application_parameters", json_string(hex));
}
