#include "tests/fuzz/support/endpoint_settings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Mostly near the least, where times are short enough for an input to see them expire. */
static uint32_t draw_within(fuzz_input *input, uint32_t least, uint32_t most) {
    uint8_t choice = fuzz_octet(input);
    if (choice == UINT8_MAX) {
        return most;
    }
    if (choice >= 0xF0) {
        return fuzz_number(input, least, most);
    }
    return least + (uint32_t)(choice % ((uint64_t)most - least + 1));
}

static uint32_t draw_choice(const ss_parameter *parameter, fuzz_input *input) {
    uint32_t last = 0;
    while (parameter->choices[last + 1] != NULL) {
        last++;
    }
    return fuzz_number(input, 0, last);
}

static void store(uint8_t *field, uint32_t number) {
    memcpy(field, &number, sizeof number);
}

/* NOLINTBEGIN(misc-no-recursion): as deep as the constant tables nest, whatever the input. */
static void draw_table(const ss_parameter_table *table, uint32_t role, uint8_t *settings,
                       fuzz_input *input);

static void draw_list(const ss_parameter *parameter, uint32_t role, uint8_t *settings,
                      fuzz_input *input) {
    uint8_t *field = settings + parameter->offset;
    uint32_t count = draw_within(input, parameter->minimum, parameter->maximum);
    uint8_t first = fuzz_octet(input);
    for (uint32_t i = 0; i < count; i++) {
        if (parameter->type == SS_PARAMETER_TEXT) {
            field[i] = (uint8_t)('A' + (first + i) % 26);
        } else if (parameter->type == SS_PARAMETER_OCTETS) {
            field[i] = (uint8_t)(first + i);
        } else if (parameter->type == SS_PARAMETER_NUMBERS) {
            store(field + i * sizeof(uint32_t), draw_within(input, 0, UINT32_MAX));
        } else {
            draw_table(parameter->record, role, field + i * parameter->record->struct_size, input);
        }
    }
    if (parameter->type == SS_PARAMETER_TEXT) {
        field[count] = 0;
    } else {
        store(settings + parameter->count_offset, count);
    }
}

static void draw_parameter(const ss_parameter *parameter, uint32_t role, uint8_t *settings,
                           fuzz_input *input) {
    uint8_t *field = settings + parameter->offset;
    if (parameter->type == SS_PARAMETER_NUMBER) {
        store(field, draw_within(input, parameter->minimum, parameter->maximum));
    } else if (parameter->type == SS_PARAMETER_FLAG) {
        *field = parameter->fallback == 0;
    } else if (parameter->type == SS_PARAMETER_CHOICE) {
        store(field, draw_choice(parameter, input));
    } else {
        draw_list(parameter, role, settings, input);
    }
}

static void draw_table(const ss_parameter_table *table, uint32_t role, uint8_t *settings,
                       fuzz_input *input) {
    ss_parameters_reset(table, role, settings);
    for (size_t i = 0; i < table->count; i++) {
        const ss_parameter *parameter = &table->entries[i];
        if (ss_parameter_applies(parameter, role) &&
            (parameter->required || fuzz_octet(input) % 2 == 1)) {
            draw_parameter(parameter, role, settings, input);
        }
    }
}
/* NOLINTEND(misc-no-recursion) */

static ss_settings *allocate(const ss_protocol *protocol) {
    ss_settings *settings = calloc(1, protocol->parameters.struct_size);
    FUZZ_REQUIRE(settings != NULL);
    return settings;
}

ss_settings *endpoint_settings_draw(const endpoint_fuzz_target *target, fuzz_input *input) {
    const ss_protocol *protocol = target->protocol;
    ss_settings common = {.role = fuzz_number(input, 0, (uint32_t)protocol->role_count - 1)};
    const ss_role *role = &protocol->roles[common.role];
    common.send_octets = draw_within(input, role->send.minimum, role->send.maximum);
    common.receive_octets = draw_within(input, role->receive.minimum, role->receive.maximum);
    common.link_count = fuzz_number(input, 1, protocol->redundant ? SS_MAX_LINKS : 1);
    ss_settings *settings = allocate(protocol);
    draw_table(&protocol->parameters, common.role, (uint8_t *)settings, input);
    *settings = common;
    if (target->adjust != NULL) {
        target->adjust(settings);
    }
    if (!ss_protocol_accepts(protocol, settings)) {
        free(settings);
        return NULL;
    }
    return settings;
}

ss_settings *endpoint_settings_mirror(const ss_protocol *protocol, const ss_settings *settings) {
    ss_settings *peer = allocate(protocol);
    protocol->mirror(settings, peer);
    FUZZ_REQUIRE(ss_protocol_accepts(protocol, peer));
    FUZZ_REQUIRE(peer->send_octets == settings->receive_octets);
    FUZZ_REQUIRE(peer->receive_octets == settings->send_octets);
    return peer;
}

