/* Revisions, the change log, connection IDs and accounts. */
#include "persist/accounts.h"
#include "persist/changes.h"
#include "persist/connection_ids.h"
#include "persist/revisions.h"
#include "tests/unit/persist/fixture.h"

#include <stdio.h>
#include <string.h>

TestSuite(records, .init = fixture_open, .fini = fixture_close);

static char shown[256];

static void show(const char *text) {
    size_t length = strlen(shown);
    snprintf(shown + length, sizeof shown - length, "%s;", text);
}

static void assert_shown(const char *expected) {
    cr_assert_str_eq(shown, expected, "shows \"%s\"", shown);
    shown[0] = '\0';
}

static int64_t propose(const char *why) {
    store_revision revision = {.who = "", .why = why, .name = "", .checksum = "", .document = "{}"};
    assert_ok(store_revision_propose(database, &revision));
    return revision.id;
}

static void show_revision(void *context, const store_revision *revision) {
    (void)context;
    show(revision->why);
}

Test(records, a_pending_revision_is_the_newest_but_is_not_listed) {
    cr_assert_eq(store_revision_newest(database, 0, show_revision, NULL), STORE_NOT_FOUND);
    assert_ok(store_revision_confirm(database, propose("first")));
    int64_t second = propose("second");
    assert_ok(store_revision_newest(database, 0, show_revision, NULL));
    assert_ok(store_revision_newest(database, second, show_revision, NULL));
    assert_ok(store_revision_list(database, 0, 10, show_revision, NULL));
    assert_shown("second;first;first;");
    assert_ok(store_revision_withdraw(database, second));
    assert_ok(store_revision_withdraw(database, 1));
    assert_ok(store_revision_newest(database, 0, show_revision, NULL));
    assert_shown("first;");
}

Test(records, an_altered_revision_is_not_handed_out) {
    propose("first");
    run_sql("test.db", "UPDATE revisions SET document = '[]'");
    cr_assert_eq(store_revision_get(database, 1, show_revision, NULL), STORE_DAMAGED);
    assert_shown("");
}

static void log_change(const char *kind, const char *text, int64_t time_us) {
    assert_ok(store_change_add(
        database, &(store_change){.time_us = time_us, .kind = kind, .who = "ada", .text = text}));
}

static int64_t broken_id(void) {
    store_chain chain;
    assert_ok(store_change_verify(database, &chain));
    return chain.broken_id;
}

static void show_hash(void *context, const store_change *change) {
    (void)context;
    show(change->hash);
}

Test(records, the_hash_of_an_entry_is_as_documented) {
    log_change("login", "it's", 5);
    log_change("account", "other", 6);
    assert_ok(store_change_list(database, "login", 0, 10, show_hash, NULL));
    /* printf "'',1,5,'login','ada','it''s'" | sha256sum */
    assert_shown("660762074d018d0d19bcb1e9c62079341683dd931071b77bc6ff20432150887c;");
}

Test(records, every_kind_of_tampering_breaks_the_chain_where_it_happened) {
    static const struct {
        const char *script;
        int64_t broken_id;
    } cases[] = {
        {"SELECT 1", 0},
        {"UPDATE changes SET who = 'eve' WHERE id = 2", 2},
        {"UPDATE changes SET time_us = 9 WHERE id = 3", 3},
        {"UPDATE changes SET kind = 'loginada', who = '' WHERE id = 2", 2},
        {"DELETE FROM changes WHERE id = 1", 1},
        {"DELETE FROM changes WHERE id = 2", 2},
        {"DELETE FROM changes WHERE id = 3", 3},
        {"DELETE FROM changes", 1},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        run_sql("test.db", "DELETE FROM changes; DELETE FROM sqlite_sequence");
        for (int k = 0; k < 3; k++) {
            log_change("login", "logged in", k);
        }
        run_sql("test.db", cases[i].script);
        cr_assert_eq(broken_id(), cases[i].broken_id, "%s", cases[i].script);
        log_change("login", "does not mend it", 4);
        cr_assert_eq(broken_id(), cases[i].broken_id, "%s", cases[i].script);
    }
}

Test(records, a_change_is_kept_until_it_is_both_old_and_far_back) {
    log_change("login", "first", EPOCH_US);
    log_change("login", "second", EPOCH_US + 2 * STORE_CHANGE_RETENTION_US);
    cr_assert_eq(query_number("SELECT min(id) FROM changes"), 1);
    run_sql("test.db", "UPDATE sqlite_sequence SET seq = 200000");
    log_change("login", "not yet", EPOCH_US + STORE_CHANGE_RETENTION_US);
    cr_assert_eq(query_number("SELECT min(id) FROM changes"), 1);
    log_change("login", "now", EPOCH_US + STORE_CHANGE_RETENTION_US + 1);
    cr_assert_eq(query_number("SELECT min(id) FROM changes"), 2);
    /* The chain holds from the anchor up to the gap that this test made. */
    cr_assert_eq(broken_id(), 3);
}

