/* The management process, which `run` starts; gateway/link/safety_client.h says how. */
#include "gateway/api/api.h"
#include "gateway/command.h"
#include "gateway/link/safety_client.h"
#include "gateway/management/memory.h"
#include "gateway/management/process.h"
#include "gateway/support/log.h"
#include "gateway/support/state_dir.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    /* SIGTERM to the whole process group reaches the safety process too. Its last events are still
     * to be stored, so this process waits for it to close the link. */
    SIGNAL_GRACE_MS = 1500
};

typedef struct {
    management *manager;
    api *web;
    uv_signal_t termination;
    uv_timer_t grace;
} process;

static void on_grace_over(uv_timer_t *timer) {
    const process *self = timer->data;
    management_stop(self->manager, EXIT_SUCCESS);
}

static void on_signal(uv_signal_t *handle, int number) {
    (void)number;
    process *self = handle->data;
    if (!uv_is_active((uv_handle_t *)&self->grace)) {
        uv_timer_start(&self->grace, on_grace_over, SIGNAL_GRACE_MS, 0);
    }
}

static void watch_signals(process *self, uv_loop_t *loop) {
    uv_timer_init(loop, &self->grace);
    self->grace.data = self;
    uv_signal_init(loop, &self->termination);
    self->termination.data = self;
    uv_signal_start(&self->termination, on_signal, SIGTERM);
}

static void on_stopping(void *context) {
    process *self = context;
    api_stop(self->web);
    uv_close((uv_handle_t *)&self->grace, NULL);
    uv_close((uv_handle_t *)&self->termination, NULL);
    signal(SIGTERM, SIG_IGN); /* The last commit is still to come. */
}

static int serve(management_options options, const char *web) {
    memory_set_policy();
    umask(S_IRWXG | S_IRWXO);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* A limit on file size is a full disk like any other. */
    uv_loop_t loop;
    process self = {0};
    options.may_be_blank = strcmp(web, "off") != 0;
    options.stopping = on_stopping;
    options.context = &self;
    bool has_loop = uv_loop_init(&loop) == 0;
    if (!has_loop || (self.manager = management_new(&loop, &options)) == NULL) {
        log_error("cannot start the management process: out of memory or descriptors");
        if (has_loop) {
            uv_loop_close(&loop);
        }
        return EXIT_UNUSABLE;
    }
    watch_signals(&self, &loop);
    if (management_open(self.manager)) {
        if (api_start(self.manager, web, options.restarted, &self.web)) {
            management_start(self.manager);
        } else {
            management_stop(self.manager, EXIT_UNUSABLE);
        }
    }
    uv_run(&loop, UV_RUN_DEFAULT);
    int exit_status = management_free(self.manager);
    uv_loop_close(&loop);
    return exit_status;
}

static int run(int argc, char **argv) {
    management_options chosen = {0};
    const char *web = "off";
    const option_spec options[] = {
        state_dir_option(&chosen.state_dir),
        {.name = "web", .value_name = "WHERE", .help = "as for run", .text = &web},
        {.name = "config", .value_name = "FILE", .help = "as for run", .text = &chosen.config_path},
        {.name = "restarted", .help = "a plan is running already", .flag = &chosen.restarted},
    };
    const options_syntax syntax = {.usage = "manage [OPTION...]",
                                   .description = "The management process of 'safespan run'.",
                                   .options = options,
                                   .option_count = SS_COUNT(options)};
    options_result call = options_parse(&syntax, argc, argv);
    if (call.done) {
        return call.exit_status;
    }
    struct stat link;
    if (fstat(SAFETY_LINK_DESCRIPTOR, &link) != 0 || !S_ISSOCK(link.st_mode)) {
        log_error("this command is for 'safespan run' alone");
        return EXIT_UNUSABLE;
    }
    return serve(chosen, web);
}

const command manage_command = {"manage", NULL, run};
