#include "gateway/import/esi.h"

#include "gateway/import/esi_fsoe.h"
#include "gateway/import/esi_record.h"
#include "gateway/support/number.h"

#include <string.h>
#include <strings.h>

enum {
    MAX_DEVICE_NAME_LENGTH = 31 /* In an `ethercat` port. */
};

/* Sorted. */
static const char *const elements[] = {
    "BaseType",       "BitLen",     "Class",       "CoE",          "Data",
    "DataType",       "DataTypes",  "DefaultData", "DefaultValue", "Descriptions",
    "Device",         "Devices",    "Dictionary",  "ESC",          "Entry",
    "Enum",           "EnumInfo",   "Id",          "Index",        "Info",
    "InfoReference",  "InitCmd",    "Mailbox",     "MaxData",      "MaxValue",
    "MinData",        "MinValue",   "Module",      "ModuleClass",  "ModuleIdent",
    "ModulePdoGroup", "Modules",    "Name",        "Object",       "Objects",
    "Profile",        "Reg0400",    "Reg0420",     "RxPdo",        "SafetyParaMapping",
    "Slot",           "Slots",      "SubIdx",      "SubIndex",     "SubItem",
    "Text",           "Transition", "TxPdo",       "Type",         "Vendor"};

typedef struct {
    import_job *job;
    xml_document esi;
    uint32_t vendor_id;
    bool modules_taken; /* By some device. */
    char name[IMPORT_NAME_SIZE];
    esi_layout layout;
    esi_layout alternative;
} reader;

static const char *module_name(const xml_document *esi, const xml_element *module) {
    return xml_child_text(esi, module, "Type");
}

static bool is_fitted(const esi_layout *layout, const xml_element *module) {
    for (size_t i = 1; i < layout->part_count; i++) {
        if (layout->parts[i].element == module) {
            return true;
        }
    }
    return false;
}

static bool has_safety_part(const esi_layout *layout) {
    for (size_t i = 0; i < layout->part_count; i++) {
        if (esi_has_fsoe(layout->esi, layout->parts[i].element)) {
            return true;
        }
    }
    return false;
}

/* The first safety module from `module` on that the device takes, laid out in `layout`; or NULL. */
static const xml_element *fit_safety_module(const xml_document *esi, const xml_element *device,
                                            const xml_element *module, esi_layout *layout) {
    for (; module != NULL && xml_child(esi, device, "Slots") != NULL;
         module = xml_next(esi, module)) {
        uint32_t ident = esi_module_ident(esi, module);
        if (esi_has_fsoe(esi, module) && esi_lay_out(layout, esi, device, &ident, 1)) {
            return module;
        }
    }
    return NULL;
}

/* The chosen modules, else the presets, else the first safety module that fits. */
static void choose_layout(reader *self, const xml_element *device, json_t *result) {
    const import_choices *choices = self->job->choices;
    const xml_document *esi = &self->esi;
    if (choices->module_count > 0) {
        if (esi_lay_out(&self->layout, esi, device, choices->modules, choices->module_count)) {
            self->modules_taken = true;
            return;
        }
        import_note(self->job, result, "The chosen modules do not fit this device.");
    }
    esi_lay_out(&self->layout, esi, device, NULL, 0);
    if (has_safety_part(&self->layout)) {
        return;
    }
    const xml_element *module = fit_safety_module(esi, device, esi_modules(esi), &self->layout);
    if (module == NULL) {
        esi_lay_out(&self->layout, esi, device, NULL, 0);
        return;
    }
    import_note(self->job, result,
                "The file presets no safety module, so '%s' is assumed; choose those that are "
                "fitted.",
                module_name(esi, module));
}

/* A fitted module shares the device's own values, so that a setting shows in both places. */
static void share_values(import_job *job, const json_t *result, json_t *offer) {
    static const char *const lists[] = {"connections", "parameters"};
    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++) {
        json_t *offered = json_object_get(offer, lists[i]);
        const json_t *own = json_object_get(result, lists[i]);
        size_t next = 0;
        for (size_t j = 0; j < json_array_size(own) && import_spend(job, 10); j++) {
            if (json_equal(json_array_get(own, j), json_array_get(offered, next))) {
                json_array_set(offered, next++, json_array_get(own, j));
            }
        }
    }
}