static void show_id(void *context, const store_connection_id *id) {
    (void)context;
    char text[64];
    snprintf(text, sizeof text, "%d %s %s", (int)id->id, id->connection,
             id->in_use ? "used" : "retired");
    show(text);
}

Test(records, connection_ids_that_were_configured_are_not_proposed_again) {
    const store_connection_id ids[] = {{"fsoe", 1, "drive", false, true},
                                       {"fsoe", 2, "plc", true, true},
                                       {"fsoe", 3, "press", false, true},
                                       {"fsoe", 3, "twin", true, true}};
    int64_t id = 0;
    assert_ok(store_connection_ids_replace(database, ids, 4));
    assert_ok(store_connection_id_propose(database, "fsoe", 1, 9, &id));
    cr_assert_eq(id, 4);
    cr_assert_eq(store_connection_id_propose(database, "fsoe", 1, 3, &id), STORE_NOT_FOUND);
    assert_ok(store_connection_id_propose(database, "other", 1, 3, &id));
    cr_assert_eq(id, 1);
    assert_ok(store_connection_ids_replace(database, ids + 2, 2));
    assert_ok(store_connection_ids_list(database, show_id, NULL));
    assert_shown("1 drive retired;3 press used;");
}

static void show_account(void *context, const store_account *account) {
    (void)context;
    show(account->name);
}

static void show_token(void *context, const store_token *token) {
    (void)context;
    show(token->name);
}

Test(records, an_account_is_unique_and_takes_its_tokens_and_sessions_with_it) {
    store_account ada = {.name = "Ada'; --", .role = 3, .password_hash = "old"};
    store_account bob = {.name = "bob", .role = 1};
    store_account found = {.name = "BOB"};
    assert_ok(store_account_add(database, &bob));
    assert_ok(store_account_add(database, &ada));
    cr_assert_eq(store_account_add(database, &found), STORE_DUPLICATE);
    snprintf(ada.password_hash, sizeof ada.password_hash, "new");
    assert_ok(store_account_update(database, &ada));
    assert_ok(store_account_find(database, "ada'; --", &found));
    cr_assert_str_eq(found.password_hash, "new");
    int64_t count = 0;
    assert_ok(store_account_count(database, 2, &count));
    cr_assert_eq(count, 1);

    store_token token = {.account_id = ada.id, .name = "scada", .digest = "t"};
    store_session session = {.digest = "s", .account_id = ada.id, .expires_us = 10};
    assert_ok(store_token_add(database, &token));
    assert_ok(store_session_add(database, &session));
    cr_assert_eq(store_token_remove(database, token.id, bob.id), STORE_NOT_FOUND);
    assert_ok(store_account_list(database, show_account, NULL));
    assert_ok(store_token_list(database, bob.id, show_token, NULL));
    assert_ok(store_token_list(database, 0, show_token, NULL));
    assert_shown("Ada'; --;bob;scada;");
    assert_ok(store_token_find(database, "t", &token));

    assert_ok(store_account_remove(database, ada.id));
    cr_assert_eq(store_account_get(database, ada.id, &found), STORE_NOT_FOUND);
    cr_assert_eq(store_token_find(database, "t", &token), STORE_NOT_FOUND);
    cr_assert_eq(store_session_find(database, "s", &session), STORE_NOT_FOUND);
}

Test(records, expired_sessions_go_when_another_begins) {
    store_account ada = {.name = "ada"};
    store_session found;
    assert_ok(store_account_add(database, &ada));
    assert_ok(store_session_add(database, &(store_session){"expired", ada.id, 0, 10}));
    assert_ok(store_session_add(database, &(store_session){"lasting", ada.id, 0, 30}));
    assert_ok(store_session_add(database, &(store_session){"fresh", ada.id, 10, 20}));
    cr_assert_eq(store_session_remove(database, "expired"), STORE_NOT_FOUND);
    assert_ok(store_session_find(database, "lasting", &found));
    cr_assert_eq(found.expires_us, 30);
    assert_ok(store_session_remove_all(database, ada.id));
    cr_assert_eq(query_number("SELECT count(*) FROM sessions"), 0);
}
