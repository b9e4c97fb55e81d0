/* A campaign's results, as a table and as JSON. */
#include "gateway/prove/campaign.h"
#include "gateway/support/json_build.h"

#include <inttypes.h>

static const char disclaimer[] =
    "This is testing, not certification: Safespan's own protocol code plays the peers, on "
    "modelled wires.";

static const struct {
    const char *name;
    const char *text;
} violations[VIOLATION_COUNT] = {
    [VIOLATION_WRONG_VALUE] = {"wrong-value", "a value that no device sent arrived as valid"},
    [VIOLATION_STALE_VALUE] = {"stale-value", "an old value arrived as valid after a newer one"},
    [VIOLATION_LATE_DEMAND] = {"late-demand", "an old value was valid beyond the demand's bound"},
    [VIOLATION_LATE_SAFE_STATE] = {"late-safe-state",
                                   "the safe state did not come within the bound"},
    [VIOLATION_LOST_DEMAND] = {"lost-demand", "a short demand did not reach the receiver"},
    [VIOLATION_RESTART] = {"unacknowledged-restart", "it flowed again without an acknowledgement"},
    [VIOLATION_DISTURBANCE] = {"disturbance", "it stopped, though it does not depend on the fault"},
    [VIOLATION_NO_RECOVERY] = {"no-recovery", "it did not come to carry its data, though no fault "
                                              "was left and the operator kept acknowledging"},
};

static const char *const outcome_names[OUTCOME_NOT_INJECTED] = {
    "detected", "harmless", "undetectable", "chance", "violations"};

static uint64_t count_injected(const uint64_t outcomes[OUTCOME_COUNT]) {
    uint64_t sum = 0;
    for (int i = 0; i < OUTCOME_NOT_INJECTED; i++) {
        sum += outcomes[i];
    }
    return sum;
}

static double to_ms(uint64_t time_us) {
    return (double)time_us / SS_US_PER_MS;
}

static void print_connection(const campaign *self, uint32_t index, FILE *stream) {
    const plan_connection *connection = &self->bench.loaded->plan->connections[index];
    const ss_protocol *protocol = connection->protocol;
    const connection_tally *tally = &self->connections[index];
    fprintf(stream, "\n%s (%s %s)\n  %-14s%10s", connection->name, protocol->label,
            protocol->roles[connection->settings->role].name, "fault", "injected");
    for (int i = 0; i < OUTCOME_NOT_INJECTED; i++) {
        fprintf(stream, "%13s", outcome_names[i]);
    }
    for (unsigned kind = 0; kind < FAULT_KIND_COUNT; kind++) {
        uint64_t injected = count_injected(tally->outcomes[kind]);
        if (injected > 0) {
            fprintf(stream, "\n  %-14s%10" PRIu64, fault_kind_name(kind), injected);
        }
        for (int i = 0; injected > 0 && i < OUTCOME_NOT_INJECTED; i++) {
            fprintf(stream, "%13" PRIu64, tally->outcomes[kind][i]);
        }
    }
    fputs("\n  Faults began in the states:", stream);
    const char *separator = " ";
    for (size_t i = 0; i < protocol->phase_count; i++) {
        if (tally->phases >> i & 1U) {
            fprintf(stream, "%s%s", separator, protocol->phases[i]);
            separator = ", ";
        }
    }
    fputc('\n', stream);
    const char *limitation = self->bench.loaded->analyses[index].limitation;
    if (limitation != NULL) {
        fprintf(stream, "  Undetectable by design: %s\n", limitation);
    }
}

static void print_routes(const campaign *self, FILE *stream) {
    const config *loaded = self->bench.loaded;
    fprintf(stream,
            "\nWorst reaction time seen, beside its bound, in ms\n%12s%10s%12s%10s  route\n",
            "demand", "bound", "fault", "bound");
    for (size_t i = 0; i < loaded->reaction_count; i++) {
        const config_reaction *bounds = &loaded->reactions[i];
        fprintf(stream, "%12.1f%10.1f%12.1f%10.1f  %s -> %s\n", to_ms(self->worst[i].demand_us),
                to_ms(bounds->demand.total_us), to_ms(self->worst[i].fault_us),
                to_ms(bounds->fault.total_us), bounds->from, bounds->to);
    }
}

