#include "gateway/import/eds_sheet.h"

#include "gateway/support/number.h"

#include <ctype.h>
#include <ini.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    SECTION_SIZE = 24,
    MAX_ENTRIES = 2 * 1000 * 1000,
    INDEX_DIGITS = 4,
    SRDO_OBJECTS_FIRST = 0x1300,
    SRDO_OBJECTS_LAST = 0x13FF,
};

static const char hex_digits[] = "0123456789abcdefABCDEF";

/* inih would take an indented line for a continuation, and the rest of a long one for a new line.
 * So it gets lines without their blanks, cut to its buffer: only free text is ever that long. */
static char *next_line(char *buffer, int capacity, void *context) {
    eds_sheet *sheet = context;
    const char *line = sheet->job->failed ? NULL : text_file_next_line(sheet->file);
    if (line == NULL) {
        return NULL;
    }
    /* DOS editors end a file with Ctrl-Z. */
    size_t length = line[0] == '\x1A' ? 0 : strnlen(line, (size_t)capacity - 3);
    while (((unsigned char)line[length] & 0xC0U) == 0x80U) {
        length--;
    }
    snprintf(buffer, (size_t)capacity, "%.*s\n", (int)length, line);
    return buffer;
}

static void name_section(uint32_t index, int subindex, char section[SECTION_SIZE]) {
    if (subindex == EDS_WHOLE_OBJECT) {
        snprintf(section, SECTION_SIZE, "%04" PRIX32, index);
    } else {
        snprintf(section, SECTION_SIZE, "%04" PRIX32 "sub%X", index, (unsigned)subindex);
    }
}

/* False unless the section is an object's or one of its entries'. */
static bool parse_section(const char *section, uint32_t *index, int *subindex) {
    if (strspn(section, hex_digits) != INDEX_DIGITS) {
        return false;
    }
    char *rest = NULL;
    *index = (uint32_t)strtoul(section, &rest, 16);
    *subindex = EDS_WHOLE_OBJECT;
    if (strncasecmp(rest, "sub", 3) == 0 && isxdigit((unsigned char)rest[3])) {
        unsigned long number = strtoul(rest + 3, &rest, 16);
        *subindex = (int)(number & UINT8_MAX);
        return number <= UINT8_MAX && *rest == '\0';
    }
    return *rest == '\0';
}

static const char *keep_section(eds_sheet *sheet, const char *written) {
    char section[64];
    uint32_t index = 0;
    int subindex = 0;
    written += strspn(written, " \t");
    snprintf(section, sizeof section, "%.*s", (int)strcspn(written, " \t"), written);
    if (parse_section(section, &index, &subindex)) {
        name_section(index, subindex, section);
    }
    if (sheet->last_section == NULL || strcmp(section, sheet->last_section) != 0) {
        sheet->last_section = arena_text(&sheet->job->memory, section);
    }
    return sheet->last_section;
}

static int on_entry(void *context, const char *section, const char *key, const char *value) {
    eds_sheet *sheet = context;
    arena *memory = &sheet->job->memory;
    eds_entry entry = {keep_section(sheet, section), arena_text(memory, key),
                       arena_text(memory, value), sheet->file->line_number};
    if (memory->exhausted) {
        return import_fail(sheet->job, 0, "not enough memory to read the file");
    }
    if (sheet->count == sheet->capacity) {
        return import_fail(sheet->job, entry.line, "the file has more than 2 million keys");
    }
    sheet->entries[sheet->count++] = entry;
    return true;
}

static int compare_place(const eds_entry *entry, const char *section, const char *key) {
    int order = strcasecmp(entry->section, section);
    return order != 0 ? order : strcasecmp(entry->key, key);
}

static int compare_entries(const void *left, const void *right) {
    const eds_entry *first = left;
    const eds_entry *second = right;
    int order = compare_place(first, second->section, second->key);
    return order != 0 ? order : (first->line > second->line) - (first->line < second->line);
}

