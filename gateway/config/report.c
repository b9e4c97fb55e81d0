/* The report on a configuration: its checksum, reaction times and limitations. */
#include <sys/param.h>

#include "gateway/config/config.h"
#include "gateway/config/reaction.h"
#include "gateway/support/json_build.h"

/* In the order of the bits of ss_error_class. */
static const char *const error_classes[] = {"corruption", "repetition", "order",      "loss",
                                            "delay",      "insertion",  "masquerade", "addressing"};

static const char *restart_of(const config *loaded, const config_reaction *reaction) {
    return loaded->plan->model.nodes[reaction->node].automatic ? "automatic" : "manual";
}

static const char *role_of(const plan_connection *connection) {
    return connection->protocol->roles[connection->settings->role].name;
}

static json_t *bound_json(const config_bound *bound) {
    json_t *terms = json_array();
    for (size_t i = 0; i < bound->term_count; i++) {
        const ss_term *term = &bound->terms[i].term;
        build_entry(&terms, json_pack("{ss ss ss? sI sb}", "owner", bound->terms[i].owner, "label",
                                      term->label, "source", term->source, "time_us",
                                      (json_int_t)term->time_us, "assumed", term->assumed));
    }
    return json_pack("{sI sb so}", "total_us", (json_int_t)bound->total_us, "assumed",
                     bound->assumed, "terms", terms);
}

static json_t *route_json(const config *loaded, const config_reaction *reaction) {
    json_t *route =
        json_pack("{ss ss ss so so so}", "from", reaction->from, "to", reaction->to, "restart",
                  restart_of(loaded, reaction), "demand", bound_json(&reaction->demand), "fault",
                  bound_json(&reaction->fault), "stop", bound_json(&reaction->stop));
    if (reaction->max_reaction_ms != 0) {
        build_member(&route, "max_reaction_ms", json_integer(reaction->max_reaction_ms));
    }
    return route;
}

static json_t *parameters_json(const config *loaded, const plan_connection *connection) {
    const json_t *all =
        json_object_get(json_object_get(loaded->effective, "connections"), connection->name);
    const ss_parameter_table *table = &connection->protocol->parameters;
    json_t *parameters = json_object();
    for (size_t i = 0; i < table->count; i++) {
        json_t *value = json_object_get(all, table->entries[i].name);
        if (value != NULL) {
            build_member(&parameters, table->entries[i].name, json_incref(value));
        }
    }
    return parameters;
}

static json_t *connection_json(const config *loaded, uint32_t index) {
    const plan_connection *connection = &loaded->plan->connections[index];
    const ss_protocol *protocol = connection->protocol;
    const ss_analysis *analysis = &loaded->analyses[index];
    json_t *undetected = json_array();
    for (size_t bit = 0; bit < SS_COUNT(error_classes); bit++) {
        if ((analysis->undetected_errors >> bit & 1) != 0) {
            build_entry(&undetected, json_string(error_classes[bit]));
        }
    }
    json_t *figures = json_array();
    for (size_t i = 0; i < analysis->figure_count; i++) {
        const ss_figure *figure = &analysis->figures[i];
        build_entry(&figures, json_pack("{ss so? ss?}", "label", figure->label, "value",
                                        json_real(figure->value), "unit", figure->unit));
    }
    return json_pack("{ss ss ss ss? ss? sb ss? so sI so so}", "protocol", protocol->name, "role",
                     role_of(connection), "port",
                     loaded->plan->ports[connection->links[0].port].name, "standard",
                     protocol->standard, "maturity", protocol->maturity, "unprotected",
                     analysis->unprotected, "limitation", analysis->limitation, "undetected_errors",
                     undetected, "frames_per_second", (json_int_t)analysis->frames_per_second,
                     "parameters", parameters_json(loaded, connection), "figures", figures);
}

json_t *config_report_json(const config *loaded) {
    const plan *compiled = loaded->plan;
    json_t *routes = json_array();
    for (size_t i = 0; i < loaded->reaction_count; i++) {
        build_entry(&routes, route_json(loaded, &loaded->reactions[i]));
    }
    json_t *connections = json_object();
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        build_member(&connections, compiled->connections[i].name, connection_json(loaded, i));
    }
    return json_pack("{ss ss sI so so}", "name", compiled->name, "checksum", compiled->checksum,
                     "max_delay_ms", (json_int_t)(compiled->max_delay_us / SS_US_PER_MS), "routes",
                     routes, "connections", connections);
}

static void print_bound(const char *title, const config_bound *bound, FILE *stream) {
    if (bound->term_count == 0) {
        fprintf(stream, "  %s: none can arise\n", title);
        return;
    }
    fprintf(stream, "  %s: %s%s\n", title, config_time(bound->total_us).text,
            bound->assumed ? ", resting on an assumption" : "");
    for (size_t i = 0; i < bound->term_count; i++) {
        const ss_term *term = &bound->terms[i].term;
        fprintf(stream, "  %12s  %s: %s%s (%s)\n", config_time(term->time_us).text,
                bound->terms[i].owner, term->label, term->assumed ? ", ASSUMED" : "", term->source);
    }
}

static void print_connection(const config *loaded, uint32_t index, FILE *stream) {
    const plan_connection *connection = &loaded->plan->connections[index];
    const ss_analysis *analysis = &loaded->analyses[index];
    fprintf(stream, "\nconnection %s: %s %s on %s, %u frames/s\n", connection->name,
            connection->protocol->label, role_of(connection),
            loaded->plan->ports[connection->links[0].port].name, analysis->frames_per_second);
    for (size_t i = 0; i < analysis->figure_count; i++) {
        const ss_figure *figure = &analysis->figures[i];
        bool has_unit = figure->unit != NULL && figure->unit[0] != '\0';
        fprintf(stream, "  %s: %g%s%s\n", figure->label, figure->value, has_unit ? " " : "",
                has_unit ? figure->unit : "");
    }
    if (analysis->unprotected) {
        fputs("  NOT SAFE: these settings give no safety measures\n", stream);
    }
    if (analysis->limitation != NULL) {
        fprintf(stream, "  limitation: %s\n", analysis->limitation);
    }
}

static void print_maturity(const plan *compiled, FILE *stream) {
    for (const ss_protocol *const *protocol = ss_protocols; *protocol != NULL; protocol++) {
        for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
            if (compiled->connections[i].protocol == *protocol) {
                fprintf(stream, "\nprotocol %s (%s)\n  %s\n", (*protocol)->label,
                        (*protocol)->standard, (*protocol)->maturity);
                break;
            }
        }
    }
}

void config_print_report(const config *loaded, FILE *stream) {
    const plan *compiled = loaded->plan;
    if (compiled->name[0] != '\0') {
        fprintf(stream, "configuration %s\n", compiled->name);
    }
    fprintf(stream, "checksum %s\n", compiled->checksum);
    for (size_t i = 0; i < loaded->reaction_count; i++) {
        const config_reaction *reaction = &loaded->reactions[i];
        fprintf(stream, "\nroute %s -> %s, %s restart", reaction->from, reaction->to,
                restart_of(loaded, reaction));
        if (reaction->max_reaction_ms != 0) {
            fprintf(stream, ", within the required %u ms", reaction->max_reaction_ms);
        }
        fputc('\n', stream);
        print_bound("demand", &reaction->demand, stream);
        print_bound("fault", &reaction->fault, stream);
        if (reaction->stop.total_us > MAX(reaction->demand.total_us, reaction->fault.total_us)) {
            print_bound("stop from elsewhere", &reaction->stop, stream);
        }
    }
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        print_connection(loaded, i, stream);
    }
    print_maturity(compiled, stream);
}
