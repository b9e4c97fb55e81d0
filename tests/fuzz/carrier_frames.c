/* What the slcan, EAP and UDP carriers receive. The first octet chooses among them. */
#include "adapters/fsoe/fsoe.h"
#include "adapters/octets.h"
#include "gateway/carriers/eap/eap.h"
#include "gateway/carriers/slcan/line.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/port_stand_in.h"

#include <errno.h>
#include <stdio.h>
#include <strings.h>

enum {
    LINKS = 3,
    SLCAN_ID_END = 4,
};

/* Each frame stands in the text just before the end of its line, as the writer would put it. */
static void read_slcan_lines(const fuzz_input *input) {
    slcan_reader reader = {0};
    const char *text = (const char *)input->octets;
    size_t start = 0;
    for (size_t i = 0; i < input->size; i++) {
        can_message message;
        if (slcan_read(&reader, input->octets[i], &message) == SLCAN_FRAME) {
            bool is_remote = (message.channel & SS_CAN_REMOTE) != 0;
            message.channel &= ~(uint32_t)SS_CAN_REMOTE;
            FUZZ_REQUIRE(message.channel <= SS_CAN_IDENTIFIER_MASK &&
                         message.size <= SS_CAN_MAX_OCTETS);
            char line[SLCAN_LINE_CAPACITY];
            size_t length = slcan_format(&message, line) - 1;
            FUZZ_REQUIRE(text[start] == (is_remote ? 'r' : 't'));
            FUZZ_REQUIRE(i - start == length || i - start == length + 4);
            FUZZ_REQUIRE(strncasecmp(text + start + 1, line + 1,
                                     (is_remote ? SLCAN_ID_END : length) - 1) == 0);
        }
        start = text[i] == '\r' || text[i] == '\n' || text[i] == '\a' ? i + 1 : start;
    }
}

/* The variables lie within the telegram, and come out the same once written and read again. */
static void read_eap_telegram(const fuzz_input *input) {
    eap_reader reader;
    eap_variable variable;
    bool is_valid = eap_reader_begin(&reader, input->octets, input->size);
    while (eap_reader_next(&reader, &variable)) {
        FUZZ_REQUIRE(is_valid && variable.octets + variable.size <= input->octets + input->size);
        eap_writer writer;
        eap_writer_begin(&writer, input->octets, 0);
        bool fits = eap_writer_add(&writer, &variable);
        FUZZ_REQUIRE(fits == (variable.size <= EAP_MAX_VARIABLE_OCTETS));
        eap_reader again;
        eap_variable copy;
        FUZZ_REQUIRE(eap_reader_begin(&again, writer.octets, writer.size));
        FUZZ_REQUIRE(eap_reader_next(&again, &copy) == fits);
        FUZZ_REQUIRE(!fits || (copy.id == variable.id && copy.version == variable.version &&
                               copy.size == variable.size &&
                               ss_equal(copy.octets, variable.octets, copy.size)));
    }
}

/* The first two links share a peer. */
static const char *const senders[] = {"127.0.0.2:1", "127.0.0.3:1", "127.0.0.2:2", "127.0.0.4:1",
                                      "[::1]:1"};
static const size_t peer_of_link[LINKS] = {0, 0, 1};

static struct {
    bool is_eap;
    size_t link_count;
    bool is_waiting;
    socket_address sender;
    uint8_t octets[2 * DATAGRAM_MAX_OCTETS];
    size_t size;
} arrival;

/* These two take the place of the C library's, so that the carriers need no socket. */
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the library's are reserved.
ssize_t recvmsg(int descriptor, struct msghdr *message, int flags) {
    (void)descriptor;
    (void)flags;
    if (!arrival.is_waiting) {
        errno = EAGAIN;
        return -1;
    }
    arrival.is_waiting = false;
    size_t size = (size_t)ss_earlier(arrival.size, message->msg_iov->iov_len);
    ss_copy(message->msg_iov->iov_base, arrival.octets, size);
    message->msg_namelen = address_size(&arrival.sender);
    ss_copy(message->msg_name, &arrival.sender, message->msg_namelen);
    message->msg_controllen = 0;
    message->msg_flags = size < arrival.size ? MSG_TRUNC : 0;
    return (ssize_t)size;
}

