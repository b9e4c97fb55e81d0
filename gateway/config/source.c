#include "gateway/config/source.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\r\n"

/* jansson keeps no positions, so the lines come from a second look at the punctuation. */
typedef struct {
    const char *next;
    size_t line;
} cursor;

static void step(cursor *position) {
    position->line += *position->next++ == '\n';
}

/* Moves past the next bracket, comma or colon outside a string and returns it; '\0' at the end. */
static char next_punctuation(cursor *position) {
    bool in_string = false;
    while (*position->next != '\0') {
        char character = *position->next;
        step(position);
        if (character == '"') {
            in_string = !in_string;
        } else if (in_string && character == '\\' && *position->next != '\0') {
            step(position);
        } else if (!in_string && strchr("{[,:]}", character) != NULL) {
            return character;
        }
    }
    return '\0';
}

/* The line on which the next member of any object or list starts. */
static size_t next_member_line(cursor *position) {
    for (char found = next_punctuation(position); found != '\0';
         found = next_punctuation(position)) {
        for (size_t blanks = strspn(position->next, BLANKS); blanks > 0; blanks--) {
            step(position);
        }
        if (strchr("{[,", found) != NULL && *position->next != '}' && *position->next != ']') {
            break;
        }
    }
    return position->line;
}

/* The last character before `end` that is not blank, or the first of the text. */
static const char *last_before(const char *text, const char *end) {
    while (end > text && strchr(BLANKS, *--end) != NULL) {
    }
    return end;
}

/* Of the quoted key that stands between blanks before the colon; 0 if there is none. */
static ptrdiff_t key_octets(const char *start, const char *colon) {
    start += strspn(start, BLANKS);
    const char *last = last_before(start, colon);
    return *start == '"' && *last == '"' ? last - start - 1 : 0;
}

/* NULL, or the limit that the text passes at *position. jansson itself sets none on memory. */
static const char *find_excess(config_loader *loader, cursor *position) {
    long depth = 0;
    size_t values = 0;
    for (const char *start = position->next; *start != '\0'; start = position->next) {
        char found = next_punctuation(position);
        bool opens = found == '{' || found == '[';
        depth += opens - (found == '}' || found == ']');
        values += opens || found == ',';
        if (depth > CONFIG_MAX_DEPTH) {
            return config_format(loader, "objects and lists are nested more than %d deep",
                                 CONFIG_MAX_DEPTH);
        }
        if (values > CONFIG_MAX_VALUES) {
            return config_format(loader, "there are more than %d values", CONFIG_MAX_VALUES);
        }
        if (found == ':' && key_octets(start, position->next - 1) > CONFIG_MAX_KEY_OCTETS) {
            return config_format(loader, "a key is longer than %d octets", CONFIG_MAX_KEY_OCTETS);
        }
    }
    return NULL;
}

static size_t line_of(const char *text, const char *character) {
    cursor position = {text, 1};
    while (position.next < character) {
        step(&position);
    }
    return position.line;
}

/* The string whose closing quote is at `last`. */
static const char *string_ending_at(config_loader *loader, const char *text, const char *last) {
    const char *first = last;
    while (first > text + 1 && (first[-1] != '"' || first[-2] == '\\')) {
        first--;
    }
    return config_format(loader, "%.*s", (int)(last - first), first);
}

static const char *jansson_words(config_loader *loader, const json_error_t *error) {
    char words[sizeof error->text];
    snprintf(words, sizeof words, "%s", error->text);
    for (char *character = words; *character != '\0'; character++) {
        if (*character < ' ' || *character > '~') {
            *character = '?'; /* It may quote half of a character. */
        }
    }
    return config_format(loader, "this is not JSON: %s", words);
}

config_mistake config_find_mistake(const char *text, const json_error_t *error) {
    const char *last = last_before(text, text + error->position);
    const char *previous = last_before(text, last);
    enum json_error_code code = json_error_code(error);
    config_mistake found = {
        .remedy = "look here and on the line before for a missing comma, quote or bracket"};
    if (code == json_error_duplicate_key) {
        found.remedy = "remove or rename one of the two";
    } else if (code == json_error_numeric_overflow) {
        found.cause = "a number is too large for JSON";
        found.remedy = "write a whole number of 64 bits in quotes";
    } else if (code == json_error_null_character || code == json_error_null_byte_in_key) {
        found.cause = "a text has a NUL character in it";
        found.remedy = "remove the \\u0000";
    } else if (code == json_error_premature_end_of_input) {
        found.remedy = "look for a missing closing bracket or quote, or a file that was cut short";
    } else if (*last == '/' || *last == '#') {
        found.cause = "JSON has no comments";
        found.remedy = "move the comment into a \"note\", which any object may have";
    } else if ((*last == '}' || *last == ']') && *previous == ',') {
        found.cause = *last == '}' ? "JSON allows no trailing comma before the closing }"
                                   : "JSON allows no trailing comma before the closing ]";
        found.remedy = "remove the comma";
        last = previous;
    } else if (*last == '\'' || strstr(error->text, "\u201C") || strstr(error->text, "\u201D")) {
        found.cause = "JSON knows only straight double quotes";
        found.remedy = "replace single and typographic quotes with \"";
    } else if (strstr(error->text, "invalid token") != NULL && isalpha((unsigned char)*last)) {
        found.remedy = "put text in quotes; the only bare words are true, false and null";
    } else if (strstr(error->text, "near 'x") || strstr(error->text, "near 'X")) {
        found.remedy = "write a hexadecimal number in quotes, as \"0x101\"";
    }
    found.line = line_of(text, last);
    return found;
}

