#include "gateway/carriers/ethercat_subdevice/esi.h"

#include "adapters/fsoe/fsoe.h"
#include "gateway/carriers/ethercat_subdevice/subdevice_port.h"

enum {
    OBJECT_SAFETY_MAPPING = 0x1E00,
    OBJECT_APPLICATION_PARAMETERS = 0x8000,
    OBJECT_COMMUNICATION_PARAMETERS = 0x9001,
    PARAMETERS_PER_OBJECT = 128,
    COMMUNICATION_PARAMETER_OCTETS = 2,
    SUGGESTED_WATCHDOG_MS = 100,
    FIRST_ENTRY_BIT = 16, /* After subindex 0 and its padding. */
    MAX_PARAMETERS = 3 + SS_FSOE_MAX_APPLICATION_OCTETS,
};

typedef struct {
    uint32_t index;
    uint32_t subindex;
    uint32_t bits;
    uint32_t value;
    char name[40];
} entry;

static const char *type_of(const entry *self) {
    return self->bits == 8 ? "USINT" : "UINT";
}

static void write_text(FILE *out, const char *indent, const char *element, const char *text) {
    fprintf(out, "%s<%s>", indent, element);
    for (; *text != '\0'; text++) {
        if (*text == '<' || *text == '>' || *text == '&') {
            fprintf(out, "&#%d;", *text);
        } else {
            fputc(*text, out);
        }
    }
    fprintf(out, "</%s>\n", element);
}

static void write_entry(FILE *out, const entry *self) {
    fprintf(out,
            "          <Entry><Index>#x%04X</Index><SubIndex>%u</SubIndex><BitLen>%u</BitLen>"
            "<Name>%s</Name><DataType>%s</DataType></Entry>\n",
            self->index, self->subindex, self->bits, self->name, type_of(self));
}

static entry describe_field(ecat_field field, const char *sender) {
    entry self = {field.index, field.subindex, field.bits, 0, ""};
    if (field.kind == ECAT_FIELD_DATA) {
        snprintf(self.name, sizeof self.name, "Safe data %u", field.number);
    } else if (field.kind == ECAT_FIELD_CRC) {
        snprintf(self.name, sizeof self.name, "FSoE %s CRC_%u", sender, field.number);
    } else {
        snprintf(self.name, sizeof self.name, "FSoE %s %s", sender,
                 field.kind == ECAT_FIELD_COMMAND ? "CMD" : "ConnID");
    }
    return self;
}

static void write_pdo(FILE *out, const ecat_profile *profile, uint32_t slot,
                      ecat_direction direction, const char *attributes) {
    const char *element = direction == ECAT_OUTPUTS ? "RxPdo" : "TxPdo";
    bool is_slave = profile->slots[slot].fsoe_address != 0;
    const char *sender = is_slave == (direction == ECAT_OUTPUTS) ? "Master" : "Slave";
    fprintf(out,
            "        <%s Fixed=\"true\" Mandatory=\"true\" Sm=\"%u\"%s>\n"
            "          <Index>#x%04X</Index>\n"
            "          <Name>FSoE %s message</Name>\n",
            element, ECAT_SUBDEVICE_FIRST_DATA_SM + direction, attributes,
            ecat_profile_pdo(slot, direction), sender);
    for (uint32_t i = 0; i < ecat_profile_field_count(profile, slot, direction); i++) {
        entry field = describe_field(ecat_profile_field(profile, slot, direction, i), sender);
        write_entry(out, &field);
    }
    fprintf(out, "        </%s>\n", element);
}

/* What the FSoE master sends in the Parameter state, with values that this slave accepts. */
static size_t list_parameters(const ss_fsoe_settings *slave, uint32_t slot, entry *entries) {
    uint32_t step = slot * ECAT_PROFILE_SLOT_INDEX_STEP;
    uint32_t index = OBJECT_COMMUNICATION_PARAMETERS + step;
    uint32_t count = slave->application_parameter_count;
    uint32_t watchdog_ms = SUGGESTED_WATCHDOG_MS;
    watchdog_ms = slave->min_watchdog_ms > watchdog_ms ? slave->min_watchdog_ms : watchdog_ms;
    if (slave->max_watchdog_ms != 0 && slave->max_watchdog_ms < watchdog_ms) {
        watchdog_ms = slave->max_watchdog_ms;
    }
    entries[0] = (entry){index, 7, 16, COMMUNICATION_PARAMETER_OCTETS, "LengthOfCommParameter"};
    entries[1] = (entry){index, 4, 16, watchdog_ms, "WatchdogTime"};
    entries[2] = (entry){index, 8, 16, count, "LengthOfApplParameter"};
    for (uint32_t i = 0; i < count; i++) {
        entry *octet = &entries[3 + i];
        *octet = (entry){OBJECT_APPLICATION_PARAMETERS + step + i / PARAMETERS_PER_OBJECT,
                         1 + i % PARAMETERS_PER_OBJECT, 8, slave->application_parameters[i], ""};
        snprintf(octet->name, sizeof octet->name, "Parameter %u", i);
    }
    return 3 + (size_t)count;
}

