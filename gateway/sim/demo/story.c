#include "gateway/sim/demo/story.h"

#include "gateway/support/clock.h"
#include "gateway/support/json_member.h"
#include "gateway/support/log.h"

#include <string.h>
#include <sys/param.h>

enum {
    PATIENCE_US = 15 * US_PER_S,
    READING_PAUSE_US = US_PER_S,
    ACTION_US = 2 * US_PER_S, /* What the steps take without any pause, with room to spare. */
    RETRY_US = 50000,
    SHOWN_SPEED = 42,
};

static uint32_t node(const demo_cell *cell, ss_node_kind kind, const char *name) {
    return plan_find_node(cell->loaded->plan, kind, name);
}

static uint32_t guard(const demo_cell *cell) {
    return plan_find_connection(cell->loaded->plan, "guard");
}

static double ms_since(uint64_t start_us) {
    return (double)(monotonic_us() - start_us) / SS_US_PER_MS;
}

static bool pause_for(demo_cell *cell, uint64_t duration_us) {
    uint64_t end_us = monotonic_us() + duration_us;
    while (cell_run_before(cell, end_us)) {
    }
    return monotonic_us() >= end_us;
}

static bool has_valid(const demo_cell *cell, const char *route) {
    return simulator_signal(cell->devices, node(cell, SS_NODE_ROUTE, route)).quality ==
           SS_QUALITY_VALID;
}

static bool await_validity(demo_cell *cell, const char *route, bool valid) {
    uint64_t deadline_us = monotonic_us() + PATIENCE_US;
    while (has_valid(cell, route) != valid && cell_run_before(cell, deadline_us)) {
    }
    return has_valid(cell, route) == valid;
}

static bool cross(demo_cell *cell, const char *action, const char *from, const char *to,
                  ss_value value) {
    uint32_t route = node(cell, SS_NODE_ROUTE, to);
    uint64_t start_us = monotonic_us();
    simulator_set(cell->devices, node(cell, SS_NODE_INPUT, from), value);
    do {
        if (has_valid(cell, to) && simulator_signal(cell->devices, route).value == value) {
            printf("   %-20s %-12s -> %-16s = %-3u after %5.1f ms\n", action, from, to,
                   (unsigned)value, ms_since(start_us));
            return true;
        }
    } while (cell_run_before(cell, start_us + PATIENCE_US));
    return false;
}

static bool start(demo_cell *cell) {
    uint64_t start_us = monotonic_us();
    if (!await_validity(cell, "plc.guard_closed", true) ||
        !await_validity(cell, "valve.open", true)) {
        return false;
    }
    printf("   All three connections run after %.0f ms.\n", ms_since(start_us));
    return true;
}

static bool cross_both_ways(demo_cell *cell) {
    bool crossed = cross(cell, "The door opens", "guard.closed", "plc.guard_closed", false) &&
                   cross(cell, "The door closes", "guard.closed", "plc.guard_closed", true) &&
                   cross(cell, "The speed changes", "guard.speed", "plc.speed", SHOWN_SPEED) &&
                   cross(cell, "The stop is pressed", "plc.enable", "valve.open", false) &&
                   cross(cell, "The stop is released", "plc.enable", "valve.open", true);
    simulator_release(cell->devices, node(cell, SS_NODE_INPUT, "guard.speed"));
    return crossed;
}

static bool cut_cable(demo_cell *cell) {
    const config_reaction *reaction = cell->loaded->reactions;
    while (reaction->node != node(cell, SS_NODE_ROUTE, "plc.guard_closed")) {
        reaction++;
    }
    uint64_t start_us = monotonic_us();
    simulator_cut(cell->devices, guard(cell), true);
    if (!await_validity(cell, "plc.guard_closed", false)) {
        return false;
    }
    double taken_ms = ms_since(start_us);
    double bound_ms = (double)reaction->fault.total_us / SS_US_PER_MS;
    printf("   The PLC is in its safe state after %.1f ms; the stated bound is %.0f ms.\n"
           "   (The watchdogs here are wide, so that a busy laptop does not trip them.)\n",
           taken_ms, bound_ms);
    return taken_ms <= bound_ms;
}

