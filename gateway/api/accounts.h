/* Rules for accounts that the routes and `safespan password` share. */
#ifndef GATEWAY_API_ACCOUNTS_H
#define GATEWAY_API_ACCOUNTS_H

#include "persist/accounts.h"

/* NULL, or why an account or a token may not have this name. */
const char *account_name_objection(const char *name);

/* Stores the account with a new password hash, and ends its logins. */
store_result account_set_password(store *database, store_account *account,
                                  const char hash[STORE_PASSWORD_HASH_SIZE]);

#endif
