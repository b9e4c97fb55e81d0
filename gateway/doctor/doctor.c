#include "gateway/doctor/doctor.h"

#include "gateway/doctor/checks.h"
#include "gateway/management/control.h"
#include "gateway/support/json_member.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/capability.h>
#include <pwd.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

static const finding about_gateway = {.area = "gateway"};
static const finding about_rights = {.area = "rights"};

/* A gateway that starts at this moment waits for the lock. */
static bool folder_is_held(const char *folder) {
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0) {
        return false;
    }
    bool held = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(descriptor);
    return held;
}

static bool program_was_replaced(pid_t process) {
    char path[32];
    struct stat program;
    snprintf(path, sizeof path, "/proc/%d/exe", (int)process);
    return stat(path, &program) == 0 && program.st_nlink == 0;
}

static void describe_running(examination *self) {
    const char *version = member_text(self->status, "version");
    self->safety_process = (pid_t)json_integer_value(
        json_object_get(json_object_get(self->status, "processes"), "safety"));
    findings_add(self->found, finding_ok(about_gateway, "running"), "version %s runs as process %d",
                 version, (int)self->safety_process);
    if (strcmp(version, SAFESPAN_VERSION) != 0 || program_was_replaced(self->safety_process)) {
        findings_add(self->found,
                     finding_warning(about_gateway, "restart-pending",
                                     "When the line may stop: systemctl restart safespan"),
                     "its program has been replaced, or is not of version " SAFESPAN_VERSION);
    }
}

static void check_gateway(examination *self) {
    const char *folder = self->request->options->state_dir;
    self->running = folder_is_held(folder);
    if (!self->running) {
        findings_add(self->found, finding_ok(about_gateway, "stopped"), "none runs in %s", folder);
    } else if (control_call(folder, "status", json_object(), CONTROL_QUICK_S, &self->status) == 0) {
        describe_running(self);
    } else {
        findings_add(self->found,
                     finding_fault(about_gateway, "no-answer",
                                   "If it is just starting, try again. Else read its messages "
                                   "(journalctl -u safespan), and restart it."),
                     "one holds %s, but does not answer", folder);
    }
}

static void check_rights(examination *self) {
    bool of_gateway = self->safety_process != 0 && rights_read(self->safety_process, &self->rights);
    if (!of_gateway && !rights_read(0, &self->rights)) {
        findings_add(self->found,
                     finding_fault(about_rights, "no-proc",
                                   "Mount it: the gateway starts its second process through it."),
                     "/proc cannot be read");
        return;
    }
    const struct passwd *account = getpwuid(self->rights.user);
    findings_add(self->found, finding_ok(about_rights, of_gateway ? "of-gateway" : "of-caller"),
                 "judged as %s: user %s, %s CAP_NET_RAW, %s CAP_NET_ADMIN",
                 of_gateway ? "the running gateway" : "this command",
                 account != NULL ? account->pw_name : "without a name",
                 rights_include(&self->rights, CAP_NET_RAW) ? "with" : "without",
                 rights_include(&self->rights, CAP_NET_ADMIN) ? "with" : "without");
}

void doctor_examine(const doctor_request *request, findings *found) {
    examination self = {.request = request, .found = found};
    revision *stored = NULL;
    if (doctor_check_folder(&self)) {
        stored = doctor_check_database(&self);
        check_gateway(&self);
    }
    self.stored = stored != NULL ? stored->compiled : NULL;
    self.examined = request->given != NULL ? request->given : self.stored;
    check_rights(&self);
    doctor_check_ports(&self);
    doctor_check_web(&self);
    doctor_check_clock(&self);
    doctor_check_scheduling(&self);
    json_decref(self.status);
    revision_free(stored);
}
