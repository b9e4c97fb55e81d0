#include "gateway/command.h"
#include "gateway/config/config.h"
#include "gateway/safety/runtime.h"
#include "gateway/scan/scanner.h"
#include "gateway/support/clock.h"
#include "gateway/support/json_print.h"
#include "gateway/support/log.h"
#include "gateway/support/options.h"

#include <signal.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

enum {
    OPENING_LIMIT_MS = 2000
};

typedef struct {
    runtime *running;
    uv_timer_t timer;
    port_scan_request request;
    unsigned waited_ms;
    size_t size;
    alignas(max_align_t) uint8_t findings[PORT_SCAN_OCTETS];
} scan_run;

static uint32_t ignore_event(void *context, const plan *compiled, const engine_event *event) {
    (void)context;
    (void)compiled;
    (void)event;
    return 1;
}

static void on_poll(uv_timer_t *timer) {
    scan_run *self = timer->data;
    port_record status = runtime_port_status(self->running, 0);
    bool begun = self->request == PORT_SCAN_FETCH;
    self->waited_ms += SCAN_POLL_MS;
    if (status.up && self->waited_ms < SCAN_TIME_LIMIT_MS) {
        self->size = runtime_scan(self->running, 0, self->request, self->findings);
        self->request = PORT_SCAN_FETCH;
        if (self->size == 0) {
            return;
        }
    } else if (status.up) {
        log_error("the scan did not end within %d s", SCAN_TIME_LIMIT_MS / 1000);
    } else if (begun || self->waited_ms >= OPENING_LIMIT_MS) {
        log_error("%s", status.problem[0] != '\0' ? status.problem : "the port did not open");
    } else {
        return;
    }
    uv_stop(timer->loop);
}

/* Runs the plan's only port until it has findings. NULL after an error has been printed. */
static json_t *scan_port(const plan *compiled, const scanner *chosen, port_scan_request request) {
    static scan_run self;
    uv_loop_t *loop = uv_default_loop();
    self.request = request;
    self.running = runtime_new(loop, &(runtime_listener){.event = ignore_event});
    if (self.running == NULL) {
        log_error("the event loop could not be set up");
        return NULL;
    }
    const char *error = runtime_activate(self.running, compiled);
    if (error == NULL) {
        uv_timer_init(loop, &self.timer);
        self.timer.data = &self;
        uv_timer_start(&self.timer, on_poll, SCAN_POLL_MS, SCAN_POLL_MS);
        uv_run(loop, UV_RUN_DEFAULT);
        uv_close((uv_handle_t *)&self.timer, NULL);
    } else {
        log_error("%s", error);
    }
    runtime_close(self.running);
    uv_run(loop, UV_RUN_DEFAULT);
    return self.size > 0 ? scanner_result(chosen, self.findings, self.size) : NULL;
}

static json_t *setting_value(const char *text) {
    bool is_true = strcmp(text, "true") == 0;
    return is_true || strcmp(text, "false") == 0 ? json_boolean(is_true) : json_string(text);
}

/* A configuration with that port alone. NULL after an error has been printed. */
static config *load_port(char **words, int count) {
    json_t *described = json_pack("{ss}", "carrier", words[0]);
    /* Other programs may be running a machine through the interface. */
    if (strcmp(words[0], "socketcan") == 0) {
        json_object_set_new(described, "reset_interface", json_false());
    }
    for (int i = 1; i < count; i++) {
        const char *equals = strchr(words[i], '=');
        if (equals == NULL || json_object_setn_new(described, words[i], (size_t)(equals - words[i]),
                                                   setting_value(equals + 1)) != 0) {
            log_error("\"%s\" is not a setting such as interface=can0", words[i]);
            json_decref(described);
            return NULL;
        }
    }
    json_t *document = json_pack("{sisss{so}}", "format", CONFIG_FORMAT, "name", "scan", "ports",
                                 "scanned", described);
    config *loaded = document != NULL ? config_load_json(document) : NULL;
    json_decref(document);
    if (loaded == NULL) {
        log_error("out of memory");
    } else if (loaded->plan == NULL) {
        config_print_problems(loaded, "safespan scan", stderr);
        config_free(loaded);
        return NULL;
    }
    return loaded;
}

static void print_entry(const char *label, const json_t *entry) {
    printf("  %s: ", label);
    print_json(entry, 0);
}

static void print_text(const json_t *result) {
    const json_t *devices = json_object_get(result, "devices");
    if (json_array_size(devices) == 0) {
        puts("no device found");
    }
    for (size_t i = 0; i < json_array_size(devices); i++) {
        const json_t *device = json_array_get(devices, i);
        const char *note = json_string_value(json_object_get(device, "note"));
        puts(json_string_value(json_object_get(device, "name")));
        if (note != NULL && note[0] != '\0') {
            printf("  %s\n", note);
        }
        if (json_is_object(json_object_get(device, "device"))) {
            print_entry(json_string_value(json_object_get(result, "device_list")),
                        json_object_get(device, "device"));
        }
        const json_t *connections = json_object_get(device, "connections");
        for (size_t k = 0; k < json_array_size(connections); k++) {
            print_entry("connection", json_array_get(connections, k));
        }
    }
}

static int scan_and_print(const plan *compiled, port_scan_request request, bool as_json) {
    const carrier *carried_by = compiled->ports[0].carrier;
    const scanner *chosen = scanner_find(carried_by);
    if (chosen == NULL) {
        log_error("%s has no devices to list; scan a CAN or EtherCAT port", carried_by->name);
        return EXIT_UNUSABLE;
    }
    json_t *result = scan_port(compiled, chosen, request);
    if (result == NULL) {
        return EXIT_FAULT;
    }
    if (as_json) {
        print_json(result, JSON_INDENT(2));
    } else {
        print_text(result);
    }
    json_decref(result);
    return EXIT_SUCCESS;
}

static int run(int argc, char **argv) {
    bool as_json = false;
    bool listen_only = false;
    const option_spec options[] = {
        {.name = "json", .help = "print the result as JSON", .flag = &as_json},
        {.name = "listen-only", .help = "on CAN, send no frame", .flag = &listen_only},
    };
    const options_syntax syntax = {
        .usage = "scan [OPTION...] CARRIER KEY=VALUE...",
        .description = "Lists the devices on a CAN or EtherCAT port, and offers them as\n"
                       "connections. The settings are those of a port in a configuration:\n"
                       "  safespan scan socketcan interface=can0\n"
                       "  safespan scan slcan device=/dev/ttyACM0 bitrate=250000\n"
                       "  safespan scan ethercat interface=eth1\n"
                       "Scan a port that a running gateway holds from that gateway's page.",
        .options = options,
        .option_count = SS_COUNT(options),
        .min_operands = 1,
        .max_operands = argc};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    config *loaded = load_port(parsed.operands, parsed.operand_count);
    if (loaded == NULL) {
        return EXIT_UNUSABLE;
    }
    signal(SIGPIPE, SIG_IGN);
    int status =
        scan_and_print(loaded->plan, listen_only ? PORT_SCAN_LISTEN : PORT_SCAN_BEGIN, as_json);
    config_free(loaded);
    return status;
}

const command scan_command = {
    .name = "scan",
    .summary = "list the devices on a CAN or EtherCAT port",
    .run = run,
};
