#include "gateway/config/loader.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/support/spelling.h"
#include "gateway/support/template.h"

enum {
    FIRST_CAPACITY = 16,
    LONGEST_QUOTE = 130,
    LONGEST_MESSAGE = 1024,
    MOST_NAMES_LISTED = 12,
    /* Each suggestion searches a whole table, which would make many errors take quadratic time. */
    MOST_ERRORS_WITH_SUGGESTIONS = 200,
};

static size_t octets_in_use(const config_loader *loader) {
    const config *result = loader->result;
    return loader->scratch.held_octets + result->memory.held_octets +
           (result->plan != NULL ? result->plan->memory.held_octets : 0);
}

void *config_need(config_loader *loader, void *allocated) {
    if (allocated == NULL) {
        longjmp(loader->out_of_memory, 1);
    }
    if (loader->compiling && octets_in_use(loader) > CONFIG_MAX_MEMORY_OCTETS) {
        longjmp(loader->gives_up, CONFIG_TOO_LARGE);
    }
    return allocated;
}

void *config_alloc(config_loader *loader, size_t count, size_t item_size) {
    return config_need(loader, arena_alloc(&loader->scratch, count, item_size));
}

const char *config_format(config_loader *loader, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = NULL;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    char *copy = NULL;
    if (length >= 0) {
        copy = arena_text(&loader->scratch, text);
        free(text);
    }
    return config_need(loader, copy);
}

json_t *config_scratch(config_loader *loader, json_t *value) {
    return config_append(loader, loader->scratch_values, value);
}

void *config_grow(config_loader *loader, void *items, size_t count, size_t *capacity,
                  size_t item_size) {
    if (count < *capacity) {
        return items;
    }
    size_t larger_capacity = count == 0 ? FIRST_CAPACITY : 2 * count;
    void *larger = config_alloc(loader, larger_capacity, item_size);
    *capacity = larger_capacity;
    return count == 0 ? larger : memcpy(larger, items, count * item_size);
}

json_t *config_attach(config_loader *loader, json_t *object, const char *key, json_t *value) {
    return config_need(loader, json_object_set_new(object, key, value) == 0 ? value : NULL);
}

json_t *config_append(config_loader *loader, json_t *list, json_t *value) {
    return config_need(loader, json_array_append_new(list, value) == 0 ? value : NULL);
}

const config_place *config_at(config_loader *loader, const config_place *parent, const char *key) {
    config_place *place = config_alloc(loader, 1, sizeof *place);
    *place = (config_place){.parent = parent, .key = key};
    return place;
}

const config_place *config_at_index(config_loader *loader, const config_place *parent,
                                    size_t index) {
    config_place *place = config_alloc(loader, 1, sizeof *place);
    *place = (config_place){.parent = parent, .index = index};
    return place;
}

static const char *printable(config_loader *loader, const char *text) {
    size_t length = strnlen(text, LONGEST_QUOTE);
    while (length > 0 && ((unsigned char)text[length] & 0xC0) == 0x80) {
        length--; /* Back to the start of a UTF-8 sequence. */
    }
    char *copy = config_alloc(loader, length + 1, 1);
    for (size_t i = 0; i < length; i++) {
        copy[i] = text[i];
        if ((unsigned char)text[i] < ' ' || text[i] == 0x7F) {
            copy[i] = '?';
        }
    }
    return text[length] == '\0' ? copy : config_format(loader, "%s...", copy);
}

const char *config_place_text(config_loader *loader, const config_place *place) {
    const char *text = "";
    for (; place != NULL; place = place->parent) {
        text = place->key == NULL ? config_format(loader, "[%zu]%s", place->index, text)
                                  : config_format(loader, "%s%s%s", place->parent ? "." : "",
                                                  printable(loader, place->key), text);
    }
    return text;
}

/* RFC 6901, 3. */
char *config_pointer_append(char *end, const char *key) {
    for (*end++ = '/'; *key != '\0'; key++) {
        if (*key == '~' || *key == '/') {
            end = stpcpy(end, *key == '~' ? "~0" : "~1");
        } else {
            *end++ = *key;
        }
    }
    *end = '\0';
    return end;
}

static const char *place_pointer(config_loader *loader, const config_place *place) {
    const char *pointer = "";
    for (; place != NULL; place = place->parent) {
        const char *key = place->key ? place->key : config_format(loader, "%zu", place->index);
        char *longer = config_alloc(loader, 2 * strlen(key) + strlen(pointer) + 2, 1);
        memcpy(config_pointer_append(longer, key), pointer, strlen(pointer) + 1);
        pointer = longer;
    }
    return pointer;
}

