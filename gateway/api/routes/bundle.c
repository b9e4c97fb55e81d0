/* The support bundle. */
#include "gateway/report/bundle.h"
#include "gateway/api/service.h"
#include "gateway/report/reporting.h"

static web_stream_state next_piece(void *context, web_buffer *piece) {
    bool more = bundle_next(context, piece);
    if (piece->failed) {
        return WEB_STREAM_FAILED;
    }
    return more ? WEB_STREAM_MORE : WEB_STREAM_END;
}

static void free_bundle(void *context) {
    bundle_free(context);
}

static void send_bundle(void *context, management_answer status) {
    api_request *request = context;
    if (status.code != MANAGEMENT_OK) {
        api_forward(request, status);
        return;
    }
    management_answer reporters =
        reporting_describe(management_reporting(request->manager), REPORT_OPEN);
    if (reporters.code != MANAGEMENT_OK) {
        json_decref(reporters.body);
        reporters.body = NULL;
    }
    bundle *archive = bundle_open(management_store(request->manager), status.body, reporters.body);
    if (archive == NULL) {
        api_refuse_no_memory(request);
        return;
    }
    management_log_change(request->manager, "reporting", request->caller.who,
                          "Downloaded a support bundle");
    api_offer_download(request, "%s.zip", bundle_name(archive));
    api_respond_stream(request, "application/zip",
                       &(web_stream_source){next_piece, free_bundle, archive});
}

static void get_bundle(api_request *request) {
    management_status(request->manager, (management_reply){send_bundle, request});
}

static const api_route routes[] = {
    {"GET", "/bundle", API_OPERATOR, get_bundle, 0},
};

const api_route_group api_bundle_routes = API_ROUTE_GROUP(routes);