void campaign_print(const campaign *self, const char *path, FILE *stream) {
    const config *loaded = self->bench.loaded;
    fprintf(stream, "%s, checksum %s, seed %" PRIu64 "\n", path, loaded->plan->checksum,
            self->first_seed);
    for (uint32_t i = 0; i < loaded->plan->model.connection_count; i++) {
        print_connection(self, i, stream);
    }
    print_routes(self, stream);
    if (self->chance_count > 0) {
        fputs("\n'chance': a misplaced frame passed a short CRC, and did not with other session "
              "IDs.\nThat is the protocol's residual error.\n",
              stream);
    }
    fprintf(stream, "\n%s\n", disclaimer);
    if (!self->violated) {
        fprintf(stream, "passed: %" PRIu64 " faults, no violation\n", self->injected);
        return;
    }
    const trial_result *last = &self->last;
    fprintf(stream,
            "violation: %s at %s, %.3f ms into a trial of %s on %s: %s\n"
            "replay: safespan prove %s --seed %" PRIu64 " --faults 1 --trace\n",
            violations[last->found.kind].name, loaded->reactions[last->found.route].to,
            to_ms(last->found.time_us), fault_kind_name(last->kind),
            loaded->plan->connections[last->connection].name, violations[last->found.kind].text,
            path, self->next_seed - 1);
}

static json_t *number(uint64_t value) {
    return json_integer((json_int_t)value);
}

static json_t *connection_json(const campaign *self, uint32_t index) {
    const ss_protocol *protocol = self->bench.loaded->plan->connections[index].protocol;
    const connection_tally *tally = &self->connections[index];
    json_t *faults = json_object();
    for (unsigned kind = 0; kind < FAULT_KIND_COUNT; kind++) {
        json_t *counts =
            json_pack("{so}", "injected", number(count_injected(tally->outcomes[kind])));
        for (int i = 0; i < OUTCOME_NOT_INJECTED; i++) {
            build_member(&counts, outcome_names[i], number(tally->outcomes[kind][i]));
        }
        build_member(&faults, fault_kind_name(kind), counts);
    }
    json_t *states = json_object();
    for (size_t i = 0; i < protocol->phase_count; i++) {
        build_member(&states, protocol->phases[i], json_boolean(tally->phases >> i & 1U));
    }
    return json_pack("{so so ss?}", "faults", faults, "states", states, "limitation",
                     self->bench.loaded->analyses[index].limitation);
}

static json_t *times_json(uint64_t worst_us, const config_bound *bound) {
    return json_pack("{so so}", "worst_us", number(worst_us), "bound_us", number(bound->total_us));
}

static json_t *violation_json(const campaign *self) {
    const config *loaded = self->bench.loaded;
    const trial_result *last = &self->last;
    if (!self->violated) {
        return json_null();
    }
    return json_pack("{ss ss ss ss ss so so}", "property", violations[last->found.kind].name,
                     "text", violations[last->found.kind].text, "route",
                     loaded->reactions[last->found.route].to, "connection",
                     loaded->plan->connections[last->connection].name, "fault",
                     fault_kind_name(last->kind), "time_us", number(last->found.time_us), "seed",
                     number(self->next_seed - 1));
}

json_t *campaign_json(const campaign *self) {
    const config *loaded = self->bench.loaded;
    json_t *connections = json_object();
    for (uint32_t i = 0; i < loaded->plan->model.connection_count; i++) {
        build_member(&connections, loaded->plan->connections[i].name, connection_json(self, i));
    }
    json_t *routes = json_object();
    for (size_t i = 0; i < loaded->reaction_count; i++) {
        const config_reaction *bounds = &loaded->reactions[i];
        build_member(&routes, bounds->to,
                     json_pack("{ss so so}", "from", bounds->from, "demand",
                               times_json(self->worst[i].demand_us, &bounds->demand), "fault",
                               times_json(self->worst[i].fault_us, &bounds->fault)));
    }
    return json_pack("{ss so so so so so ss}", "checksum", loaded->plan->checksum, "seed",
                     number(self->first_seed), "injected", number(self->injected), "violation",
                     violation_json(self), "connections", connections, "routes", routes, "note",
                     disclaimer);
}
