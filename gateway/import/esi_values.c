#include "gateway/import/esi_values.h"

#include "gateway/support/number.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

enum {
    MAX_DATA_OCTETS = 4096
};

static int64_t parse(const xml_document *esi, const xml_element *element, const char *what,
                     const char *text, int64_t minimum, int64_t maximum) {
    char digits[40];
    bool negative = text[0] == '-';
    int length = snprintf(digits, sizeof digits, "%s", text + (negative || text[0] == '+'));
    if (strncasecmp(digits, "#x", 2) == 0) {
        digits[0] = '0';
        digits[1] = 'x';
    }
    uint64_t magnitude = 0;
    if ((size_t)length < sizeof digits && number_parse(digits, &magnitude) &&
        magnitude <= INT64_MAX) {
        int64_t number = negative ? -(int64_t)magnitude : (int64_t)magnitude;
        if (number >= minimum && number <= maximum) {
            return number;
        }
    }
    import_fail(esi->job, xml_line(esi, element),
                "%s: '%.40s' is not a number of its range, such as 190 or #xBE", what, text);
    return 0;
}

/* Some tools write the upper half of the range as negative numbers. */
uint32_t esi_number(const xml_document *esi, const xml_element *element) {
    return element != NULL ? (uint32_t)parse(esi, element, element->name, xml_text(element),
                                             INT32_MIN, UINT32_MAX)
                           : 0;
}

uint32_t esi_attribute(const xml_document *esi, const xml_element *element, const char *name) {
    const char *text = xml_attribute(element, name);
    return text != NULL ? (uint32_t)parse(esi, element, name, text, INT32_MIN, UINT32_MAX) : 0;
}

uint32_t esi_required(const xml_document *esi, const xml_element *parent, const char *name) {
    const xml_element *child = xml_child(esi, parent, name);
    if (child == NULL) {
        import_fail(esi->job, xml_line(esi, parent), "<%s> lacks its <%s>", parent->name, name);
    }
    return esi_number(esi, child);
}

int64_t esi_signed(const xml_document *esi, const xml_element *element) {
    return element != NULL
               ? parse(esi, element, element->name, xml_text(element), -INT64_MAX, INT64_MAX)
               : 0;
}

size_t esi_octets(const xml_document *esi, const xml_element *element, uint8_t *octets,
                  size_t capacity) {
    uint8_t all[MAX_DATA_OCTETS];
    size_t size = 0;
    if (!hex_parse(xml_text(element), all, sizeof all, &size)) {
        import_fail(esi->job, xml_line(esi, element), "%s: '%.40s' is not pairs of hex digits",
                    element->name, xml_text(element));
        return 0;
    }
    memcpy(octets, all, MIN(size, capacity));
    return size;
}

const char *esi_label(const xml_document *esi, const xml_element *parent, const char *name) {
    const xml_element *first = xml_child(esi, parent, name);
    for (const xml_element *label = first; label != NULL; label = xml_next(esi, label)) {
        const char *language = xml_attribute(label, "LcId");
        if (language == NULL || strcmp(language, "1033") == 0) {
            return xml_text(label);
        }
    }
    return xml_text(first);
}

import_number_kind esi_kind(const char *type) {
    if (strcmp(type, "REAL") == 0 || strcmp(type, "LREAL") == 0) {
        return IMPORT_REAL;
    }
    bool is_signed = strncmp(type, "INT", 3) == 0 || strcmp(type, "SINT") == 0 ||
                     strcmp(type, "DINT") == 0 || strcmp(type, "LINT") == 0;
    return is_signed ? IMPORT_SIGNED : IMPORT_UNSIGNED;
}

static const xml_element *find_named(const xml_document *esi, const xml_element *element,
                                     const char *name) {
    while (element != NULL && strcmp(xml_child_text(esi, element, "Name"), name) != 0) {
        element = xml_next(esi, element);
    }
    return element;
}

