#include "gateway/doctor/rights.h"

#include <linux/capability.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void add_group(process_rights *rights, unsigned long group) {
    if (rights->group_count < RIGHTS_MAX_GROUPS) {
        rights->groups[rights->group_count++] = (gid_t)group;
    }
}

/* The IDs come as real, effective, saved, and the one for files. */
static unsigned long id_for_files(const char *ids) {
    const char *last = strrchr(ids, '\t');
    return strtoul(last != NULL ? last : ids, NULL, 10);
}

static void read_field(process_rights *rights, const char *name, const char *value) {
    if (strcmp(name, "Uid") == 0) {
        rights->user = (uid_t)id_for_files(value);
    } else if (strcmp(name, "Gid") == 0) {
        add_group(rights, id_for_files(value));
    } else if (strcmp(name, "CapEff") == 0) {
        rights->capabilities = strtoull(value, NULL, 16);
    } else if (strcmp(name, "Groups") == 0) {
        char *end = NULL;
        for (unsigned long group = strtoul(value, &end, 10); end != value;
             group = strtoul(value, &end, 10)) {
            add_group(rights, group);
            value = end;
        }
    }
}

bool rights_read(pid_t process, process_rights *rights) {
    char path[32] = "/proc/self/status";
    if (process != 0) {
        snprintf(path, sizeof path, "/proc/%d/status", (int)process);
    }
    *rights = (process_rights){0};
    FILE *status = fopen(path, "re");
    if (status == NULL) {
        return false;
    }
    char line[RIGHTS_MAX_GROUPS * sizeof "4294967295"];
    while (fgets(line, sizeof line, status) != NULL) {
        char *colon = strchr(line, ':');
        if (colon != NULL) {
            *colon = '\0';
            read_field(rights, line, colon + 1);
        }
    }
    fclose(status);
    return rights->group_count > 0;
}

bool rights_allow_use(const process_rights *rights, const struct stat *file) {
    mode_t needed = S_IROTH | S_IWOTH;
    for (size_t i = 0; i < rights->group_count; i++) {
        if (rights->groups[i] == file->st_gid) {
            needed = S_IRGRP | S_IWGRP;
        }
    }
    if (rights->user == file->st_uid) {
        needed = S_IRUSR | S_IWUSR;
    }
    return (file->st_mode & needed) == needed || rights_include(rights, CAP_DAC_OVERRIDE);
}
