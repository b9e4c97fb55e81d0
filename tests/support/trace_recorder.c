#include "tests/support/trace_recorder.h"

static bool pass_one_frame(FILE *file, char sender, test_host *from, test_host *to) {
    const test_frame *frame = test_host_take(from);
    if (frame == NULL) {
        return false;
    }
    fprintf(file, "%c ", sender);
    for (size_t i = 0; i < frame->size; i++) {
        fprintf(file, "%02x", frame->octets[i]);
    }
    fputc('\n', file);
    test_host_receive(to, frame);
    return true;
}

void trace_recorder_run(FILE *file, test_host *master, test_host *slave, uint64_t time_us) {
    for (uint64_t next_us = master->now_us; master->now_us < time_us;
         next_us = ss_earlier(time_us, ss_earlier(master->deadline_us, slave->deadline_us))) {
        test_host_run_until(master, next_us);
        test_host_run_until(slave, next_us);
        while (pass_one_frame(file, 'M', master, slave) ||
               pass_one_frame(file, 'S', slave, master)) {
        }
    }
}

int trace_recorder_verify(FILE *file, const verifier *judge) {
    char name[] = "verify";
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fileno(file));
    fflush(file);
    return judge->run(2, (char *[]){name, path, NULL});
}
