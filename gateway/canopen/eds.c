#include "gateway/canopen/eds.h"

#include "gateway/canopen/dictionary.h"
#include "gateway/canopen/objects.h"

enum {
    FIRST_INDEX = 0x1000,
    LAST_INDEX = CANOPEN_INVERTED_DATA + CANOPEN_MAX_SRDOS,
    FIRST_MANUFACTURER_INDEX = 0x2000,
    LAST_DUMMY_TYPE = 7,
};

enum {
    UNSIGNED8 = 5,
    UNSIGNED16 = 6,
    UNSIGNED32 = 7,
    VISIBLE_STRING = 9,
};

typedef enum {
    MANDATORY,
    OPTIONAL,
    MANUFACTURER,
} category;

static category category_of(uint32_t index) {
    if (index == CANOPEN_DEVICE_TYPE || index == CANOPEN_ERROR_REGISTER ||
        index == CANOPEN_IDENTITY) {
        return MANDATORY;
    }
    return index < FIRST_MANUFACTURER_INDEX ? OPTIONAL : MANUFACTURER;
}

static void write_head(const plan *compiled, const port *described, FILE *stream) {
    static const unsigned rates_kbit[] = {10, 20, 50, 125, 250, 500, 800, 1000};
    const canopen_port_settings *settings = canopen_port_of(described);
    /* The format demands a date. The checksum is what tells versions apart. */
    fprintf(stream,
            "[FileInfo]\nFileName=safespan.eds\nFileVersion=1\nFileRevision=0\nEDSVersion=4.0\n"
            "Description=Safespan as node %u, configuration %s\n"
            "CreationTime=12:00AM\nCreationDate=01-01-2000\nCreatedBy=safespan export-eds\n\n",
            settings->node_id, compiled->checksum);
    fprintf(stream,
            "[DeviceInfo]\nVendorName=Safespan\nVendorNumber=0x%X\nProductName=Safespan\n"
            "ProductNumber=0x%X\nRevisionNumber=0x%X\nOrderCode=\n",
            settings->identity[0], settings->identity[1], settings->identity[2]);
    for (size_t i = 0; i < SS_COUNT(rates_kbit); i++) {
        fprintf(stream, "BaudRate_%u=1\n", rates_kbit[i]);
    }
    fputs("SimpleBootUpMaster=0\nSimpleBootUpSlave=1\nGranularity=0\nDynamicChannelsSupported=0\n"
          "GroupMessaging=0\nNrOfRXPDO=0\nNrOfTXPDO=0\nLSS_Supported=0\n\n[DummyUsage]\n",
          stream);
    for (unsigned type = 1; type <= LAST_DUMMY_TYPE; type++) {
        fprintf(stream, "Dummy%04u=0\n", type);
    }
}

static void write_entry(const dictionary_entry *entry, FILE *stream) {
    static const unsigned types[] = {VISIBLE_STRING, UNSIGNED8, UNSIGNED16, 0, UNSIGNED32};
    static const char *const access[] = {[DICTIONARY_READ_ONLY] = "ro",
                                         [DICTIONARY_WRITABLE] = "rw",
                                         [DICTIONARY_PRODUCED] = "ro",
                                         [DICTIONARY_CONSUMED] = "wo"};
    fprintf(stream, "ObjectType=0x%X\nDataType=0x%04X\nAccessType=%s\n", DICTIONARY_VARIABLE,
            types[entry->size], access[entry->access]);
    if (entry->text != NULL) {
        fprintf(stream, "DefaultValue=%s\n", entry->text);
    } else if (entry->access < DICTIONARY_PRODUCED) {
        fprintf(stream, "DefaultValue=0x%X\n", entry->value);
    }
    fprintf(stream, "PDOMapping=%d\n", entry->access >= DICTIONARY_PRODUCED);
}

static void write_object(const plan *compiled, const port *described, uint32_t index,
                         FILE *stream) {
    dictionary_object object = dictionary_find(described, index);
    fprintf(stream, "\n[%04X]\nParameterName=%s", index, object.name);
    if (object.number != 0) {
        const port_link *link = canopen_find_link(described, 0, object.number);
        fprintf(stream, " of %s", compiled->connections[link->connection_index].name);
    }
    fputc('\n', stream);
    if (object.kind == DICTIONARY_VARIABLE) {
        dictionary_entry entry = dictionary_entry_at(described, index, 0);
        write_entry(&entry, stream);
        return;
    }
    fprintf(stream, "ObjectType=0x%X\nSubNumber=%u\n", object.kind, object.highest_subindex + 1);
    for (uint32_t subindex = 0; subindex <= object.highest_subindex; subindex++) {
        dictionary_entry entry = dictionary_entry_at(described, index, subindex);
        fprintf(stream, "\n[%04Xsub%X]\nParameterName=%s", index, subindex, entry.name);
        if (object.kind == DICTIONARY_ARRAY && subindex > 0) {
            fprintf(stream, " %u", subindex);
        }
        fputc('\n', stream);
        write_entry(&entry, stream);
    }
}

static void write_category(const plan *compiled, const port *described, category wanted,
                           FILE *stream) {
    static const char *const sections[] = {"MandatoryObjects", "OptionalObjects",
                                           "ManufacturerObjects"};
    uint16_t indexes[LAST_INDEX - FIRST_INDEX + 1];
    size_t count = 0;
    for (uint32_t index = FIRST_INDEX; index <= LAST_INDEX; index++) {
        if (category_of(index) == wanted &&
            dictionary_find(described, index).kind != DICTIONARY_NONE) {
            indexes[count++] = (uint16_t)index;
        }
    }
    fprintf(stream, "\n[%s]\nSupportedObjects=%zu\n", sections[wanted], count);
    for (size_t i = 0; i < count; i++) {
        fprintf(stream, "%zu=0x%04X\n", i + 1, indexes[i]);
    }
    for (size_t i = 0; i < count; i++) {
        write_object(compiled, described, indexes[i], stream);
    }
}

void canopen_write_eds(const plan *compiled, const port *described, FILE *stream) {
    write_head(compiled, described, stream);
    write_category(compiled, described, MANDATORY, stream);
    write_category(compiled, described, OPTIONAL, stream);
    write_category(compiled, described, MANUFACTURER, stream);
}