static void explain_syntax(config_loader *loader, const char *text, const json_error_t *error) {
    config_mistake found = config_find_mistake(text, error);
    enum json_error_code code = json_error_code(error);
    if (text[strspn(text, BLANKS)] == '\0') {
        found.cause = "the configuration is empty";
        found.remedy = "the smallest one is {\"format\": 1}";
    } else if (code == json_error_duplicate_key) {
        const char *key = string_ending_at(loader, text, last_before(text, text + error->position));
        found.cause = config_format(loader, "duplicate key: %s appears twice in one object",
                                    config_quote(loader, key));
    } else if (code == json_error_premature_end_of_input) {
        found.cause = "the text ends before the configuration does";
    } else if (found.cause == NULL) {
        found.cause = jansson_words(loader, error);
    }
    config_error(loader, NULL, found.cause, found.remedy)->line = found.line;
}

void config_parse(config_loader *loader, const char *text) {
    cursor position = {text, 1};
    const char *excess = find_excess(loader, &position);
    if (excess != NULL) {
        config_error(loader, NULL, excess,
                     "check the brackets and quotes; no configuration needs that much")
            ->line = position.line;
        return;
    }
    json_error_t error;
    loader->result->document = json_loads(text, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error);
    if (loader->result->document != NULL) {
        return;
    }
    if (error.text[0] == '\0' || json_error_code(&error) == json_error_out_of_memory) {
        config_need(loader, NULL);
    }
    explain_syntax(loader, text, &error);
}

typedef struct {
    cursor position;
    json_t *lines; /* By the pointers that are of interest; 0 until found. */
    char *pointer; /* Of the value that is being visited. */
} locator;

/* NOLINTBEGIN(misc-no-recursion): at most CONFIG_MAX_DEPTH deep. */
static void walk(locator *self, json_t *value, char *pointer_end);

/* `pointer_end` is NULL within a value that has no problem. */
static void visit(locator *self, json_t *member, const char *key, char *pointer_end) {
    size_t line = next_member_line(&self->position);
    json_t *entry = NULL;
    if (pointer_end != NULL) {
        pointer_end = config_pointer_append(pointer_end, key);
        entry = json_object_get(self->lines, self->pointer);
        json_integer_set(entry, (json_int_t)line);
    }
    walk(self, member, entry != NULL ? pointer_end : NULL);
}

/* jansson keeps members in the order of the text. */
static void walk(locator *self, json_t *value, char *pointer_end) {
    const char *key = NULL;
    size_t index = 0;
    json_t *member = NULL;
    json_object_foreach(value, key, member) {
        visit(self, member, key, pointer_end);
    }
    json_array_foreach(value, index, member) {
        char number[24];
        snprintf(number, sizeof number, "%zu", index);
        visit(self, member, number, pointer_end);
    }
}
/* NOLINTEND(misc-no-recursion) */

static char *pointer_copy(config_loader *loader, const config_problem *problem) {
    return config_need(loader, arena_text(&loader->scratch, problem->pointer));
}

static int compare_lines(const void *first_item, const void *second_item) {
    const config_problem *first = first_item;
    const config_problem *second = second_item;
    if (first->line != second->line) {
        return first->line < second->line ? -1 : 1;
    }
    int order = strverscmp(first->place, second->place);
    return order != 0 ? order : strcmp(first->cause, second->cause);
}

void config_locate_problems(config_loader *loader, const char *text) {
    config *result = loader->result;
    if (result->problem_count == 0) {
        return;
    }
    locator self = {{text, 1},
                    config_scratch(loader, json_object()),
                    config_alloc(loader, CONFIG_MAX_DEPTH, 2 * CONFIG_MAX_KEY_OCTETS + 2)};
    for (size_t i = 0; i < result->problem_count; i++) {
        char *pointer = pointer_copy(loader, &result->problems[i]);
        for (; *pointer != '\0'; *strrchr(pointer, '/') = '\0') {
            config_attach(loader, self.lines, pointer, json_integer(0));
        }
    }
    walk(&self, result->document, self.pointer);
    for (size_t i = 0; i < result->problem_count; i++) {
        config_problem *problem = &result->problems[i];
        char *pointer = pointer_copy(loader, problem);
        for (; *pointer != '\0' && problem->line == 0; *strrchr(pointer, '/') = '\0') {
            problem->line = (size_t)json_integer_value(json_object_get(self.lines, pointer));
        }
    }
    qsort(result->problems, result->problem_count, sizeof *result->problems, compare_lines);
}
