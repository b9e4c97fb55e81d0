#include "gateway/config/port_export.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/command.h"
#include "gateway/config/config.h"
#include "gateway/plan/check.h"
#include "gateway/support/log.h"
#include "gateway/support/options.h"

/* NULL, after an error message, unless exactly one port fits. */
static const port *choose_port(const port_export *self, plan *compiled, const char *path,
                               const char *name_or_null) {
    port *ports = NULL;
    if (!plan_describe_ports(compiled, &compiled->memory, &ports)) {
        log_error("%s: out of memory", path);
        return NULL;
    }
    const port *chosen = NULL;
    for (uint32_t i = 0; i < compiled->port_count; i++) {
        const plan_port *each = &compiled->ports[i];
        if (!self->fits(each, &ports[i]) ||
            (name_or_null != NULL && strcmp(each->name, name_or_null) != 0)) {
            continue;
        }
        if (chosen != NULL) {
            log_error("%s: more than one port %s; choose one, as in --port %s", path,
                      self->requirement, each->name);
            return NULL;
        }
        chosen = &ports[i];
    }
    if (chosen == NULL) {
        log_error("%s: no port%s%s %s", path, name_or_null ? " named " : "",
                  name_or_null ? name_or_null : "", self->requirement);
    }
    return chosen;
}

static bool export_port(const port_export *self, plan *compiled, const char *path,
                        const char *name_or_null) {
    const port *chosen = choose_port(self, compiled, path, name_or_null);
    if (chosen == NULL) {
        return false;
    }
    self->write(compiled, chosen, stdout);
    return true;
}

int port_export_run(const port_export *self, int argc, char **argv) {
    const char *name = NULL;
    const option_spec options[] = {
        {"port", "NAME", "the port to describe, if there are several such", .text = &name},
    };
    const options_syntax syntax = {.usage = self->usage,
                                   .description = self->description,
                                   .options = options,
                                   .option_count = SS_COUNT(options),
                                   .min_operands = 1,
                                   .max_operands = 1};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    const char *path = parsed.operands[0];
    config *loaded = config_load_or_explain(path);
    bool exported = loaded != NULL && export_port(self, loaded->plan, path, name);
    config_free(loaded);
    return exported ? EXIT_SUCCESS : EXIT_UNUSABLE;
}