static size_t lower_bound(const eds_sheet *sheet, const char *section, const char *key) {
    size_t low = 0;
    for (size_t high = sheet->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (compare_place(&sheet->entries[middle], section, key) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static bool in_section(const eds_sheet *sheet, size_t position, const char *section) {
    return position < sheet->count && strcasecmp(sheet->entries[position].section, section) == 0;
}

static bool has_section(const eds_sheet *sheet, const char *section) {
    return in_section(sheet, lower_bound(sheet, section, ""), section);
}

const eds_entry *eds_find(const eds_sheet *sheet, const char *section, const char *key) {
    const eds_entry *found = NULL;
    for (size_t i = lower_bound(sheet, section, key);
         i < sheet->count && compare_place(&sheet->entries[i], section, key) == 0 &&
         import_spend(sheet->job, 10);
         i++) {
        const eds_entry *entry = &sheet->entries[i];
        if (found != NULL && strcasecmp(entry->value, found->value) != 0) {
            import_fail(sheet->job, entry->line, "%s of [%s] has another value in line %zu", key,
                        section, found->line);
        }
        found = entry;
    }
    return found != NULL && found->value[0] != '\0' && found->value[0] != ';' ? found : NULL;
}

const eds_entry *eds_object_key(const eds_sheet *sheet, uint32_t index, int subindex,
                                const char *key) {
    char section[SECTION_SIZE];
    name_section(index, subindex, section);
    return eds_find(sheet, section, key);
}

bool eds_has_object(const eds_sheet *sheet, uint32_t index, int subindex) {
    char section[SECTION_SIZE];
    name_section(index, subindex, section);
    return has_section(sheet, section);
}

static const eds_entry *find_compact(const eds_sheet *sheet, uint32_t index, int subindex,
                                     const char *suffix) {
    char section[SECTION_SIZE];
    char key[SECTION_SIZE];
    snprintf(section, sizeof section, "%04" PRIX32 "%s", index, suffix);
    snprintf(key, sizeof key, "%d", subindex);
    return eds_find(sheet, section, key);
}

const eds_entry *eds_object_value(const eds_sheet *sheet, uint32_t index, int subindex) {
    const eds_entry *length = eds_object_key(sheet, index, EDS_WHOLE_OBJECT, "CompactSubObj");
    const eds_entry *value = NULL;
    if (length != NULL && strtoul(length->value, NULL, 0) > 0 &&
        !eds_has_object(sheet, index, subindex)) {
        value = find_compact(sheet, index, subindex, "Value");
        value = value == NULL && subindex == 0 ? length : value;
        subindex = EDS_WHOLE_OBJECT;
    }
    value = value != NULL ? value : eds_object_key(sheet, index, subindex, "ParameterValue");
    return value != NULL ? value : eds_object_key(sheet, index, subindex, "DefaultValue");
}

const char *eds_object_name(const eds_sheet *sheet, uint32_t index, int subindex) {
    const eds_entry *name = eds_object_key(sheet, index, subindex, "Denotation");
    name = name != NULL ? name : eds_object_key(sheet, index, subindex, "ParameterName");
    name = name != NULL ? name : find_compact(sheet, index, subindex, "Name");
    name = name != NULL ? name : eds_object_key(sheet, index, EDS_WHOLE_OBJECT, "ParameterName");
    return name != NULL ? name->value : "";
}

/* Moves *text on to what follows the term and its blanks. */
static bool read_term(eds_sheet *sheet, size_t line, const char **text, uint64_t *number) {
    char term[32] = "";
    *text += strspn(*text, " \t");
    size_t length = strcspn(*text, "+; \t");
    if (length >= sizeof term) {
        return false;
    }
    for (size_t i = 0; i < length; i++) {
        term[i] = (char)tolower((unsigned char)(*text)[i]);
    }
    *text += length + strspn(*text + length, " \t");
    if (strcmp(term, "$nodeid") == 0) {
        *number = sheet->node_id;
        return true;
    }
    bool valid = number_parse(term, number) && *number <= UINT32_MAX;
    if (valid && term[0] == '0' && strspn(term, "01234567") == length && *number > 7) {
        sheet->octal_like_line = line;
    }
    return valid;
}

uint32_t eds_number(eds_sheet *sheet, const eds_entry *entry, uint32_t maximum) {
    if (entry == NULL) {
        return 0;
    }
    uint64_t sum = 0;
    uint64_t term = 0;
    const char *text = entry->value;
    while (read_term(sheet, entry->line, &text, &term) && (sum += term) <= maximum) {
        if (*text == '\0' || *text == ';') {
            return (uint32_t)sum;
        }
        if (*text++ != '+') {
            break;
        }
    }
    import_fail(sheet->job, entry->line, "%s of [%s]: '%.40s' is not a number from 0 to %" PRIu32,
                entry->key, entry->section, entry->value, maximum);
    return 0;
}

static const char *const lists[] = {"MandatoryObjects", "OptionalObjects", "ManufacturerObjects"};

static void fail_for_missing(eds_sheet *sheet, const eds_entry *listed) {
    import_fail(
        sheet->job, listed->line,
        "object %.20s is listed, but the file ends in line %zu without it; is it truncated?",
        listed->value, sheet->file->line_number);
}

/* Vendors' lists have stray entries, so a missing object is an error only if it is a safety object,
 * or if the list has lost its end and more, as in a truncated file. */
static void check_list(eds_sheet *sheet, const char *list) {
    const eds_entry *last = NULL;
    bool last_is_missing = false;
    uint32_t count = 0;
    uint32_t missing_count = 0;
    for (size_t i = lower_bound(sheet, list, ""); in_section(sheet, i, list); i++) {
        const eds_entry *entry = &sheet->entries[i];
        if (!isdigit((unsigned char)entry->key[0])) {
            continue;
        }
        uint32_t index = eds_number(sheet, entry, UINT16_MAX);
        bool missing = !eds_has_object(sheet, index, EDS_WHOLE_OBJECT);
        if (missing && index >= SRDO_OBJECTS_FIRST && index <= SRDO_OBJECTS_LAST) {
            fail_for_missing(sheet, entry);
        }
        count++;
        missing_count += missing;
        if (last == NULL || entry->line > last->line) {
            last = entry;
            last_is_missing = missing;
        }
    }
    bool ends_file = strcasecmp(sheet->last_section, list) == 0;
    const eds_entry *announced = eds_find(sheet, list, "SupportedObjects");
    if (last_is_missing && (missing_count > 1 || ends_file)) {
        fail_for_missing(sheet, last);
    } else if (ends_file &&
               (announced == NULL || count < eds_number(sheet, announced, UINT16_MAX))) {
        import_fail(sheet->job, sheet->file->line_number,
                    "the file ends within [%s]; is it truncated?", list);
    }
}

static void check_last_object(eds_sheet *sheet) {
    uint32_t index = 0;
    int subindex = 0;
    if (!parse_section(sheet->last_section, &index, &subindex)) {
        return;
    }
    uint32_t present = 0;
    for (int i = 0; i <= UINT8_MAX; i++) {
        present += eds_has_object(sheet, index, i);
    }
    const eds_entry *announced = eds_object_key(sheet, index, EDS_WHOLE_OBJECT, "SubNumber");
    if (present < eds_number(sheet, announced, UINT8_MAX + 1) ||
        eds_find(sheet, sheet->last_section, "DataType") == NULL) {
        import_fail(sheet->job, sheet->file->line_number,
                    "the file ends within object 0x%04" PRIX32 "; is it truncated?", index);
    }
}

static void check_complete(eds_sheet *sheet) {
    if (!has_section(sheet, "DeviceInfo")) {
        import_fail(sheet->job, sheet->file->line_number,
                    "the file ends without a [DeviceInfo]; it is truncated, or no EDS, DCF or ESI");
        return;
    }
    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++) {
        check_list(sheet, lists[i]);
    }
    check_last_object(sheet);
    if (!has_section(sheet, "OptionalObjects") &&
        !eds_has_object(sheet, SRDO_OBJECTS_FIRST + 1, EDS_WHOLE_OBJECT)) {
        import_fail(sheet->job, sheet->file->line_number,
                    "the file ends without [OptionalObjects]; is it truncated?");
    }
}

bool eds_sheet_read(eds_sheet *sheet, import_job *job, text_file *file) {
    *sheet = (eds_sheet){.job = job, .file = file, .capacity = 1};
    for (size_t i = 0; i < file->size && sheet->capacity < MAX_ENTRIES; i++) {
        sheet->capacity += file->text[i] == '\n';
    }
    sheet->entries = import_alloc(job, sheet->capacity, sizeof *sheet->entries);
    int bad_line = ini_parse_stream(next_line, sheet, on_entry, sheet);
    if (job->failed) {
        return false;
    }
    qsort(sheet->entries, sheet->count, sizeof *sheet->entries, compare_entries);
    if (bad_line != 0) {
        const char *guess = (size_t)bad_line == file->line_number ? "; is the file truncated?" : "";
        return import_fail(job, (size_t)bad_line, "expected [SECTION] or KEY=VALUE%s",
                           has_section(sheet, "DeviceInfo") ? guess
                                                            : "; is this an EDS, DCF or ESI file?");
    }
    check_complete(sheet);
    return !job->failed;
}
