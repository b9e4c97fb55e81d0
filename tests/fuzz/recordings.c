/* All that `safespan verify` reads: traces, candump logs, pcap and pcapng. The first octet chooses
 * the call, and the rest is the file. A trace is judged as it is and again with valid checksums. */
#include "gateway/command.h"
#include "gateway/verify/verifier.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/reseal.h"
#include "tests/fuzz/support/text_mutator.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define FSOE                                                                                       \
    "fsoe --m2s-octets 2 --s2m-octets 2 --slave-address 17 --connection-id 7 --watchdog-ms 100 "   \
    "--app-parameters a5"

enum {
    TRACE_CALLS = 5, /* The first ones. */
    MAX_WORDS = 24,
};

static const char *const calls[] = {
    "fsoe",
    "cclink-safety",
    "cclink-ie-safety",
    "mechatrolink-safety",
    "safe-link-layer",
    "canopen-safety --cob-id-1 0x101 --cob-id-2 0x102 --octets 2 --sct-ms 100 --srvt-ms 20",
    FSOE,
    FSOE " --m2s-port 5001 --s2m-port 5000",
    FSOE " --m2s-port 5000 --s2m-port 5000 --slave-host ::2",
    FSOE " --m2s-variable 17 --s2m-variable 16",
    FSOE " --m2s-address 0x1003 --s2m-address 0x1003",
    FSOE " --m2s-offset 3 --s2m-offset 3",
};

/* A standard stream that writes to memory for a while. */
typedef struct {
    FILE **stream;
    FILE *original;
    char *text;
    size_t size;
} diversion;

static void divert(diversion *self, FILE **stream) {
    *self = (diversion){.stream = stream, .original = *stream};
    FILE *memory = open_memstream(&self->text, &self->size);
    FUZZ_REQUIRE(memory != NULL);
    *stream = memory;
}

static void restore(diversion *self) {
    fclose(*self->stream);
    *self->stream = self->original;
}

static int run_verifier(const char *call, int descriptor) {
    char line[256];
    snprintf(line, sizeof line, "%s /proc/self/fd/%d", call, descriptor);
    char *words[MAX_WORDS] = {0};
    int count = 0;
    for (char *rest = line; rest != NULL;) {
        words[count++] = strsep(&rest, " ");
    }
    const verifier *const *entry = verifiers;
    while (strcmp((*entry)->protocol, words[0]) != 0) {
        entry++;
    }
    return (*entry)->run(count, words);
}

static const char *last_line(const diversion *output) {
    const char *end = output->size > 0 ? memrchr(output->text, '\n', output->size - 1) : NULL;
    return end != NULL ? end + 1 : output->text;
}

static int verify(const char *call, const void *octets, size_t size) {
    int descriptor = memfd_create("recording", MFD_CLOEXEC);
    FUZZ_REQUIRE(descriptor >= 0 && write(descriptor, octets, size) == (ssize_t)size);
    diversion output;
    diversion errors;
    divert(&output, &stdout);
    divert(&errors, &stderr);
    int status = run_verifier(call, descriptor);
    restore(&errors);
    restore(&output);
    close(descriptor);
    const char *verdict = last_line(&output);
    FUZZ_REQUIRE((status == EXIT_SUCCESS) == (strcmp(verdict, "valid\n") == 0));
    FUZZ_REQUIRE((status == EXIT_FAULT) == (strstr(verdict, "invalid at ") == verdict));
    FUZZ_REQUIRE((status == EXIT_UNUSABLE) == (errors.size > 0));
    FUZZ_REQUIRE(strchr(errors.text, '\x1B') == NULL);
    free(output.text);
    free(errors.text);
    return status;
}

static void print_trace(const trace *recording) {
    for (size_t i = 0; i < recording->header_count; i++) {
        printf("# %s: %s\n", recording->headers[i].key, recording->headers[i].value);
    }
    for (size_t i = 0; i < recording->frame_count; i++) {
        const trace_frame *frame = &recording->frames[i];
        fputs(frame->from_master ? "M " : "S ", stdout);
        for (size_t j = 0; j < frame->size; j++) {
            printf("%02x", frame->octets[j]);
        }
        putchar('\n');
    }
}

static void verify_resealed(const char *protocol, const uint8_t *octets, size_t size) {
    diversion sealed;
    diversion errors;
    trace recording = {.path = "trace"};
    divert(&sealed, &stdout);
    divert(&errors, &stderr);
    if (trace_take_text(&recording, octets, size)) {
        reseal(&recording, protocol);
        print_trace(&recording);
    }
    trace_free(&recording);
    restore(&errors);
    restore(&sealed);
    verify(protocol, sealed.text, sealed.size);
    free(sealed.text);
    free(errors.text);
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    fuzz_input input = {octets, size};
    size_t call = (uint8_t)(fuzz_octet(&input) - 'a') % (sizeof calls / sizeof calls[0]);
    if (verify(calls[call], input.octets, input.size) == EXIT_FAULT && call < TRACE_CALLS) {
        verify_resealed(calls[call], input.octets, input.size);
    }
    return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *octets, size_t size, size_t capacity, unsigned seed) {
    return size > 0 && memchr(octets, '\0', size) == NULL
               ? mutate_lines(octets, size, capacity, seed)
               : LLVMFuzzerMutate(octets, size, capacity);
}