static const xml_element *find_type(const xml_document *esi, const xml_element *dictionary,
                                    const char *name) {
    return find_named(esi, xml_child(esi, xml_child(esi, dictionary, "DataTypes"), "DataType"),
                      name);
}

static esi_object describe(const xml_document *esi, const xml_element *dictionary,
                           const char *type_name, const xml_element *valued) {
    const xml_element *type = find_type(esi, dictionary, type_name);
    const char *base = xml_child_text(esi, type, "BaseType");
    return (esi_object){.info = xml_child(esi, valued, "Info"),
                        .type = type,
                        .name = xml_child_text(esi, valued, "Name"),
                        .kind = esi_kind(*base != '\0' ? base : type_name)};
}

/* An object's values name their members, and may leave some out. Names can repeat. */
static const xml_element *values_of_member(const xml_document *esi, const xml_element *members,
                                           const xml_element *member, const xml_element *values) {
    const char *name = xml_child_text(esi, member, "Name");
    values = find_named(esi, values, name);
    for (const xml_element *namesake = find_named(esi, members, name);
         namesake != NULL && namesake != member;
         namesake = find_named(esi, xml_next(esi, namesake), name)) {
        values = find_named(esi, xml_next(esi, values), name);
    }
    return values;
}

/* An array's values come in order after that of sub-index 0. */
static const xml_element *values_of_element(const xml_document *esi, const xml_element *values,
                                            uint32_t subindex) {
    char name[32];
    snprintf(name, sizeof name, "SubIndex %03u", subindex);
    const xml_element *named = find_named(esi, values, name);
    for (; named == NULL && values != NULL && subindex > 0; subindex--) {
        values = xml_next(esi, values);
    }
    return named != NULL ? named : values;
}

static bool look_up_in(const xml_document *esi, const xml_element *dictionary, uint32_t index,
                       uint32_t subindex, esi_object *found) {
    const xml_element *object = xml_child(esi, xml_child(esi, dictionary, "Objects"), "Object");
    while (object != NULL && esi_required(esi, object, "Index") != index) {
        object = xml_next(esi, object);
    }
    if (object == NULL) {
        return false;
    }
    const char *type_name = xml_child_text(esi, object, "Type");
    const xml_element *members = xml_child(esi, find_type(esi, dictionary, type_name), "SubItem");
    const xml_element *values = xml_child(esi, xml_child(esi, object, "Info"), "SubItem");
    if (members == NULL) {
        *found = describe(esi, dictionary, type_name, object);
        return true;
    }
    for (const xml_element *member = members; member != NULL; member = xml_next(esi, member)) {
        const xml_element *number = xml_child(esi, member, "SubIdx");
        if (number == NULL || esi_number(esi, number) == subindex) {
            *found = describe(esi, dictionary, xml_child_text(esi, member, "Type"),
                              number == NULL ? values_of_element(esi, values, subindex)
                                             : values_of_member(esi, members, member, values));
            return true;
        }
    }
    return false;
}

esi_object esi_look_up(const xml_document *esi, const xml_element *module,
                       const xml_element *device, const xml_element *entry) {
    uint32_t index = esi_required(esi, entry, "Index");
    uint32_t subindex = esi_number(esi, xml_child(esi, entry, "SubIndex"));
    esi_object best = {.name = "", .kind = esi_kind(xml_child_text(esi, entry, "DataType"))};
    const xml_element *owners[] = {module, device};
    for (size_t i = 0; i < sizeof owners / sizeof owners[0]; i++) {
        for (const xml_element *profile = xml_child(esi, owners[i], "Profile"); profile != NULL;
             profile = xml_next(esi, profile)) {
            esi_object found;
            if (best.info == NULL &&
                look_up_in(esi, xml_child(esi, profile, "Dictionary"), index, subindex, &found) &&
                (found.info != NULL || best.type == NULL)) {
                best = found;
            }
        }
    }
    return best;
}
