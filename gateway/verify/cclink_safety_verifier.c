/* Follows a recorded FSCP 8/1 exchange with one slave as a third party. A trace has no times of
 * arrival, so the timers are not judged. */
#include "adapters/cclink_safety/causes.h"
#include "adapters/cclink_safety/wire.h"
#include "gateway/command.h"
#include "gateway/support/template.h"
#include "gateway/verify/trace_command.h"
#include "gateway/verify/verifier.h"

typedef struct {
    ss_cclink_cause cause;
    int64_t values[2]; /* What was found and what was due. */
} defect;

/* One connection, at the master's newest poll. */
typedef struct {
    bool polled;
    bool answered;
    bool master_ended;
    bool slave_ended;
    uint32_t step_index;
    uint8_t running_number;
    uint8_t previous_number;
    uint16_t master_token;
    uint16_t counter;
} exchange;

static const defect none = {.cause = SS_CCLINK_CAUSE_NONE};

static bool read_settings(const trace *recording, ss_cclink_settings *settings) {
    size_t product_octets = 0;
    size_t parameter_octets = 0;
    /* The cycle enters only the formula for a data monitor time that is not given. */
    *settings = (ss_cclink_settings){.cycle_ms = SS_CCLINK_MIN_CYCLE_MS, .link_scan_ms = 1};
    bool complete =
        trace_number(recording, "station", 1, 64, &settings->station) &&
        trace_number(recording, "slots", 1, 2, &settings->slots) &&
        trace_number(recording, "link_id", 0, 7, &settings->link_id) &&
        trace_number(recording, "monitor_ms", 1, UINT16_MAX, &settings->monitor_ms) &&
        trace_number(recording, "data_monitor_ms", 1, UINT16_MAX, &settings->data_monitor_ms) &&
        trace_octets(recording, "product_information", settings->product_information,
                     sizeof settings->product_information, &product_octets) &&
        trace_octets(recording, "parameters", settings->parameters, sizeof settings->parameters,
                     &parameter_octets);
    settings->product_octets = (uint32_t)product_octets;
    settings->parameter_octets = (uint32_t)parameter_octets;
    return complete;
}

static defect judge_step(const ss_cclink_settings *settings, const exchange *state,
                         const ss_cclink_image *image, bool from_master) {
    ss_cclink_step step = ss_cclink_step_at(settings, state->step_index);
    uint16_t word = step.command == SS_CCLINK_IO_DATA ? state->counter : step.word;
    bool word_is_free = step.command == SS_CCLINK_EXCHANGE_TOKENS || (step.read && from_master);
    if (image->running_number != state->running_number) {
        return (defect){SS_CCLINK_CAUSE_RUNNING_NUMBER,
                        {image->running_number, state->running_number}};
    }
    if (image->command != step.command) {
        return (defect){SS_CCLINK_CAUSE_COMMAND, {image->command, step.command}};
    }
    if (!word_is_free && image->support_data != word) {
        return (defect){ss_cclink_cause_of_wrong_word(step.command), {image->support_data, word}};
    }
    return none;
}

static defect follow_poll(const ss_cclink_settings *settings, exchange *state,
                          const ss_cclink_image *image) {
    if (image->command == SS_CCLINK_TERMINATE) {
        state->master_ended = true;
        return none;
    }
    if (image->command == SS_CCLINK_ESTABLISH &&
        (state->step_index > 0 || state->master_ended || state->slave_ended)) {
        *state = (exchange){0};
    } else if (state->master_ended) {
        return (defect){SS_CCLINK_CAUSE_COMMAND, {image->command, SS_CCLINK_ESTABLISH}};
    } else if (state->answered && image->running_number != state->running_number) {
        if (ss_cclink_step_at(settings, state->step_index).command == SS_CCLINK_IO_DATA) {
            state->counter++;
        } else {
            state->step_index++;
        }
        state->previous_number = state->running_number;
        state->running_number = ss_cclink_next_number(state->running_number);
        state->answered = false;
    }
    state->polled = true;
    state->master_token = image->support_data;
    return judge_step(settings, state, image, true);
}

static defect follow_response(const ss_cclink_settings *settings, exchange *state,
                              const ss_cclink_image *image) {
    if (!state->polled || (state->slave_ended && !image->error)) {
        return (defect){SS_CCLINK_CAUSE_COMMAND, {image->command, SS_CCLINK_ESTABLISH}};
    }
    if (image->error) {
        state->slave_ended = true;
        return none;
    }
    if (state->step_index > 0 && image->running_number == state->previous_number) {
        return none;
    }
    if (image->command == SS_CCLINK_EXCHANGE_TOKENS) {
        state->counter = (uint16_t)(state->master_token + image->support_data);
    }
    state->answered = true;
    return judge_step(settings, state, image, false);
}

static defect follow_frame(const ss_cclink_settings *settings, exchange *state,
                           const trace_frame *recorded) {
    ss_frame frame = {.octets = recorded->octets, .size = recorded->size};
    ss_cclink_image image;
    if (!ss_cclink_parse(&frame, settings->slots, &image)) {
        return (defect){SS_CCLINK_CAUSE_LENGTH,
                        {(int64_t)frame.size, (int64_t)settings->slots * SS_CCLINK_SLOT_OCTETS}};
    }
    if (!ss_cclink_crc_matches(
            &frame, (ss_cclink_path){settings->station, settings->slots, recorded->from_master})) {
        return (defect){.cause = SS_CCLINK_CAUSE_CRC};
    }
    if (image.link_id != settings->link_id) {
        return (defect){SS_CCLINK_CAUSE_LINK_ID, {image.link_id, settings->link_id}};
    }
    return recorded->from_master ? follow_poll(settings, state, &image)
                                 : follow_response(settings, state, &image);
}

static int judge(const trace *recording) {
    ss_cclink_settings settings;
    if (!read_settings(recording, &settings)) {
        return EXIT_UNUSABLE;
    }
    exchange state = {0};
    for (size_t i = 0; i < recording->frame_count; i++) {
        defect found = follow_frame(&settings, &state, &recording->frames[i]);
        if (found.cause != SS_CCLINK_CAUSE_NONE) {
            const ss_cause *cause = &ss_cclink_causes[found.cause];
            char explanation[160];
            template_render(explanation, sizeof explanation, cause->text, found.values);
            return trace_report_invalid(recording, i, cause->name, explanation);
        }
    }
    return trace_report_valid(recording);
}

static const trace_command checks = {
    .protocol = "cclink-safety",
    .description =
        "Checks the CRC, link ID, running number, start-up and echoes of every image in FILE, or\n"
        "in standard input for '-'. Lines '# KEY: VALUE' give station, slots, link_id, "
        "monitor_ms,\n"
        "data_monitor_ms and, in hex, any product_information and parameters. Each image is a "
        "line\n"
        "'M HEX' from the master or 'S HEX' from the slave, beginning with the establishment.",
    .keys = {"station", "slots", "link_id", "monitor_ms", "data_monitor_ms", "product_information",
             "parameters"},
    .judge = judge,
};

static int run(int argc, char **argv) {
    return trace_command_run(&checks, argc, argv);
}

const verifier cclink_safety_verifier = {"cclink-safety", run};
