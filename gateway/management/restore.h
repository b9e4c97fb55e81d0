/* Puts a backup in the place of a state folder's database, in two steps that block. They use
 * connections of their own, so they may run on another thread. */
#ifndef GATEWAY_MANAGEMENT_RESTORE_H
#define GATEWAY_MANAGEMENT_RESTORE_H

#include "gateway/management/management.h"
#include "gateway/management/revision.h"

/* Set the first three members and leave the rest zero. */
typedef struct {
    const char *folder;
    const char *backup_path;
    const char *who;
    store *staged;
    revision *restored; /* After restore_prepare; blank if the backup has no configuration. */
    bool change_log_intact;
    bool new_file; /* The database was unusable or missing, so another file has taken its place. */
} restore;

/* Copies the backup into the folder, migrates the copy and validates it. False, with *refusal set,
 * if it cannot be used. */
bool restore_prepare(restore *job, management_answer *refusal);

/* Keeps the present database under another name, and replaces its contents in one transaction. Its
 * latches stay. The backup's configuration becomes a new revision, and job->restored gets its id.
 * The answer is that of management_restore; after a failure the database is as it was. */
management_answer restore_commit(restore *job);

/* Always follows restore_prepare. Frees job->restored unless the caller has set it to NULL. */
void restore_finish(restore *job);

#endif
