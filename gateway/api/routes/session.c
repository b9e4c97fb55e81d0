/* First set-up, logging in and out, and changing one's own password. */
#include "gateway/api/accounts.h"
#include "gateway/api/service.h"

/* Ends the request if it returns false. */
static bool check_setup_is_open(api_request *request) {
    if (!access_needs_setup(request->service)) {
        api_refuse(request, 403, "setup-done", "The gateway has been set up already. Log in.");
        return false;
    }
    return true;
}

static void make_first_administrator(password_task *task) {
    api_request *request = task->request;
    if (!check_setup_is_open(request)) {
        return;
    }
    store_account account;
    store_result result = password_task_add_account(task, &account);
    if (result != STORE_OK) {
        api_refuse_store(request, result);
        return;
    }
    access_needs_setup(request->service); /* Voids the token. */
    management_log_change(request->manager, "account", account.name,
                          "Became the first administrator");
    access_log_in(request, &account, 201);
}

static void set_up(api_request *request) {
    const char *token = "";
    password_task task = {
        .request = request, .role = API_ADMINISTRATOR, .done = make_first_administrator};
    const api_member members[] = {{"token", true, .text = &token},
                                  {"name", true, .text = &task.name},
                                  {"password", true, .text = &task.fresh},
                                  {0}};
    if (!check_setup_is_open(request) || !api_read_members(request, members)) {
        return;
    }
    const char *objection = account_name_objection(task.name);
    if (!web_secret_equal(token, request->service->access.setup_token)) {
        api_refuse(request, 403, "wrong-token",
                   "That is not the set-up token. The gateway prints it at its start, and keeps "
                   "it in the file setup-token of its state folder.");
    } else if (objection != NULL) {
        api_refuse(request, 422, "invalid", "%s", objection);
    } else {
        password_queue_add(&task);
    }
}

static void start_login(password_task *task) {
    access_log_in(task->request, &task->account, 200);
}

static void log_in(api_request *request) {
    password_task task = {.request = request, .done = start_login};
    const api_member members[] = {
        {"name", true, .text = &task.name}, {"password", true, .text = &task.attempt}, {0}};
    if (api_read_members(request, members)) {
        password_queue_add(&task);
    }
}

static void log_out(api_request *request) {
    if (request->caller.credential.is_token) {
        api_refuse(request, 403, "forbidden", "A token cannot log out. Revoke it instead.");
        return;
    }
    store_result result = access_log_out(request);
    if (result != STORE_OK) {
        api_refuse_store(request, result);
        return;
    }
    management_log_change(request->manager, "login", request->caller.who, "Logged out");
    api_respond_empty(request);
}

static void get_session(api_request *request) {
    api_respond(request, 200, access_session_json(&request->caller));
}

static void store_own_password(password_task *task) {
    api_request *request = task->request;
    store_result result =
        account_set_password(management_store(request->manager), &task->account, task->fresh_hash);
    if (result != STORE_OK) {
        api_refuse_store(request, result);
        return;
    }
    management_log_change(request->manager, "account", request->caller.who,
                          "Changed their password");
    access_log_in(request, &task->account, 200);
}

static void change_password(api_request *request) {
    password_task task = {
        .request = request, .name = request->caller.account.name, .done = store_own_password};
    const api_member members[] = {{"current_password", true, .text = &task.attempt},
                                  {"password", true, .text = &task.fresh},
                                  {0}};
    if (api_read_members(request, members)) {
        password_queue_add(&task);
    }
}

static const api_route routes[] = {
    {"POST", "/setup", API_ANYONE, set_up, API_SMALL_BODY},
    {"POST", "/login", API_ANYONE, log_in, API_SMALL_BODY},
    {"POST", "/logout", API_VIEWER, log_out, API_SMALL_BODY},
    {"GET", "/session", API_VIEWER, get_session, 0},
    {"POST", "/password", API_VIEWER, change_password, API_SMALL_BODY},
};

const api_route_group api_session_routes = API_ROUTE_GROUP(routes);