static void offer_modules(reader *self, const xml_element *device, json_t *result) {
    const xml_document *esi = &self->esi;
    for (const xml_element *module = esi_modules(esi);
         (module = fit_safety_module(esi, device, module, &self->alternative)) != NULL;
         module = xml_next(esi, module)) {
        bool fitted = is_fitted(&self->layout, module);
        json_t *offer = import_append(self->job, json_object_get(result, "modules"),
                                      json_pack("{sI ss sb ss s[] s[]}", "ident",
                                                (json_int_t)esi_module_ident(esi, module), "name",
                                                module_name(esi, module), "fitted", fitted, "note",
                                                "", "connections", "parameters"));
        esi_add_connections(fitted ? &self->layout : &self->alternative, module, self->name, offer);
        if (fitted) {
            share_values(self->job, result, offer);
        }
    }
}

static void explain_gaps(reader *self, json_t *result) {
    const xml_document *esi = &self->esi;
    const char *other_file = xml_child_text(esi, esi->root, "InfoReference");
    if (json_array_size(json_object_get(result, "connections")) == 0) {
        import_note(self->job, result, "The device has no safety data: %s.",
                    has_safety_part(&self->layout) ? "its FSoE PDOs are not assigned by default"
                                                   : "this file gives it no FSoE PDOs");
    }
    if (self->layout.slots != NULL && *other_file != '\0') {
        import_note(self->job, result,
                    "Further modules are described in %s, which is not read; if any is fitted, add "
                    "it to the device's modules and remove its outputs and inputs.",
                    other_file);
    }
}

static bool is_chosen(const import_choices *choices, const import_identity *identity) {
    uint64_t product_code = 0;
    return choices->device == NULL || strcasecmp(choices->device, identity->name) == 0 ||
           (number_parse(choices->device, &product_code) && product_code == identity->product_code);
}

static void add_device(reader *self, const xml_element *device, json_t *devices) {
    const xml_document *esi = &self->esi;
    const xml_element *type = xml_child(esi, device, "Type");
    if (type == NULL) {
        import_fail(self->job, xml_line(esi, device), "<Device> lacks its <Type>");
    }
    import_identity identity = {.name = xml_text(type), .vendor_id = self->vendor_id};
    identity.product_code = esi_attribute(esi, type, "ProductCode");
    identity.revision = esi_attribute(esi, type, "RevisionNo");
    if (!is_chosen(self->job->choices, &identity)) {
        return;
    }
    import_name(self->job, identity.name, "device", NULL, self->name);
    self->name[MAX_DEVICE_NAME_LENGTH] = '\0';
    json_t *result = import_add_device(self->job, devices, &identity);
    choose_layout(self, device, result);
    esi_add_connections(&self->layout, NULL, self->name, result);
    explain_gaps(self, result);
    esi_add_record(&self->layout, &identity, self->name, result);
    offer_modules(self, device, result);
}

static void add_devices(reader *self, json_t *devices) {
    const xml_document *esi = &self->esi;
    const import_choices *choices = self->job->choices;
    const xml_element *vendor = xml_child(esi, esi->root, "Vendor");
    const xml_element *list = xml_child(esi, xml_child(esi, esi->root, "Descriptions"), "Devices");
    const xml_element *device = xml_child(esi, list, "Device");
    if (vendor == NULL || device == NULL) {
        import_fail(self->job, xml_line(esi, esi->root), "the file describes no %s",
                    vendor == NULL ? "<Vendor>" : "<Device>; import the device's own file");
        return;
    }
    self->vendor_id = esi_required(esi, vendor, "Id");
    for (; device != NULL; device = xml_next(esi, device)) {
        add_device(self, device, devices);
    }
    if (json_array_size(devices) == 0 && choices->device != NULL) {
        import_fail(self->job, 0, "no device has the name or product code '%.60s'",
                    choices->device);
    } else if (choices->module_count > 0 && !self->modules_taken) {
        import_fail(self->job, 0,
                    "no device takes these modules in this order; import without them to see "
                    "which fit");
    }
}

void esi_import(import_job *job, const text_file *file, json_t *devices) {
    reader *self = import_alloc(job, 1, sizeof *self);
    if (self == NULL ||
        !xml_read(&self->esi, job, file, elements, sizeof elements / sizeof elements[0])) {
        return;
    }
    self->job = job;
    const xml_element *root = self->esi.root;
    if (strcmp(root->name, "EtherCATInfo") == 0) {
        add_devices(self, devices);
    } else {
        import_fail(job, xml_line(&self->esi, root),
                    "this is no device's ESI file: it begins with <%.40s>, not <EtherCATInfo>",
                    root->name);
    }
}