int recvmmsg(int descriptor, struct mmsghdr *messages, unsigned count, int flags,
             struct timespec *time_limit) {
    (void)count;
    (void)time_limit;
    ssize_t size = recvmsg(descriptor, &messages->msg_hdr, flags);
    messages->msg_len = (unsigned)size;
    return size < 0 ? -1 : 1;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

/* FSoE is given keys here, so that a datagram is quickly made to name its connection. */
static uint32_t connection_key(const ss_settings *connection) {
    return ((const ss_fsoe_settings *)connection)->connection_id;
}

static bool frame_key(const ss_frame *frame, uint32_t *key) {
    *key = frame->size >= 2 ? ss_get_le16(frame->octets + frame->size - 2) : 0;
    return frame->size >= 2;
}

static void deliver(const port_link *link, const ss_frame *frame) {
    socket_address peer;
    address_parse(senders[peer_of_link[link->link_index]], &peer);
    FUZZ_REQUIRE(address_same_host(&peer, &arrival.sender) && frame->size <= SS_MAX_FRAME_OCTETS);
    if (arrival.is_eap) {
        const eap_link_settings *settings = link->settings;
        const uint8_t *head = frame->octets - EAP_VARIABLE_HEAD_OCTETS;
        FUZZ_REQUIRE(ss_get_le16(head) == settings->receive_id &&
                     ss_get_le16(head + 2) == settings->version);
        return;
    }
    FUZZ_REQUIRE(frame->size == arrival.size &&
                 ss_equal(frame->octets, arrival.octets, frame->size));
    if (arrival.link_count > 1) {
        uint32_t key = 0;
        FUZZ_REQUIRE(address_compare(&peer, &arrival.sender) == 0);
        FUZZ_REQUIRE(link->link_index == 2 ||
                     (frame_key(frame, &key) && key == connection_key(link->connection)));
    }
}

static void draw_datagram(fuzz_input *input) {
    uint8_t choice = fuzz_octet(input);
    address_parse(senders[(choice & 7U) % SS_COUNT(senders)], &arrival.sender);
    size_t drawn = fuzz_octet(input);
    ss_zero(arrival.octets, sizeof arrival.octets);
    fuzz_fill(input, arrival.octets, drawn);
    arrival.size = choice & 8 ? fuzz_number(input, 0, sizeof arrival.octets) : drawn;
    if (arrival.is_eap && (choice & 16) && arrival.size >= 2) {
        ss_put_le16(arrival.octets, (uint16_t)(0x4000 | ((arrival.size - 2) & 0x7FF)));
    }
    arrival.is_waiting = true;
}

static void run_port(fuzz_input *input, const char *carrier_name, size_t link_count) {
    const carrier *kind = carrier_find(carrier_name);
    arena memory = {0};
    eap_port_settings settings = {.addresses = {"127.0.0.1:1", ""}};
    eap_link_settings link_settings[LINKS] = {0}; /* Each begins with what UDP's has. */
    ss_fsoe_settings connections[LINKS];
    port_link links[LINKS];
    ss_protocol keyed = ss_fsoe_protocol;
    keyed.connection_key = connection_key;
    keyed.frame_key = frame_key;
    for (uint32_t i = 0; i < LINKS; i++) {
        snprintf(link_settings[i].addresses.peer, ADDRESS_LENGTH, "%s", senders[peer_of_link[i]]);
        link_settings[i].receive_id = i + 1;
        connections[i] = (ss_fsoe_settings){
            {SS_FSOE_MASTER, 1, 1, 1}, .connection_id = i + 1, .watchdog_ms = 100, .cycle_ms = 10};
        links[i] = (port_link){&keyed,
                               &connections[i].common,
                               &link_settings[i],
                               arena_alloc(&memory, 1, kind->link_state_size),
                               i,
                               i};
    }
    void *state = arena_alloc(&memory, 1, kind->port_state_size);
    port_stand_in host =
        port_stand_in_for((port){&settings, links, link_count, state, NULL}, deliver);
    host.tables = kind->bind(&host.port, &memory);
    arrival.is_eap = strcasecmp(carrier_name, "eap") == 0;
    arrival.link_count = link_count;
    while (input->size > 0) {
        draw_datagram(input);
        kind->ready(&host.port, 0, PORT_READABLE, 0);
        FUZZ_REQUIRE(!arrival.is_waiting);
    }
    arena_free(&memory);
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    fuzz_input input = {octets, size};
    switch (fuzz_number(&input, 0, 4)) {
    case 0:
        read_slcan_lines(&input);
        break;
    case 1:
        read_eap_telegram(&input);
        break;
    case 2:
        run_port(&input, "eap", LINKS);
        break;
    case 3:
        run_port(&input, "udp", LINKS);
        break;
    default:
        run_port(&input, "udp", 1);
    }
    return 0;
}
