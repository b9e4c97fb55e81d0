#include "web/password.h"
#include "gateway/api/accounts.h"
#include "gateway/api/route.h"
#include "gateway/command.h"
#include "gateway/management/database.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"
#include "gateway/support/state_dir.h"
#include "gateway/support/text_file.h"
#include "persist/changes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_INPUT_OCTETS = 4096
};

/* These two return NULL after they have said why. */

static char *ask_twice(void) {
    const char *typed = getpass("New password: ");
    char *password = typed != NULL ? strdup(typed) : NULL;
    typed = password != NULL ? getpass("The same again: ") : NULL;
    if (typed == NULL || strcmp(typed, password) != 0) {
        log_error("the two differ; the password is unchanged");
        free(password);
        return NULL;
    }
    return password;
}

static char *read_first_line(void) {
    text_file file;
    if (!text_file_read(&file, "-", MAX_INPUT_OCTETS, TEXT_STRICT)) {
        log_error("standard input: %s", file.error);
        return NULL;
    }
    char *password = strndup(file.text, strcspn(file.text, "\n"));
    text_file_free(&file);
    return password;
}

static bool hash_new_password(char hash[STORE_PASSWORD_HASH_SIZE]) {
    char *password = isatty(STDIN_FILENO) ? ask_twice() : read_first_line();
    if (password == NULL) {
        return false;
    }
    const char *problem = web_password_objection(password);
    if (problem == NULL && !web_password_hash(password, hash)) {
        problem = "there is not enough memory to hash the password";
    }
    free(password);
    if (problem != NULL) {
        log_error("%s", problem);
    }
    return problem == NULL;
}

static void print_account(void *count, const store_account *account) {
    ++*(size_t *)count;
    fprintf(stderr, "  %s (%s)\n", account->name, api_role_name((api_role)account->role));
}

static void explain_unknown(store *database, const char *name) {
    size_t count = 0;
    log_error("there is no account \"%s\". These exist:", name);
    store_account_list(database, print_account, &count);
    if (count == 0) {
        fputs("  none: `safespan run` prints the token that makes the first one\n", stderr);
    }
}

static store_result save(store *database, store_account *account, const char *hash) {
    char text[STORE_NAME_SIZE + 32];
    snprintf(text, sizeof text, "Set a new password for %s", account->name);
    store_change change = {
        .time_us = wall_clock_us(), .kind = "account", .who = "command line", .text = text};
    store_result result = store_begin(database);
    if (result == STORE_OK) { /* Its role may have changed while the password was typed. */
        result = store_account_get(database, account->id, account);
    }
    if (result == STORE_OK) {
        result = account_set_password(database, account, hash);
    }
    if (result == STORE_OK) {
        result = store_change_add(database, &change);
    }
    return store_end(database, result);
}

static int reset(store *database, const char *name) {
    store_account account;
    char hash[STORE_PASSWORD_HASH_SIZE] = "";
    store_result result = store_account_find(database, name, &account);
    if (result == STORE_NOT_FOUND) {
        explain_unknown(database, name);
        return EXIT_UNUSABLE;
    }
    if (result == STORE_OK && !hash_new_password(hash)) {
        return EXIT_UNUSABLE;
    }
    if (result != STORE_OK || save(database, &account, hash) != STORE_OK) {
        log_error("the password is unchanged: %s", store_error(database));
        return EXIT_UNUSABLE;
    }
    printf("%s has a new password and is logged out everywhere.\n", account.name);
    return EXIT_SUCCESS;
}

static int run(int argc, char **argv) {
    const char *folder = NULL;
    const option_spec options[] = {state_dir_option(&folder)};
    const options_syntax syntax = {
        .usage = "password [OPTION...] ACCOUNT",
        .description =
            "Sets a new password for an account of the page, whether or not the gateway\n"
            "runs. Asks for it at the terminal, or reads it from standard input.",
        .options = options,
        .option_count = SS_COUNT(options),
        .min_operands = 1,
        .max_operands = 1,
    };
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    store *database = database_open(folder, STORE_UPDATE);
    int status = database != NULL ? reset(database, parsed.operands[0]) : EXIT_UNUSABLE;
    store_close(database);
    return status;
}

const command password_command = {"password", "reset a lost password of the page", run};