const char *config_quote(config_loader *loader, const char *text) {
    return config_format(loader, "\"%s\"", printable(loader, text));
}

const char *config_describe(config_loader *loader, const json_t *value) {
    static const char *const words[] = {[JSON_OBJECT] = "an object",
                                        [JSON_ARRAY] = "a list",
                                        [JSON_TRUE] = "true",
                                        [JSON_FALSE] = "false",
                                        [JSON_NULL] = "null"};
    switch (json_typeof(value)) {
    case JSON_STRING:
        return config_quote(loader, json_string_value(value));
    case JSON_INTEGER:
        return config_format(loader, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    case JSON_REAL:
        return config_format(loader, "%.15g", json_real_value(value));
    default:
        return words[json_typeof(value)];
    }
}

static config_problem *add_problem(config_loader *loader, bool warning, const config_place *place,
                                   const char *cause, const char *remedy) {
    config *result = loader->result;
    if (!warning && loader->compiling && result->error_count == CONFIG_MAX_ERRORS) {
        longjmp(loader->gives_up, CONFIG_TOO_MANY_ERRORS);
    }
    arena *memory = &result->memory;
    config_problem problem = {
        .warning = warning,
        .place = config_need(loader, arena_text(memory, config_place_text(loader, place))),
        .pointer = config_need(loader, arena_text(memory, place_pointer(loader, place))),
        .cause = config_need(loader, arena_text(memory, cause)),
        .remedy = config_need(loader, arena_text(memory, remedy))};
    result->problems = config_grow(loader, result->problems, result->problem_count,
                                   &loader->problem_capacity, sizeof *result->problems);
    result->problems[result->problem_count] = problem;
    result->error_count += !warning;
    return &result->problems[result->problem_count++];
}

config_problem *config_error(config_loader *loader, const config_place *place, const char *cause,
                             const char *remedy) {
    return add_problem(loader, false, place, cause, remedy);
}

void config_warn(config_loader *loader, const config_place *place, const char *cause,
                 const char *remedy) {
    add_problem(loader, true, place, cause, remedy);
}

void config_relay(config_loader *loader, const config_place *place, const ss_problem *problem,
                  const char *other) {
    for (const char *path = problem->parameter; path != NULL && *path != '\0';) {
        size_t length = strcspn(path, ".");
        place = config_at(loader, place, config_format(loader, "%.*s", (int)length, path));
        path += length + (path[length] == '.');
    }
    char cause[LONGEST_MESSAGE];
    char remedy[LONGEST_MESSAGE];
    template_render(cause, sizeof cause, problem->cause, problem->values);
    template_render(remedy, sizeof remedy, problem->remedy ? problem->remedy : "", problem->values);
    add_problem(loader, problem->warning, place,
                other == NULL ? cause
                              : config_format(loader, "%s; the other connection is %s", cause,
                                              config_quote(loader, other)),
                remedy);
}

int config_compare_names(const void *first, const void *second) {
    return strcmp(*(const char *const *)first, *(const char *const *)second);
}

void *config_find(config_table sorted, const char *name) {
    return sorted.count == 0
               ? NULL
               : bsearch(&name, sorted.items, sorted.count, sorted.item_size, config_compare_names);
}

static const char *name_at(config_table table, size_t index) {
    return *(const char *const *)((const char *)table.items + index * table.item_size);
}

static const char *list_names(config_loader *loader, config_table known) {
    const char *list = "use";
    for (size_t i = 0; i < known.count; i++) {
        const char *separator = i + 1 < known.count ? ", " : " or ";
        list = config_format(loader, "%s%s%s", list, i == 0 ? " " : separator,
                             config_quote(loader, name_at(known, i)));
    }
    return list;
}

const char *config_unknown(config_loader *loader, const config_place *place, const char *what,
                           const char *name, config_table known) {
    spelling search = {.word = name};
    bool suggests = loader->result->error_count < MOST_ERRORS_WITH_SUGGESTIONS;
    for (size_t i = 0; suggests && i < known.count; i++) {
        spelling_consider(&search, name_at(known, i));
    }
    const char *remedy = "correct the name, or add what it refers to";
    if (search.best != NULL) {
        remedy = config_format(loader, "did you mean %s?", config_quote(loader, search.best));
    } else if (known.count > 0 && known.count <= MOST_NAMES_LISTED) {
        remedy = list_names(loader, known);
    }
    config_error(loader, place,
                 config_format(loader, "%s is not a known %s", config_quote(loader, name), what),
                 remedy);
    return search.best;
}
