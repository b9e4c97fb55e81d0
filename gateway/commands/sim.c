#include "gateway/command.h"
#include "gateway/config/config.h"
#include "gateway/link/records.h"
#include "gateway/safety/event_text.h"
#include "gateway/sim/console.h"
#include "gateway/sim/line_reader.h"
#include "gateway/support/log.h"
#include "gateway/support/options.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    FAREWELL_MS = 50 /* For carriers with a cycle of their own to pass the fail-safe on. */
};

typedef struct {
    const plan *gateway;
    bool quiet;
    bool still;
    bool zero;
    uv_loop_t loop;
    simulator *devices;
    console_view view;
    line_reader input;
    uv_signal_t signals[2];
    uv_timer_t farewell;
} session;

/* Output that nobody reads must not hold the devices up. */
static bool may_print(void) {
    return poll(&(struct pollfd){.fd = STDOUT_FILENO, .events = POLLOUT}, 1, 0) > 0;
}

static void on_event(void *context, const char *name, const ss_event *event) {
    (void)context;
    char text[EVENT_TEXT_SIZE];
    event_text(text, sizeof text, event);
    if (may_print()) {
        printf("%s reports: %s\n", name, text);
    }
}

static void on_settled(void *context, uint64_t now_us) {
    session *self = context;
    if (!self->quiet && may_print()) {
        console_view_update(&self->view, self->devices, now_us);
    }
}

static void on_line(void *context, char *line) {
    const session *self = context;
    console_execute(self->devices, self->gateway, line);
}

static void on_farewell(uv_timer_t *timer) {
    uv_stop(timer->loop);
}

static void on_signal(uv_signal_t *handle, int number) {
    (void)number;
    session *self = handle->data;
    if (!uv_is_active((uv_handle_t *)&self->farewell)) {
        uv_timer_stop(&self->input.timer);
        simulator_stop(self->devices);
        uv_timer_start(&self->farewell, on_farewell, FAREWELL_MS, 0);
    }
}

static void fix_signals(const session *self) {
    const ss_model *model = &self->gateway->model;
    for (uint32_t i = 0; i < model->node_count; i++) {
        if (model->nodes[i].kind == SS_NODE_INPUT) {
            simulator_set(self->devices, i,
                          self->zero ? 0 : simulator_signal(self->devices, i).value);
        }
    }
}

static void play_until_stopped(session *self) {
    static const int numbers[] = {SIGTERM, SIGINT};
    for (size_t i = 0; i < SS_COUNT(numbers); i++) {
        uv_signal_init(&self->loop, &self->signals[i]);
        self->signals[i].data = self;
        uv_signal_start(&self->signals[i], on_signal, numbers[i]);
    }
    uv_timer_init(&self->loop, &self->farewell);
    self->input = (line_reader){.context = self, .on_line = on_line};
    line_reader_start(&self->input, &self->loop);
    if (self->still || self->zero) {
        fix_signals(self);
    }
    printf("ready: playing the far end of %u connections; 'help' lists the commands\n",
           self->gateway->model.connection_count);
    uv_run(&self->loop, UV_RUN_DEFAULT);
    for (size_t i = 0; i < SS_COUNT(numbers); i++) {
        uv_close((uv_handle_t *)&self->signals[i], NULL);
        signal(numbers[i], SIG_IGN);
    }
    uv_close((uv_handle_t *)&self->farewell, NULL);
    uv_close((uv_handle_t *)&self->input.timer, NULL);
}

/* Returns false after saying why. */
static bool play(session *self, const char *path) {
    int loop_error = uv_loop_init(&self->loop);
    if (loop_error != 0) {
        log_error("cannot start: %s", uv_strerror(loop_error));
        return false;
    }
    const char *error = "out of memory";
    self->devices = simulator_new(&self->loop, self->gateway,
                                  &(simulator_listener){self, on_event, on_settled});
    if (self->devices != NULL && console_view_init(&self->view, self->gateway)) {
        self->view.prints_every_change = self->still;
        error = simulator_start(self->devices);
    }
    if (error == NULL) {
        play_until_stopped(self);
    } else {
        log_error("%s: the far end cannot be played: %s", path, error);
    }
    if (self->devices != NULL) {
        simulator_close(self->devices);
    }
    uv_run(&self->loop, UV_RUN_DEFAULT);
    uv_loop_close(&self->loop);
    console_view_free(&self->view);
    return error == NULL;
}

static int run(int argc, char **argv) {
    session self = {0};
    const option_spec options[] = {
        {.name = "still",
         .help = "numbers move only when set, and each change is printed",
         .flag = &self.still},
        {.name = "zero", .help = "every signal starts as false or 0", .flag = &self.zero},
        {.name = "quiet", .help = "print faults, but no states or values", .flag = &self.quiet},
    };
    char description[2048];
    snprintf(description, sizeof description,
             "Plays the far end of every connection in FILE until SIGTERM or Ctrl-C, so that\n"
             "'run' on the same file has peers. Its devices send data that lets a machine run:\n"
             "never connect it to a real one.\n\n%s",
             console_help);
    const options_syntax syntax = {.usage = "sim [OPTION...] FILE",
                                   .description = description,
                                   .options = options,
                                   .option_count = SS_COUNT(options),
                                   .min_operands = 1,
                                   .max_operands = 1};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    config *loaded = config_load_or_explain(parsed.operands[0]);
    if (loaded == NULL) {
        return EXIT_UNUSABLE;
    }
    signal(SIGPIPE, SIG_IGN);
    setvbuf(stdout, NULL, _IOLBF, 0);
    self.gateway = loaded->plan;
    bool played = play(&self, parsed.operands[0]);
    config_free(loaded);
    return played ? EXIT_SUCCESS : EXIT_UNUSABLE;
}

const command sim_command = {"sim", "play the far end of every connection in a configuration", run};
