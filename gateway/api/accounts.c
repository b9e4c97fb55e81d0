#include "gateway/api/accounts.h"

#include "web/text.h"

#include <ctype.h>
#include <string.h>

enum {
    MAX_NAME_CHARACTERS = 64
};

const char *account_name_objection(const char *name) {
    size_t size = strlen(name);
    if (size == 0 || size >= STORE_NAME_SIZE || web_utf8_count(name) > MAX_NAME_CHARACTERS) {
        return "A name must have from 1 to 64 characters, and at most 127 octets.";
    }
    if (name[0] == ' ' || name[size - 1] == ' ') {
        return "A name may not start or end with a blank.";
    }
    for (size_t i = 0; i < size; i++) {
        if (iscntrl((unsigned char)name[i])) {
            return "A name may not hold control characters.";
        }
    }
    return NULL;
}

store_result account_set_password(store *database, store_account *account,
                                  const char hash[STORE_PASSWORD_HASH_SIZE]) {
    memcpy(account->password_hash, hash, sizeof account->password_hash);
    store_result result = store_begin(database);
    if (result == STORE_OK) {
        result = store_account_update(database, account);
    }
    if (result == STORE_OK) {
        result = store_session_remove_all(database, account->id);
    }
    return store_end(database, result);
}
