/* The port is the safety process's, so its carrier scans there, and is asked until it has ended. */
#include "gateway/management/scan.h"

#include "gateway/management/answer.h"
#include "gateway/management/state.h"
#include "gateway/scan/scanner.h"
#include "gateway/support/json_member.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    management *manager;
    management_reply reply;
    uv_timer_t timer;
    const carrier *carried_by;
    char port_name[PLAN_NAME_SIZE];
    port_scan_request request;
    unsigned waited_ms;
} scan_job;

static void free_job(uv_handle_t *timer) {
    free(timer->data);
}

static void finish(scan_job *job, management_answer answer) {
    answer_send(job->reply, answer);
    uv_close((uv_handle_t *)&job->timer, free_job);
}

static void ask(uv_timer_t *timer);

static void on_findings(void *context, const scan_report *report) {
    scan_job *job = context;
    if (report == NULL) {
        finish(job, answer_stopping());
    } else if (report->carried_by != job->carried_by) {
        finish(job, answer_error(MANAGEMENT_CONFLICT, "the port %s was changed during the scan",
                                 job->port_name));
    } else if (!report->up) {
        finish(job, answer_error(MANAGEMENT_UNAVAILABLE, "the port %s is down", job->port_name));
    } else if (report->size > 0) {
        finish(job, answer_ok(scanner_result(scanner_find(job->carried_by), report->findings,
                                             report->size)));
    } else if (job->waited_ms >= SCAN_TIME_LIMIT_MS) {
        finish(job, answer_error(MANAGEMENT_UNAVAILABLE, "the scan did not end within %d s",
                                 SCAN_TIME_LIMIT_MS / 1000));
    } else {
        job->request = PORT_SCAN_FETCH;
        job->waited_ms += SCAN_POLL_MS;
        uv_timer_start(&job->timer, ask, SCAN_POLL_MS, 0);
    }
}

static void ask(uv_timer_t *timer) {
    scan_job *job = timer->data;
    safety_client *safety = job->manager->safety;
    if (safety == NULL ||
        !safety_client_scan(safety, job->port_name, job->request, on_findings, job)) {
        finish(job, answer_stopping());
    }
}

static management_answer read_query(const plan *running, const json_t *query, scan_job *job) {
    const char *name = member_text(query, "port");
    const char *listen_only = member_text(query, "listen_only");
    bool listens = strcmp(listen_only, "true") == 0;
    size_t known_keys = listens || strcmp(listen_only, "false") == 0 ? 2 : 1;
    if (name[0] == '\0' || json_object_size(query) != known_keys) {
        return answer_error(MANAGEMENT_INVALID,
                            "a scan takes port=NAME and, if wanted, listen_only=true");
    }
    uint32_t index = plan_find_port(running, name);
    if (index == SS_NONE) {
        return answer_error(MANAGEMENT_NOT_FOUND, "the active configuration has no port named %s",
                            name);
    }
    job->carried_by = running->ports[index].carrier;
    if (scanner_find(job->carried_by) == NULL) {
        return answer_error(MANAGEMENT_INVALID,
                            "%s has no devices to list; scan a CAN or EtherCAT port",
                            job->carried_by->name);
    }
    snprintf(job->port_name, sizeof job->port_name, "%s", name);
    job->request = listens ? PORT_SCAN_LISTEN : PORT_SCAN_BEGIN;
    return (management_answer){MANAGEMENT_OK, NULL};
}

void management_scan(management *self, const json_t *query, management_reply reply) {
    scan_job *job = malloc(sizeof *job);
    if (job == NULL) {
        answer_send(reply, answer_no_memory());
        return;
    }
    *job = (scan_job){.manager = self, .reply = reply};
    uv_timer_init(self->loop, &job->timer);
    job->timer.data = job;
    management_answer refusal = read_query(self->running, query, job);
    if (refusal.code != MANAGEMENT_OK) {
        finish(job, refusal);
    } else {
        ask(&job->timer);
    }
}