/* One object of the dictionary: neighbouring entries with the same index and size. */
typedef struct {
    const entry *entries;
    size_t count;
} record;

static uint32_t record_bits(record self) {
    return FIRST_ENTRY_BIT + (uint32_t)self.count * self.entries->bits;
}

static void write_sub_item(FILE *out, const entry *self, uint32_t offset_bits) {
    fprintf(out,
            "                <SubItem><SubIdx>%u</SubIdx><Name>%s</Name><Type>%s</Type>"
            "<BitSize>%u</BitSize><BitOffs>%u</BitOffs><Flags><Access>ro</Access></Flags>"
            "</SubItem>\n",
            self->subindex, self->name, type_of(self), self->bits, offset_bits);
}

static void write_data_type(FILE *out, record self) {
    fprintf(out, "              <DataType><Name>DT%04X</Name><BitSize>%u</BitSize>\n",
            self.entries->index, record_bits(self));
    write_sub_item(out, &(entry){.bits = 8, .name = "SubIndex 000"}, 0);
    for (size_t i = 0; i < self.count; i++) {
        write_sub_item(out, &self.entries[i], record_bits((record){self.entries, i}));
    }
    fputs("              </DataType>\n", out);
}

static void write_default(FILE *out, const entry *self) {
    fprintf(out, "                <SubItem><Name>%s</Name><Info><DefaultData>%02X", self->name,
            self->value & UINT8_MAX);
    if (self->bits == 16) {
        fprintf(out, "%02X", self->value >> 8);
    }
    fputs("</DefaultData></Info></SubItem>\n", out);
}

static void write_object(FILE *out, record self) {
    uint32_t index = self.entries->index;
    fprintf(out,
            "              <Object><Index>#x%04X</Index><Name>FSoE %s parameters</Name>"
            "<Type>DT%04X</Type><BitSize>%u</BitSize><Info>\n",
            index, index < OBJECT_COMMUNICATION_PARAMETERS ? "application" : "communication", index,
            record_bits(self));
    write_default(out, &(entry){.bits = 8,
                                .value = self.entries[self.count - 1].subindex,
                                .name = "SubIndex 000"});
    for (size_t i = 0; i < self.count; i++) {
        write_default(out, &self.entries[i]);
    }
    fputs("              </Info></Object>\n", out);
}

static void write_records(FILE *out, const entry *entries, size_t count,
                          void (*write)(FILE *out, record self)) {
    for (size_t first = 0, end = 1; first < count; end++) {
        if (end == count || entries[end].index != entries[first].index) {
            write(out, (record){entries + first, end - first});
            first = end;
        }
    }
}

static void write_parameters(FILE *out, const ss_fsoe_settings *slave, uint32_t slot) {
    entry entries[MAX_PARAMETERS];
    size_t count = list_parameters(slave, slot, entries);
    fprintf(out,
            "        <SafetyParaMapping Fixed=\"true\">\n"
            "          <Index>#x%04X</Index>\n"
            "          <Name>SafetyParameterSet</Name>\n",
            OBJECT_SAFETY_MAPPING + slot);
    for (size_t i = 0; i < count; i++) {
        write_entry(out, &entries[i]);
    }
    /* The dictionary wants rising subindexes, and the wire the length before the watchdog. */
    entry length = entries[0];
    entries[0] = entries[1];
    entries[1] = length;
    fprintf(out,
            "        </SafetyParaMapping>\n"
            "        <Profile>\n"
            "          <ProfileNo>%d</ProfileNo>\n"
            "          <Dictionary>\n"
            "            <DataTypes>\n"
            "              <DataType><Name>USINT</Name><BitSize>8</BitSize></DataType>\n"
            "              <DataType><Name>UINT</Name><BitSize>16</BitSize></DataType>\n",
            ECAT_PROFILE_NUMBER);
    write_records(out, entries, count, write_data_type);
    fputs("            </DataTypes>\n            <Objects>\n", out);
    write_records(out, entries, count, write_object);
    fputs("            </Objects>\n          </Dictionary>\n        </Profile>\n", out);
}

