/* Finds what "connection.signal" and "logic.block" refer to. */
#include <string.h>

#include "gateway/config/compiler.h"

static config_table connection_table(const config_compiler *compiler) {
    return CONFIG_TABLE(compiler->connections, compiler->connection_count);
}

static config_table signal_table(const config_data *data) {
    return CONFIG_TABLE(data->signals, data->signal_count);
}

static config_connection *report_unknown_connection(config_compiler *compiler,
                                                    const config_place *place, const char *name) {
    if (config_in_doubt(&compiler->top, "connections")) {
        return NULL;
    }
    config_table known = connection_table(compiler);
    const char *meant = config_unknown(compiler->loader, place, "connection", name, known);
    return meant != NULL ? config_find(known, meant) : NULL;
}

config_connection *config_find_connection(config_compiler *compiler, const config_place *place,
                                          const char *name) {
    config_connection *found = config_find(connection_table(compiler), name);
    if (found == NULL) {
        report_unknown_connection(compiler, place, name);
    }
    return found;
}

static const char *block_name(const char *name) {
    static const char prefix[] = CONFIG_LOGIC_PREFIX ".";
    return strncmp(name, prefix, sizeof prefix - 1) == 0 ? name + sizeof prefix - 1 : NULL;
}

config_block *config_named_block(const config_compiler *compiler, const char *name) {
    const char *block = block_name(name);
    return block ? config_find(CONFIG_TABLE(compiler->blocks, compiler->block_count), block) : NULL;
}

typedef struct {
    config_signal *signal; /* NULL if there is no telling. */
    bool exact;            /* Else it is only the one most likely meant. */
} signal_match;

static signal_match match_in_connection(config_loader *loader, const config_place *place,
                                        const config_connection *connection, const char *name,
                                        bool sent) {
    const config_data *data = sent ? &connection->send : &connection->receive;
    const config_data *opposite = sent ? &connection->receive : &connection->send;
    config_signal *found = config_find(signal_table(data), name);
    if (found != NULL || data->incomplete || (opposite->incomplete && data->signal_count == 0)) {
        return (signal_match){found, true};
    }
    if (config_find(signal_table(opposite), name) != NULL) {
        config_error(loader, place,
                     config_format(loader, "%s is a signal that the gateway %s",
                                   config_quote(loader, name), sent ? "receives" : "sends"),
                     "data goes from a signal under \"receive\" to one under \"send\"");
        return (signal_match){0};
    }
    const char *what = config_format(loader, "%s signal of %s", sent ? "sent" : "received",
                                     config_quote(loader, connection->name));
    const char *meant = config_unknown(loader, place, what, name, signal_table(data));
    return (signal_match){meant != NULL ? config_find(signal_table(data), meant) : NULL, false};
}

static const char *text_before(config_loader *loader, const char *text, const char *end) {
    return config_format(loader, "%.*s", (int)(end - text), text);
}

static signal_match match_signal(config_compiler *compiler, const config_place *place,
                                 const char *name, bool sent) {
    config_loader *loader = compiler->loader;
    const char *dot = strchr(name, '.');
    if (dot == NULL) {
        config_error(loader, place,
                     config_format(loader, "%s does not name a signal", config_quote(loader, name)),
                     sent ? "write connection.signal" : "write connection.signal or logic.block");
        return (signal_match){0};
    }
    /* The last dot counts too, because a name with a dot in it has had its error. */
    const char *const dots[] = {dot, strrchr(name, '.')};
    for (size_t i = 0; i < SS_COUNT(dots); i++) {
        const config_connection *connection =
            config_find(connection_table(compiler), text_before(loader, name, dots[i]));
        if (connection != NULL) {
            return match_in_connection(loader, place, connection, dots[i] + 1, sent);
        }
    }
    const config_connection *meant =
        report_unknown_connection(compiler, place, text_before(loader, name, dot));
    return (signal_match){meant && sent ? config_find(signal_table(&meant->send), dot + 1) : NULL,
                          false};
}

config_signal *config_find_destination(config_compiler *compiler, const config_place *place,
                                       const char *name) {
    signal_match match = {0};
    if (config_named_block(compiler, name) != NULL) {
        config_error(compiler->loader, place, "a route cannot end at a logic block",
                     "list the signal in the block's \"inputs\" instead");
    } else {
        match = match_signal(compiler, place, name, true);
    }
    if (match.signal == NULL) {
        compiler->routes_incomplete = true;
    } else if (!match.exact) {
        match.signal->perhaps_fed = true;
    }
    return match.exact ? match.signal : NULL;
}

const config_source *config_find_source(config_compiler *compiler, const config_place *place,
                                        const char *name) {
    const config_block *block = config_named_block(compiler, name);
    if (block != NULL) {
        return &block->source;
    }
    if (block_name(name) != NULL && !config_find(connection_table(compiler), CONFIG_LOGIC_PREFIX)) {
        if (!config_in_doubt(&compiler->top, "logic")) {
            config_unknown(compiler->loader, place, "logic block", block_name(name),
                           CONFIG_TABLE(compiler->blocks, compiler->block_count));
        }
        return NULL;
    }
    signal_match match = match_signal(compiler, place, name, false);
    return match.exact && match.signal != NULL ? &match.signal->source : NULL;
}