void endpoint_settings_disturb(const ss_protocol *protocol, ss_settings *settings,
                               fuzz_input *input) {
    const ss_parameter_table *table = &protocol->parameters;
    const ss_parameter *parameter =
        &table->entries[fuzz_number(input, 0, (uint32_t)table->count - 1)];
    if (!ss_parameter_applies(parameter, settings->role)) {
        return;
    }
    ss_settings *changed = memcpy(allocate(protocol), settings, table->struct_size);
    draw_parameter(parameter, settings->role, (uint8_t *)changed, input);
    if (ss_protocol_accepts(protocol, changed)) {
        memcpy(settings, changed, table->struct_size);
    }
    free(changed);
}

static void examine_problem(void *context, const ss_problem *problem) {
    (void)context;
    FUZZ_REQUIRE(problem->cause != NULL && problem->remedy != NULL);
    FUZZ_REQUIRE(problem->subject < 2 && problem->other < 2);
}

static void examine_bound(const ss_bound *bound) {
    FUZZ_REQUIRE(bound->count <= SS_MAX_TERMS);
    for (size_t i = 0; i < bound->count; i++) {
        FUZZ_REQUIRE(bound->terms[i].label != NULL && bound->terms[i].source != NULL);
        /* A time that went below zero would be near 2^64. */
        FUZZ_REQUIRE(bound->terms[i].time_us < UINT64_C(1) << 56);
    }
}

static void examine_analysis(const ss_analysis *analysis) {
    examine_bound(&analysis->receive_demand);
    examine_bound(&analysis->receive_fault);
    examine_bound(&analysis->send_demand);
    examine_bound(&analysis->send_fail_safe);
    examine_bound(&analysis->send_fault);
    FUZZ_REQUIRE(analysis->send_frame_octets <= SS_MAX_FRAME_OCTETS);
    FUZZ_REQUIRE(analysis->receive_frame_octets <= SS_MAX_FRAME_OCTETS);
    FUZZ_REQUIRE(analysis->undetected_errors == 0 || analysis->limitation != NULL);
    FUZZ_REQUIRE(analysis->figure_count <= SS_MAX_FIGURES);
    for (size_t i = 0; i < analysis->figure_count; i++) {
        FUZZ_REQUIRE(analysis->figures[i].label != NULL && isfinite(analysis->figures[i].value));
    }
}

ss_analysis endpoint_settings_examine(const ss_protocol *protocol, const ss_settings *settings) {
    ss_problem_sink problems = {.add = examine_problem};
    protocol->check(settings, &problems);
    if (protocol->check_together != NULL) {
        protocol->check_together((ss_placement[]){{settings, 0}, {settings, 0}}, 2, &problems);
    }
    if (protocol->channels != NULL) {
        ss_channels channels = {0};
        protocol->channels(settings, &channels);
        FUZZ_REQUIRE(channels.receive_count <= SS_MAX_CHANNELS);
        FUZZ_REQUIRE(channels.send_count <= SS_MAX_CHANNELS);
    }
    ss_domain domain;
    if (protocol->domain != NULL && protocol->domain(settings, &domain)) {
        FUZZ_REQUIRE(domain.number < 32);
    }
    ss_analysis analysis = {0};
    protocol->analyse(settings, &analysis);
    examine_analysis(&analysis);
    return analysis;
}

/* Copies the field, so that the sanitizer judges its pointers. */
static void examine_field(void *copy, const ss_field *field) {
    FUZZ_REQUIRE(strlen(field->label) > 0 && (field->text == NULL || strlen(field->text) > 0));
    if (field->octets != NULL) {
        memcpy(copy, field->octets, field->size);
    }
}

void endpoint_settings_decode(const ss_protocol *protocol, const ss_settings *settings,
                              const test_frame *frame, bool sent) {
    /* The frame ends where the array does, so that the sanitizer sees a read past its end. */
    uint8_t room[SS_MAX_FRAME_OCTETS];
    uint8_t copy[SS_MAX_FRAME_OCTETS];
    ss_frame view = {memcpy(room + sizeof room - frame->size, frame->octets, frame->size),
                     frame->size, frame->channel, frame->link};
    protocol->decode(settings, &view, sent, &(ss_field_sink){examine_field, copy});
    uint32_t key = 0;
    bool named = protocol->frame_key != NULL && protocol->frame_key(&view, &key);
    if (sent && protocol->frame_key != NULL) {
        FUZZ_REQUIRE(named && key == protocol->connection_key(settings));
    }
}