static void write_module(FILE *out, const ecat_profile *profile, uint32_t slot,
                         const plan_connection *connection) {
    bool is_slave = connection->settings->role == SS_FSOE_SLAVE;
    fprintf(out, "      <Module>\n        <Type ModuleIdent=\"#x%08X\">%s</Type>\n",
            ecat_profile_module(profile, slot), is_slave ? "FSOES" : "FSOEM");
    write_text(out, "        ", "Name", connection->name);
    write_pdo(out, profile, slot, ECAT_OUTPUTS, "");
    write_pdo(out, profile, slot, ECAT_INPUTS, "");
    if (is_slave) {
        write_parameters(out, (const ss_fsoe_settings *)connection->settings, slot);
    }
    fputs("      </Module>\n", out);
}

static void write_sync_managers(FILE *out, const ecat_profile *profile) {
    static const char *const uses[] = {"MBoxOut", "MBoxIn", "Outputs", "Inputs"};
    fputs("        <Fmmu>Outputs</Fmmu>\n        <Fmmu>Inputs</Fmmu>\n"
          "        <Fmmu>MBoxState</Fmmu>\n",
          out);
    for (size_t i = 0; i < SS_COUNT(uses); i++) {
        ecat_area area = ecat_profile_area(profile, i);
        fprintf(out,
                "        <Sm DefaultSize=\"%u\" StartAddress=\"#x%04X\" ControlByte=\"#x%02X\" "
                "Enable=\"%d\">%s</Sm>\n",
                area.size, area.start, ecat_profile_control(i), area.size > 0, uses[i]);
    }
}

static void write_device(FILE *out, const ecat_profile *profile) {
    fprintf(out,
            "      <Device Physics=\"Y\">\n"
            "        <Type ProductCode=\"#x%08X\" RevisionNo=\"#x%08X\">Safespan</Type>\n",
            profile->product, profile->revision);
    write_text(out, "        ", "Name", profile->name);
    fputs("        <GroupType>Gateways</GroupType>\n", out);
    write_sync_managers(out, profile);
    /* For tools that do not read modules. */
    for (unsigned i = 0; i < ECAT_DIRECTIONS; i++) {
        for (uint32_t slot = 0; slot < profile->slot_count; slot++) {
            write_pdo(out, profile, slot, (ecat_direction)i, " OverwrittenByModule=\"true\"");
        }
    }
    fputs("        <Mailbox DataLinkLayer=\"true\"><CoE/></Mailbox>\n", out);
    for (uint32_t slot = 0; slot < profile->slot_count; slot++) {
        fprintf(out,
                "%s          <Slot MinInstances=\"1\" MaxInstances=\"1\">"
                "<ModuleIdent Default=\"1\">#x%08X</ModuleIdent></Slot>\n%s",
                slot == 0 ? "        <Slots>\n" : "", ecat_profile_module(profile, slot),
                slot + 1 == profile->slot_count ? "        </Slots>\n" : "");
    }
    uint8_t sii[ECAT_PROFILE_SII_OCTETS];
    ecat_profile_write_sii(profile, sii);
    fprintf(out, "        <Eeprom><ByteSize>%zu</ByteSize><ConfigData>", sizeof sii);
    for (size_t i = 0; i < ECAT_PROFILE_SII_CONFIG_OCTETS; i++) {
        fprintf(out, "%02X", sii[i]);
    }
    fputs("</ConfigData></Eeprom>\n      </Device>\n", out);
}

void subdevice_write_esi(const plan *compiled, const port *described, FILE *stream) {
    ecat_profile profile;
    size_t slot_links[ECAT_PROFILE_MAX_SLOTS];
    subdevice_describe(described, &profile, slot_links);
    fprintf(stream,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<!-- Made from the configuration with checksum %s. -->\n"
            "<EtherCATInfo Version=\"1.6\">\n"
            "  <Vendor><Id>#x%08X</Id><Name>Safespan</Name></Vendor>\n"
            "  <Descriptions>\n"
            "    <Groups><Group><Type>Gateways</Type><Name>Gateways</Name></Group></Groups>\n"
            "    <Devices>\n",
            compiled->checksum, profile.vendor);
    write_device(stream, &profile);
    fputs("    </Devices>\n    <Modules>\n", stream);
    for (uint32_t slot = 0; slot < profile.slot_count; slot++) {
        uint32_t connection = described->links[slot_links[slot]].connection_index;
        write_module(stream, &profile, slot, &compiled->connections[connection]);
    }
    fputs("    </Modules>\n  </Descriptions>\n</EtherCATInfo>\n", stream);
}