/* The guard's fault and its consequences; empty until the PLC's fail-safe is among them. */
static json_t *read_incident(demo_cell *cell) {
    json_t *incident = json_array();
    FILE *history = cell_command(cell, "events", "--json");
    bool complete = false;
    for (json_t *event;
         history != NULL && (event = json_loadf(history, JSON_DISABLE_EOF_CHECK, NULL)) != NULL;
         json_decref(event)) {
        bool is_root = strcmp(member_text(event, "kind"), "fault") == 0 &&
                       strcmp(member_text(event, "connection"), "guard") == 0;
        if (is_root || json_equal(json_object_get(event, "incident"),
                                  json_object_get(json_array_get(incident, 0), "id"))) {
            json_array_append(incident, event);
            complete = complete || strcmp(member_text(event, "cause"), "fail-safe") == 0;
        }
    }
    if (history != NULL) {
        fclose(history);
    }
    if (!complete) {
        json_array_clear(incident);
    }
    return incident;
}

static bool show_incident(demo_cell *cell) {
    uint64_t deadline_us = monotonic_us() + PATIENCE_US;
    json_t *incident = read_incident(cell);
    while (json_array_size(incident) == 0 && monotonic_us() < deadline_us &&
           pause_for(cell, RETRY_US)) {
        json_decref(incident);
        incident = read_incident(cell);
    }
    size_t count = json_array_size(incident);
    for (size_t i = 0; i < count; i++) {
        const json_t *event = json_array_get(incident, i);
        const json_t *delay = json_object_get(event, "delay_ms");
        if (json_is_number(delay)) {
            printf("     +%.1f ms  %s\n", json_number_value(delay), member_text(event, "text"));
        } else {
            printf("   %s\n", member_text(event, "text"));
        }
    }
    if (count > 0) {
        printf("   %s\n", member_text(json_array_get(incident, 0), "remedy"));
    }
    json_decref(incident);
    return count > 0;
}

static bool guard_runs(demo_cell *cell) {
    FILE *output = cell_command(cell, "status", "--json");
    if (output == NULL) {
        return false;
    }
    json_t *status = json_loadf(output, 0, NULL);
    fclose(output);
    const json_t *entry = json_object_get(json_object_get(status, "connections"), "guard");
    bool runs = strcmp(member_text(entry, "state"), "running") == 0;
    json_decref(status);
    return runs;
}

static bool mend_cable(demo_cell *cell) {
    uint64_t deadline_us = monotonic_us() + PATIENCE_US;
    simulator_cut(cell->devices, guard(cell), false);
    while (!guard_runs(cell)) {
        if (monotonic_us() > deadline_us || !pause_for(cell, RETRY_US)) {
            return false;
        }
    }
    if (!pause_for(cell, RETRY_US) || has_valid(cell, "plc.guard_closed")) {
        return false;
    }
    puts("   The guard runs again, but the PLC stays safe: nothing restarts by itself.");
    return true;
}

static bool acknowledge(demo_cell *cell) {
    uint64_t start_us = monotonic_us();
    FILE *output = cell_command(cell, "ack", NULL);
    if (output == NULL) {
        return false;
    }
    fclose(output);
    if (!await_validity(cell, "plc.guard_closed", true)) {
        return false;
    }
    printf("   Recovered: the PLC has valid data again after %.0f ms.\n", ms_since(start_us));
    return true;
}

static const struct {
    const char *title;
    bool (*play)(demo_cell *cell);
} steps[] = {
    {"The gateway starts", start},
    {"Signals cross, both ways", cross_both_ways},
    {"The guard's cable is cut", cut_cable},
    {"The incident, from the gateway's history (safespan events)", show_incident},
    {"The cable is mended", mend_cable},
    {"The operator acknowledges (safespan ack)", acknowledge},
};

bool story_tell(demo_cell *cell, uint64_t end_us) {
    puts("Safespan demo: the real gateway in a simulated press cell, over loopback\n\n"
         "   guard --- CANopen Safety --->  +----------+\n"
         "                                  | safespan |  <--- FSoE --->  safety PLC\n"
         "   valve <--- CANopen Safety ---  +----------+");
    uint64_t spare_us = end_us - MIN(end_us, monotonic_us() + ACTION_US);
    uint64_t pause_us = MIN(spare_us / SS_COUNT(steps), READING_PAUSE_US);
    for (size_t i = 0; i < SS_COUNT(steps); i++) {
        printf("\n%zu. %s\n", i + 1, steps[i].title);
        if (!steps[i].play(cell)) {
            log_error("step %zu %s", i + 1,
                      cell->interrupted ? "was interrupted" : "did not happen as it should");
            return false;
        }
        pause_for(cell, pause_us);
    }
    return true;
}
