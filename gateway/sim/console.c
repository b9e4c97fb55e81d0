#include "gateway/sim/console.h"

#include "gateway/sim/far_end.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"
#include "gateway/support/number.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\r"

enum {
    MAX_WORDS = 4,
    MAX_DURATION_MS = 3600 * 1000,
    NOT_PRINTED = UINT8_MAX,
};

const char console_help[] =
    "Commands on standard input, one a line:\n"
    "  set SIGNAL VALUE|auto         what a device sends, such as: set guard.closed false\n"
    "  fail-safe CONNECTION          the device says that it has no valid data\n"
    "  cut CONNECTION|PORT           no frame passes, or the port closes\n"
    "  restore CONNECTION|PORT       ends a cut and a fail-safe\n"
    "  restart CONNECTION            the device forgets its connection, as after a power cut\n"
    "  inject CONNECTION ERROR [MS]  spoils the device's next frame, or all for MS; ERROR is\n"
    "                                corruption, repetition, order, loss, delay, insertion,\n"
    "                                masquerade or addressing\n"
    "Put a name that has a blank in double quotes, and \\ before a quote or \\ within them.";

typedef struct {
    simulator *devices;
    const plan *gateway;
    const char *name;
    uint32_t connection;          /* Of that name, or SS_NONE. */
    const char *const *arguments; /* After the name; NULL where absent. */
} request;

static const char no_connection[] = "there is no connection of that name";

static bool parse_value(ss_type type, const char *text, ss_value *value) {
    if (type.kind == SS_TYPE_BOOL) {
        *value = strcmp(text, "true") == 0 || strcmp(text, "1") == 0;
        return *value || strcmp(text, "false") == 0 || strcmp(text, "0") == 0;
    }
    if (type.kind == SS_TYPE_UNSIGNED) {
        return number_parse(text, value) && ss_value_truncate(type, *value) == *value;
    }
    char *end = NULL;
    double real = strtod(text, &end);
    return *end == '\0' && ss_value_from_real(type, real, value) &&
           (type.kind == SS_TYPE_FLOAT || ss_value_to_real(type, *value) == real);
}

static const char *set(const request *asked) {
    uint32_t node = plan_find_node(asked->gateway, SS_NODE_INPUT, asked->name);
    ss_value value = 0;
    if (node == SS_NONE) {
        return "the gateway receives no signal of that name";
    }
    if (strcmp(asked->arguments[0], "auto") == 0) {
        simulator_release(asked->devices, node);
        return NULL;
    }
    if (!parse_value(far_end_type(&asked->gateway->model.nodes[node]), asked->arguments[0],
                     &value)) {
        return "the value does not fit the signal's type";
    }
    simulator_set(asked->devices, node, value);
    return NULL;
}

static const char *fail_safe(const request *asked) {
    const ss_model *model = &asked->gateway->model;
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        if (node->kind == SS_NODE_INPUT && node->connection == asked->connection) {
            simulator_fail_safe(asked->devices, asked->connection, true);
            return NULL;
        }
    }
    return asked->connection == SS_NONE ? no_connection : "that device sends no signal";
}

static const char *switch_cable(const request *asked, bool is_cut) {
    if (asked->connection != SS_NONE) {
        simulator_cut(asked->devices, asked->connection, is_cut);
        return NULL;
    }
    for (uint32_t i = 0; i < asked->gateway->port_count; i++) {
        if (strcmp(asked->gateway->ports[i].name, asked->name) == 0) {
            simulator_unplug(asked->devices, i, is_cut);
            return NULL;
        }
    }
    return "there is no connection or port of that name";
}

static const char *cut(const request *asked) {
    return switch_cable(asked, true);
}

static const char *restore(const request *asked) {
    if (asked->connection != SS_NONE) {
        simulator_fail_safe(asked->devices, asked->connection, false);
    }
    return switch_cable(asked, false);
}

static const char *restart(const request *asked) {
    return asked->connection != SS_NONE ? simulator_restart(asked->devices, asked->connection)
                                        : no_connection;
}

static const char *inject(const request *asked) {
    uint64_t duration_ms = 0;
    if (asked->connection == SS_NONE) {
        return no_connection;
    }
    if (asked->arguments[1] != NULL &&
        (!number_parse(asked->arguments[1], &duration_ms) || duration_ms > MAX_DURATION_MS)) {
        return "the time is not a whole number of milliseconds up to an hour";
    }
    for (wire_error error = 0; error < WIRE_ERROR_COUNT; error++) {
        if (strcmp(wire_error_names[error], asked->arguments[0]) == 0) {
            simulator_inject(asked->devices, asked->connection, error, duration_ms * SS_US_PER_MS);
            return NULL;
        }
    }
    return "there is no such error; 'help' lists them";
}

