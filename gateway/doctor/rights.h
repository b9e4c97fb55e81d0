/* What a process may do, as /proc shows it. */
#ifndef GATEWAY_DOCTOR_RIGHTS_H
#define GATEWAY_DOCTOR_RIGHTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>
#include <sys/types.h>

enum {
    RIGHTS_MAX_GROUPS = 256
};

typedef struct {
    uid_t user;
    gid_t groups[RIGHTS_MAX_GROUPS];
    size_t group_count;
    uint64_t capabilities; /* The effective ones; bit k is capability k. */
} process_rights;

/* Of this process for 0. False if they cannot be read. */
bool rights_read(pid_t process, process_rights *rights);

static inline bool rights_include(const process_rights *rights, unsigned capability) {
    return (rights->capabilities >> capability & 1U) != 0;
}

/* By the file's mode; access control lists are not considered. */
bool rights_allow_use(const process_rights *rights, const struct stat *file);

#endif
