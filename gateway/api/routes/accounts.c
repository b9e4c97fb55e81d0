/* The administrator's management of accounts. */
#include "gateway/api/accounts.h"
#include "gateway/api/password_queue.h"

static json_t *account_json(const store_account *account) {
    return json_pack("{s:I, s:s, s:s, s:o}", "id", (json_int_t)account->id, "name", account->name,
                     "role", api_role_name((api_role)account->role), "created",
                     api_time_json(account->created_us));
}

static void append_account(void *list, const store_account *account) {
    json_array_append_new(list, account_json(account));
}

static void list_accounts(api_request *request) {
    json_t *list = json_array();
    store_result result =
        store_account_list(management_store(request->manager), append_account, list);
    if (result == STORE_OK) {
        api_respond(request, 200, json_pack("{s:O}", "accounts", list));
    } else {
        api_refuse_store(request, result);
    }
    json_decref(list);
}

static void store_new_account(password_task *task) {
    api_request *request = task->request;
    store_account account;
    store_result result = password_task_add_account(task, &account);
    if (result != STORE_OK) {
        api_refuse_store(request, result);
        return;
    }
    management_log_change(request->manager, "account", request->caller.who, "Added %s as %s",
                          account.name, api_role_name(task->role));
    api_respond(request, 201, account_json(&account));
}

static void add_account(api_request *request) {
    password_task task = {.request = request, .done = store_new_account};
    const api_member members[] = {{"name", true, .text = &task.name},
                                  {"role", true, .role = &task.role},
                                  {"password", true, .text = &task.fresh},
                                  {0}};
    if (!api_read_members(request, members)) {
        return;
    }
    const char *objection = account_name_objection(task.name);
    if (objection != NULL) {
        api_refuse(request, 422, "invalid", "%s", objection);
    } else {
        password_queue_add(&task);
    }
}

/* Reads the account that the path names. Ends the request if it returns false. */
static bool find_account(api_request *request, bool loses_administration, store_account *account) {
    store *database = management_store(request->manager);
    int64_t administrators = 0;
    store_result result = store_account_get(database, request->id, account);
    if (result == STORE_OK) {
        result = store_account_count(database, API_ADMINISTRATOR, &administrators);
    }
    if (result != STORE_OK) {
        api_refuse_store(request, result);
        return false;
    }
    if (loses_administration && account->role == API_ADMINISTRATOR && administrators == 1) {
        api_refuse(request, 409, "last-administrator",
                   "%s is the last administrator. Make another one first.", account->name);
        return false;
    }
    return true;
}

static void store_changes(password_task *task) {
    api_request *request = task->request;
    store *database = management_store(request->manager);
    bool sets_role = task->role != API_ANYONE;
    store_account account;
    if (!find_account(request, sets_role && task->role != API_ADMINISTRATOR, &account)) {
        return;
    }
    api_role old_role = (api_role)account.role;
    account.role = (int)(sets_role ? task->role : old_role);
    store_result result = task->fresh != NULL
                              ? account_set_password(database, &account, task->fresh_hash)
                              : store_account_update(database, &account);
    if (result != STORE_OK) {
        api_refuse_store(request, result);
        return;
    }
    if (account.role != (int)old_role) {
        management_log_change(request->manager, "account", request->caller.who,
                              "Changed %s from %s to %s", account.name, api_role_name(old_role),
                              api_role_name(task->role));
    }
    if (task->fresh != NULL) {
        management_log_change(request->manager, "account", request->caller.who,
                              "Set a new password for %s", account.name);
    }
    api_respond(request, 200, account_json(&account));
}

static void change_account(api_request *request) {
    password_task task = {.request = request, .done = store_changes};
    const api_member members[] = {
        {"role", false, .role = &task.role}, {"password", false, .text = &task.fresh}, {0}};
    if (api_read_members(request, members)) {
        password_queue_add(&task);
    }
}

static void remove_account(api_request *request) {
    store_account account;
    if (!find_account(request, true, &account)) {
        return;
    }
    store_result result = store_account_remove(management_store(request->manager), account.id);
    if (result != STORE_OK) {
        api_refuse_store(request, result);
        return;
    }
    management_log_change(request->manager, "account", request->caller.who, "Removed %s",
                          account.name);
    api_respond_empty(request);
}

static const api_route routes[] = {
    {"GET", "/accounts", API_ADMINISTRATOR, list_accounts, 0},
    {"POST", "/accounts", API_ADMINISTRATOR, add_account, API_SMALL_BODY},
    {"PATCH", "/accounts/{id}", API_ADMINISTRATOR, change_account, API_SMALL_BODY},
    {"DELETE", "/accounts/{id}", API_ADMINISTRATOR, remove_account, 0},
};

const api_route_group api_accounts_routes = API_ROUTE_GROUP(routes);
