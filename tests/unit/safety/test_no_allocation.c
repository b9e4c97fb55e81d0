/* Runs the safety process's parts on loopback, through a fault and its recovery, and counts what
 * the sanitizer's allocator sees. */
#include "gateway/config/config.h"
#include "gateway/plan/image.h"
#include "gateway/safety/link_server.h"
#include "gateway/support/clock.h"
#include "gateway/support/scratch.h"

#include <criterion/criterion.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

__attribute__((weak)) int
__sanitizer_install_malloc_and_free_hooks(void (*on_malloc)(const volatile void *, size_t),
                                          void (*on_free)(const volatile void *));

enum {
    MASTER,
    SLAVE,
    PATIENCE_US = 20000000
};

#define TWO_ENDS                                                                                   \
    "{\"format\":1,\"max_delay_ms\":5000,\"ports\":{"                                              \
    "\"a\":{\"carrier\":\"eap\",\"listen\":\"127.0.0.1:%u\",\"peer\":\"127.0.0.1:%u\"},"           \
    "\"b\":{\"carrier\":\"eap\",\"listen\":\"127.0.0.1:%u\",\"peer\":\"127.0.0.1:%u\"}},"          \
    "\"connections\":{\"m\":{\"protocol\":\"fsoe\",\"role\":\"master\",\"port\":\"a\","            \
    "\"link\":{\"send_id\":1,\"receive_id\":2},\"slave_address\":1,\"connection_id\":1,"           \
    "\"watchdog_ms\":300,\"cycle_ms\":5,\"send\":{\"octets\":1},"                                  \
    "\"receive\":{\"octets\":1}},\"s\":{\"protocol\":\"fsoe\",\"role\":\"slave\",\"port\":\"b\","  \
    "\"link\":{\"send_id\":2,\"receive_id\":1},\"slave_address\":1,"                               \
    "\"send\":{\"octets\":1,\"signals\":{\"x\":{\"bit\":0}}},"                                     \
    "\"receive\":{\"octets\":1,\"signals\":{\"x\":{\"bit\":0}}}}},"                                \
    "\"routes\":[{\"from\":\"s.x\",\"to\":\"s.x\"}]}"

static uv_loop_t loop;
static bridge gateway;
static link_server server;
static link_message message;
static int management_socket;
static unsigned received[LINK_RECORDING + 1];
static unsigned allocations;

static void count_allocation(const volatile void *block, size_t size) {
    (void)block;
    (void)size;
    allocations++;
}

static void ignore_free(const volatile void *block) {
    (void)block;
}

static void on_settled(void *context) {
    link_server_work(context);
}

static void ask(link_message_type type, uint64_t number, int descriptor) {
    link_send(management_socket, &(link_head){.type = type, .number = number}, NULL, 0, descriptor);
}

/* Until a message of that type has come and the slave is in that state. */
static bool run_until(link_message_type type, connection_state state) {
    for (uint64_t limit_us = monotonic_us() + PATIENCE_US; monotonic_us() < limit_us;) {
        uv_run(&loop, UV_RUN_ONCE);
        size_t size = 0;
        int unused = -1;
        while (link_receive(management_socket, &message, &size, &unused) == LINK_RECEIVED) {
            received[message.head.type]++;
        }
        if (received[type] > 0 &&
            engine_connection_status(runtime_engine(gateway.running), SLAVE).state == state) {
            return true;
        }
    }
    return false;
}

static void start_gateway(void) {
    unsigned ports[2];
    char text[sizeof TWO_ENDS + 16];
    cr_assert(scratch_ports_find(SOCK_DGRAM, ports, 2));
    snprintf(text, sizeof text, TWO_ENDS, ports[0], ports[1], ports[1], ports[0]);
    config *loaded = config_load_text(text, strlen(text));
    size_t size = 0;
    uint8_t *image = plan_encode(loaded->plan, &size);
    int file = memfd_create("plan", 0);
    cr_assert(write(file, image, size) > 0 &&
              ftruncate(file, (off_t)(size + loaded->plan->model.node_count)) == 0);
    free(image);
    config_free(loaded);

    int sockets[2];
    cr_assert(uv_loop_init(&loop) == 0 && socketpair(AF_UNIX, SOCK_SEQPACKET, 0, sockets) == 0);
    cr_assert(bridge_init(&gateway, &loop, on_settled, &server));
    link_server_init(&server, &gateway);
    cr_assert(link_server_attach(&server, &loop, sockets[0]));
    management_socket = sockets[1];
    ask(LINK_ACTIVATE, size, file);
    cr_assert(run_until(LINK_ACTIVATED, CONNECTION_RUNNING));
}

Test(safety_loop, allocates_nothing_between_activations, .init = start_gateway) {
    if (__sanitizer_install_malloc_and_free_hooks == NULL) {
        cr_skip_test("this build has no AddressSanitizer to count allocations");
    }
    __sanitizer_install_malloc_and_free_hooks(count_allocation, ignore_free);
    runtime_unplug(gateway.running, MASTER, true);
    bool went_through = run_until(LINK_RECORDING, CONNECTION_FAULT);
    runtime_unplug(gateway.running, MASTER, false);
    ask(LINK_STATUS, 0, -1);
    went_through = went_through && run_until(LINK_STATUS_SENT, CONNECTION_FAIL_SAFE);
    ask(LINK_ACKNOWLEDGE, 0, -1);
    went_through = went_through && run_until(LINK_ACKNOWLEDGED, CONNECTION_RUNNING);
    unsigned counted = allocations;
    char *volatile proof = strdup("the hook counts");
    free(proof);
    cr_assert(went_through && allocations > counted);
    cr_assert_eq(counted, 0);
}
