#include "gateway/management/running_copy.h"

#include "gateway/management/database.h"
#include "gateway/support/log.h"
#include "gateway/support/text_file.h"
#include "web/file.h"

#include <string.h>
#include <unistd.h>

#define COPY_FILE_NAME "running.json"
#define CHECKSUM_FILE_NAME "running.checksum"

static void replace(const char *folder, const char *name, const char *text) {
    char path[PATH_MAX];
    database_path(folder, name, path);
    if (text[0] == '\0' || !web_file_replace(path, text, strlen(text))) {
        unlink(path);
    }
}

void running_copy_write(const char *folder, const revision *active) {
    replace(folder, CHECKSUM_FILE_NAME, active->record.checksum);
    replace(folder, COPY_FILE_NAME, active->record.document);
}

bool running_copy_exists(const char *folder) {
    return database_has_file(folder, COPY_FILE_NAME) ||
           database_has_file(folder, CHECKSUM_FILE_NAME);
}

static bool has_checksum(const char *folder, const char *checksum) {
    char path[PATH_MAX];
    text_file file;
    database_path(folder, CHECKSUM_FILE_NAME, path);
    if (!text_file_read(&file, path, CONFIG_CHECKSUM_DIGITS, TEXT_STRICT)) {
        return false;
    }
    bool same = strcmp(file.text, checksum) == 0;
    text_file_free(&file);
    return same;
}

config *running_copy_load(const char *folder) {
    char path[PATH_MAX];
    database_path(folder, COPY_FILE_NAME, path);
    config *loaded = config_load_or_explain(path);
    if (loaded != NULL && has_checksum(folder, loaded->plan->checksum)) {
        return loaded;
    }
    log_error("the stored configuration is lost, and %s does not have the checksum of the one that "
              "runs. That one goes on; restart the gateway with --config FILE",
              path);
    config_free(loaded);
    return NULL;
}
