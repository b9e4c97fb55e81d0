/* The services of the management process, shared by the control socket and the HTTP API. All calls
 * and callbacks run on the process's one loop.
 *
 * Times in bodies are ISO 8601 UTC texts; what does not apply is null. A `query` is NULL or an
 * object whose numbers may also be texts, as they come from a URL. An unknown key is refused. */
#ifndef GATEWAY_MANAGEMENT_MANAGEMENT_H
#define GATEWAY_MANAGEMENT_MANAGEMENT_H

#include "gateway/config/config.h"
#include "persist/store.h"

#include <jansson.h>
#include <uv.h>

typedef struct management management;

typedef enum {
    MANAGEMENT_OK,
    MANAGEMENT_INVALID, /* The request or the configuration is wrong. */
    MANAGEMENT_NOT_FOUND,
    MANAGEMENT_CONFLICT,    /* Not what the caller expected, or another change is under way. */
    MANAGEMENT_UNAVAILABLE, /* Disk full, database locked, or shutting down: try again. */
    MANAGEMENT_FAILED,
} management_code;

/* Whoever gets an answer owns its body, which is NULL only if memory ran out. Unless the code is
 * MANAGEMENT_OK it is {"error": SENTENCE}, with "problems" too for a wrong configuration. */
typedef struct {
    management_code code;
    json_t *body;
} management_answer;

/* `done` is called exactly once, possibly before the service returns. Arguments are copied. */
typedef struct {
    void (*done)(void *context, management_answer answer);
    void *context;
} management_reply;

uv_loop_t *management_loop(management *self);
const char *management_state_dir(const management *self);
/* For accounts and settings; the same for the process's life. Keep no transaction open. */
store *management_store(management *self);

/* {name, checksum, revision, version, time, processes: {safety, management},
 *  connections: {NAME: {protocol, role, ports, state, phase, input, output_valid, awaits_restart,
 *      connection_id, indicator: {name, pattern_ms}, watchdog: {limit_ms, last_ms, longest_ms,
 *      used_percent, peak_percent}, frames_received, frames_sent, frames_rejected, faults,
 *      receive: {SIGNAL: VALUE}, send: {SIGNAL: VALUE}}},
 *  ports: {NAME: {carrier, up, problem, frames_received, frames_sent, frames_dropped}},
 *  routes: [{from, to, restart, valid, latched}], logic: {NAME: VALUE}, groups: {NAME: {tripped}},
 *  latches: {routes: [NAME], groups: [NAME]}, delays: {last_ms, longest_ms, limit_ms, stalls},
 *  events_lost, store: {ok, problem, waiting}}
 * A VALUE is {value, valid, quality}, and for a signal that is sent also {latched}. */
void management_status(management *self, management_reply reply);

/* `names` is an array of texts; NULL or empty for everything.
 * {released, restarted, refused: COUNT, still_latched: [{name, reason}]}
 * MANAGEMENT_NOT_FOUND, with a suggestion, for an unknown name; nothing is acknowledged then. */
void management_acknowledge(management *self, const char *who, const json_t *names,
                            management_reply reply);

/* {revision, time, who, why, name, checksum, config}. A blank gateway has revision 0.
 * This and the preview are MANAGEMENT_UNAVAILABLE until the first activation is answered. */
management_answer management_configuration(management *self);

/* Validates a draft and compares it with what runs:
 * {valid, problems, checksum, base_revision, difference, report}
 * The lists and objects are those of config.h. A wrong draft is MANAGEMENT_OK with `valid` false.
 */
management_answer management_preview(management *self, const char *text, size_t size);

typedef struct {
    const char *text; /* The configuration file. */
    size_t size;
    const char *who;
    const char *why;       /* May be NULL. */
    const char *checksum;  /* The one that the user confirmed; NULL skips the comparison. */
    int64_t base_revision; /* The one that the draft was made from; -1 skips the comparison. */
} management_activation;

/* {revision, checksum, changed}. The same configuration again changes nothing. After any failure
 * the old one runs and is stored. MANAGEMENT_CONFLICT if a comparison fails. */
void management_activate(management *self, const management_activation *request,
                         management_reply reply);

/* Lists come newest first. Their query takes `limit` (100; at most 1000) and `before`, an id. Their
 * body has `next`, the `before` of the following page, or null at the end. A page of a search may
 * be short, even empty, and still have a `next`. */

/* {revisions: [{revision, time, who, why, name, checksum, active}], next} */
management_answer management_revisions(management *self, const json_t *query);
/* As management_configuration. To go back to a revision, activate its `config`. */
management_answer management_revision(management *self, int64_t revision_id);

/* Filters: kind, connection, port, cause, search, since, until. With `after` in place of `before`
 * the order is oldest first, and `next` is the next `after`.
 * {events: [{id, time, kind, connection, port, signal, cause, text, remedy, values, incident,
 *            delay_ms, count, last_time}], next} */
management_answer management_events(management *self, const json_t *query);

/* The same filters, met by the root or any consequence, and `acknowledged` (true or false).
 * {incidents: [{the root event's members, consequences: [EVENT], consequence_count,
 *               acknowledged: {who, time}, recordings: COUNT}], next} */
management_answer management_incidents(management *self, const json_t *query);
management_answer management_incident(management *self, int64_t incident);

/* {recordings: [{connection, protocol, role, medium: "can"|"fdl"|"datagram", ports,
 *    frames: [{time_us, offset_ms, sent, link, channel, size, octets: HEX,
 *              fields: [{label, value: TEXT}]}]}]} */
management_answer management_recordings(management *self, int64_t incident);

/* Filter: kind. {changes: [{id, time, kind, who, text, hash}], next} */
management_answer management_changes(management *self, const json_t *query);
/* {intact, entries, broken_at, head} */
management_answer management_verify_changes(management *self);

/* Adds to the change log, later if the store cannot be written now. Kinds in use: configuration,
 * acknowledgement, software, restore, login, account, reporting. */
__attribute__((format(printf, 4, 5))) void
management_log_change(management *self, const char *kind, const char *who, const char *format, ...);

/* {connection_ids: [{protocol, id, connection, derived, in_use}], free: {PROTOCOL: [ID]}} */
management_answer management_connection_ids(management *self);

/* Writes a copy of the database to `path`, which must not exist. {octets} */
void management_backup(management *self, const char *path, management_reply reply);

/* Validates the backup at `path`, which must stay until the answer, then puts it in the database's
 * place and runs its configuration. Latches stay; login sessions end.
 * {revision, checksum, replaced: PATH, change_log_intact} */
void management_restore(management *self, const char *who, const char *path,
                        management_reply reply);

/* The caller owns it, and keeps it in place while it is subscribed. */
typedef struct management_subscriber {
    /* An event has been committed, or its count has grown. `event` is borrowed. */
    void (*event)(void *context, json_t *event);
    void *context;
    struct management_subscriber *next;
} management_subscriber;

void management_subscribe(management *self, management_subscriber *subscriber);
void management_unsubscribe(management *self, management_subscriber *subscriber);

#endif
