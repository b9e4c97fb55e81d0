#include "gateway/import/esi_record.h"

#include "gateway/support/number.h"

#include <string.h>

enum {
    MAX_WRITE_OCTETS = 128
};

static const xml_element *coe_of(const xml_document *esi, const xml_element *owner) {
    return xml_child(esi, xml_child(esi, owner, "Mailbox"), "CoE");
}

static void add_write(const esi_layout *layout, const esi_part *part, const xml_element *write,
                      const char *transition, json_t *result) {
    const xml_document *esi = layout->esi;
    uint8_t octets[MAX_WRITE_OCTETS];
    uint32_t index = esi_object_index(layout, part, write);
    size_t size = esi_octets(esi, xml_child(esi, write, "Data"), octets, sizeof octets);
    if (size == 0 || size > sizeof octets) {
        import_note(esi->job, result,
                    "The start-up write to 0x%04X is left out: it must have 1 to %d octets.", index,
                    MAX_WRITE_OCTETS);
        return;
    }
    char hex[2 * sizeof octets + 1];
    hex_format(octets, size, hex);
    import_append(esi->job, json_object_get(json_object_get(result, "device"), "startup"),
                  json_pack("{so sI ss sb ss}", "index", import_hex(index, 4), "subindex",
                            (json_int_t)esi_number(esi, xml_child(esi, write, "SubIndex")), "data",
                            hex, "complete_access", xml_flag(write, "CompleteAccess"), "transition",
                            transition));
}

/* Writes for the way down are of no use: the gateway takes a device straight back to INIT. */
static void add_writes(const esi_layout *layout, const esi_part *part, json_t *result) {
    const xml_document *esi = layout->esi;
    for (const xml_element *write = xml_child(esi, coe_of(esi, part->element), "InitCmd");
         write != NULL; write = xml_next(esi, write)) {
        if (part->slot == NULL && layout->part_count > 1 &&
            xml_flag(write, "OverwrittenByModule")) {
            continue;
        }
        for (const xml_element *when = xml_child(esi, write, "Transition"); when != NULL;
             when = xml_next(esi, when)) {
            const char *name = xml_text(when);
            if (strcmp(name, "IP") == 0 || strcmp(name, "PS") == 0 || strcmp(name, "SO") == 0) {
                add_write(layout, part, write, name, result);
            }
        }
    }
}

static void add_image(import_job *job, const esi_image *image, json_t *record, const char *key) {
    json_t *list = import_put(job, record, key, json_array());
    for (const esi_pdo *pdo = image->pdos; pdo < image->pdos + image->count; pdo++) {
        import_append(
            job, list,
            json_pack("{so si}", "pdo", import_hex(pdo->index, 4), "bits", (int)pdo->bits));
    }
}

/* A list that may be wrong would get the device refused, or be written to it. */
static void add_images(const esi_layout *layout, json_t *result) {
    import_job *job = layout->esi->job;
    json_t *record = json_object_get(result, "device");
    bool assigns = xml_flag(coe_of(layout->esi, layout->device), "PdoAssign");
    const char *doubt = NULL;
    if (layout->has_foreign_module) {
        doubt = "not all modules are described in this file";
    } else if (layout->needs_padding && !assigns) {
        doubt = "the file asks for padding between them without giving its size";
    } else if (layout->outputs.overflowed || layout->inputs.overflowed) {
        doubt = "there are too many";
    }
    if (doubt != NULL) {
        import_note(job, result, "No PDOs are listed, as %s; the device's own are used.", doubt);
        return;
    }
    /* Such a device's own assignment may well lack the FSoE PDOs. */
    if (layout->needs_padding) {
        import_note(job, result,
                    "The PDOs are assigned without the padding that the file allows for; if the "
                    "device refuses that, add its padding PDOs to outputs and inputs.");
    }
    add_image(job, &layout->outputs, record, "outputs");
    add_image(job, &layout->inputs, record, "inputs");
    import_put(job, record, "assign_pdos", json_boolean(assigns));
}

static void add_register(const esi_layout *layout, const char *name, json_t *record,
                         const char *key) {
    const xml_document *esi = layout->esi;
    const xml_element *value = xml_child(esi, xml_child(esi, layout->device, "ESC"), name);
    if (value != NULL) {
        import_put(esi->job, record, key, json_integer(esi_number(esi, value)));
    }
}

void esi_add_record(const esi_layout *layout, const import_identity *identity, const char *name,
                    json_t *result) {
    import_job *job = layout->esi->job;
    json_t *record = import_put(job, result, "device",
                                json_pack("{ss si so so so s[]}", "name", name, "position", 0,
                                          "vendor", import_hex(identity->vendor_id, 8), "product",
                                          import_hex(identity->product_code, 8), "revision",
                                          import_hex(identity->revision, 8), "startup"));
    for (size_t i = 0; i < layout->part_count; i++) {
        add_writes(layout, &layout->parts[i], result);
    }
    add_images(layout, result);
    if (layout->part_count > 1) {
        json_t *modules = import_put(job, record, "modules", json_array());
        for (size_t i = 1; i < layout->part_count; i++) {
            import_append(job, modules, import_hex(layout->parts[i].ident, 8));
        }
        import_put(job, record, "download_modules",
                   json_boolean(xml_flag(layout->slots, "DownloadModuleIdentList")));
    }
    add_register(layout, "Reg0400", record, "watchdog_divider");
    add_register(layout, "Reg0420", record, "watchdog_ticks");
}