static const struct {
    const char *verb;
    size_t min_words;
    size_t max_words;
    const char *(*carry_out)(const request *asked); /* Returns NULL, or why not. */
} verbs[] = {
    {"set", 3, 3, set},         {"fail-safe", 2, 2, fail_safe}, {"cut", 2, 2, cut},
    {"restore", 2, 2, restore}, {"restart", 2, 2, restart},     {"inject", 3, 4, inject},
};

/* Ends the word that starts at `next`, without its quotes. Returns where the rest of the line
 * starts, or NULL if a quote stays open. */
static char *cut_word(char *next) {
    char *end = next;
    if (*next == '"') {
        for (next++; *next != '"'; *end++ = *next++) {
            next += *next == '\\';
            if (*next == '\0') {
                return NULL;
            }
        }
    } else {
        end = next += strcspn(next, BLANKS);
    }
    next += *next != '\0';
    *end = '\0';
    return next;
}

void console_execute(simulator *devices, const plan *gateway, char *line) {
    const char *words[MAX_WORDS + 1] = {0};
    size_t count = 0;
    line += strspn(line, BLANKS);
    if (*line == '\0' || *line == '#') {
        return;
    }
    do {
        words[count++] = line;
        if ((line = cut_word(line)) == NULL) {
            log_error("word %zu of the command lacks its closing quote", count);
            return;
        }
        line += strspn(line, BLANKS);
    } while (count <= MAX_WORDS && *line != '\0');
    if (strcmp(words[0], "help") == 0) {
        puts(console_help);
        return;
    }
    for (size_t i = 0; i < SS_COUNT(verbs) && count > 1; i++) {
        if (strcmp(verbs[i].verb, words[0]) == 0 && count >= verbs[i].min_words &&
            count <= verbs[i].max_words) {
            const char *refusal = verbs[i].carry_out(&(request){
                devices, gateway, words[1], plan_find_connection(gateway, words[1]), &words[2]});
            if (refusal != NULL) {
                log_error("%s %s: %s", words[0], words[1], refusal);
            } else {
                printf("ok: %s %s\n", words[0], words[1]);
            }
            return;
        }
    }
    log_error("%s: no such command with that many words; 'help' lists them", words[0]);
}

struct console_value {
    ss_value value;
    bool valid;
    uint64_t printed_us;
};

bool console_view_init(console_view *self, const plan *gateway) {
    const ss_model *model = &gateway->model;
    *self = (console_view){.gateway = gateway};
    self->states = arena_alloc(&self->memory, model->connection_count, sizeof *self->states);
    self->values = arena_alloc(&self->memory, model->node_count, sizeof *self->values);
    if (self->memory.exhausted) {
        return false;
    }
    memset(self->states, NOT_PRINTED, model->connection_count);
    return true;
}

void console_view_free(console_view *self) {
    arena_free(&self->memory);
}

static void print_value(const ss_node *node, const struct console_value *shown) {
    if (!shown->valid) {
        puts("invalid");
    } else if (node->type.kind == SS_TYPE_BOOL) {
        puts(shown->value != 0 ? "true" : "false");
    } else if (node->type.kind == SS_TYPE_FLOAT) {
        printf("%g\n", ss_value_to_real(node->type, shown->value));
    } else if (node->type.kind == SS_TYPE_SIGNED) {
        printf("%" PRId64 "\n", ss_value_to_signed(node->type, shown->value));
    } else {
        printf("%" PRIu64 "\n", shown->value);
    }
}

static void update_signal(console_view *self, uint32_t index, ss_signal_state signal,
                          uint64_t now_us) {
    const ss_node *node = &self->gateway->model.nodes[index];
    struct console_value *shown = &self->values[index];
    bool valid = signal.quality == SS_QUALITY_VALID;
    bool may_print = node->type.kind == SS_TYPE_BOOL || self->prints_every_change ||
                     now_us - shown->printed_us >= US_PER_S;
    if (valid != shown->valid || (signal.value != shown->value && may_print)) {
        *shown = (struct console_value){signal.value, valid, now_us};
        printf("%s %s = ", node->kind == SS_NODE_INPUT ? "sent" : "received",
               self->gateway->node_names[index]);
        print_value(node, shown);
    }
}

void console_view_update(console_view *self, const simulator *devices, uint64_t now_us) {
    const ss_model *model = &self->gateway->model;
    for (uint32_t i = 0; i < model->connection_count; i++) {
        uint8_t state = simulator_status(devices, i).state;
        if (state != self->states[i]) {
            self->states[i] = state;
            printf("%s: %s\n", self->gateway->connections[i].name, connection_state_name(state));
        }
    }
    for (uint32_t i = 0; i < model->node_count; i++) {
        uint32_t kind = model->nodes[i].kind;
        if (kind == SS_NODE_INPUT || kind == SS_NODE_ROUTE || kind == SS_NODE_VALIDITY) {
            update_signal(self, i, simulator_signal(devices, i), now_us);
        }
    }
}
