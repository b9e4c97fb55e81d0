/* Backup and restore. The database passes through a file in the state folder, never through memory.
 */
#include "gateway/api/service.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define MAX_UPLOAD_OCTETS ((size_t)2 * 1024 * 1024 * 1024 - 1)

enum {
    PIECE_OCTETS = 32 * 1024
};

typedef struct {
    api_request *request;
    char path[PATH_MAX];
    int file;
} transfer;

/* After NULL the request has ended. */
static transfer *begin_transfer(api_request *request) {
    char name[sizeof API_TRANSFER_PREFIX + WEB_SECRET_SIZE] = API_TRANSFER_PREFIX;
    transfer *job = web_secret_make(name + strlen(name)) ? malloc(sizeof *job) : NULL;
    if (job == NULL) {
        api_refuse_no_memory(request);
        return NULL;
    }
    *job = (transfer){.request = request, .file = -1};
    api_state_path(request->service, name, job->path);
    return job;
}

static void end_transfer(void *context) {
    transfer *job = context;
    if (job->file >= 0) {
        close(job->file);
    }
    unlink(job->path);
    free(job);
}

/* Ends the transfer and its request if it returns false. */
static bool open_file(transfer *job, int flags) {
    job->file = open(job->path, flags | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (job->file < 0) {
        api_refuse(job->request, 507, "storage", "The state folder cannot be used: %s.",
                   strerror(errno));
        end_transfer(job);
        return false;
    }
    return true;
}

static web_stream_state read_piece(void *context, web_buffer *piece) {
    const transfer *job = context;
    char octets[PIECE_OCTETS];
    ssize_t size = read(job->file, octets, sizeof octets);
    if (size <= 0) {
        return size == 0 ? WEB_STREAM_END : WEB_STREAM_FAILED;
    }
    web_buffer_append(piece, octets, (size_t)size);
    return WEB_STREAM_MORE;
}

static void send_backup(void *context, management_answer answer) {
    transfer *job = context;
    api_request *request = job->request;
    if (answer.code != MANAGEMENT_OK || request->service->stopped) {
        end_transfer(job);
        api_forward(request, answer);
        return;
    }
    json_decref(answer.body);
    if (!open_file(job, O_RDONLY)) {
        return;
    }
    char date[32] = "";
    struct tm utc;
    if (gmtime_r(&(time_t){time(NULL)}, &utc) != NULL) {
        strftime(date, sizeof date, "%Y%m%dT%H%M%SZ", &utc);
    }
    management_log_change(request->manager, "account", request->caller.who, "Downloaded a backup");
    api_offer_download(request, "safespan-backup-%s.db", date);
    api_respond_stream(request, "application/vnd.sqlite3",
                       &(web_stream_source){read_piece, end_transfer, job});
}

static void get_backup(api_request *request) {
    transfer *job = begin_transfer(request);
    if (job != NULL) {
        management_backup(request->manager, job->path, (management_reply){send_backup, job});
    }
}

static void on_restored(void *context, management_answer answer) {
    transfer *job = context;
    api_request *request = job->request;
    if (answer.code == MANAGEMENT_OK) {
        access_state *access = &request->service->access;
        memset(access->unstored, 0, sizeof access->unstored);
    }
    end_transfer(job);
    api_forward(request, answer);
}

static void on_uploaded(void *context, const web_buffer *body) {
    transfer *job = context;
    api_request *request = job->request;
    if (body == NULL) {
        end_transfer(job);
        api_end(request);
    } else if (!api_check_access(request)) {
        end_transfer(job);
    } else {
        management_restore(request->manager, request->caller.who, job->path,
                           (management_reply){on_restored, job});
    }
}

static void restore(api_request *request) {
    transfer *job = begin_transfer(request);
    if (job != NULL && open_file(job, O_WRONLY | O_CREAT | O_EXCL)) {
        web_receive_body(request->exchange,
                         &(web_body_sink){MAX_UPLOAD_OCTETS, job->file, on_uploaded, job});
    }
}

static const api_route routes[] = {
    {"GET", "/backup", API_ADMINISTRATOR, get_backup, 0},
    {"POST", "/restore", API_ADMINISTRATOR, restore, 0},
};

const api_route_group api_backup_routes = API_ROUTE_GROUP(routes);
