/* The telegrams of SUBSET-057, 5.1, 5.2 and 6.2, and their CRCs. */
#ifndef ADAPTERS_SAFE_LINK_LAYER_TELEGRAM_H
#define ADAPTERS_SAFE_LINK_LAYER_TELEGRAM_H

#include "adapters/endpoint.h"
#include "adapters/medium.h"

#define SS_SLL_MAX_OCTETS 244U
#define SS_SLL_HEADER_OCTETS 2U
#define SS_SLL_MULTICAST_HEADER_OCTETS 8U
#define SS_SLL_MULTICAST_OVERHEAD_OCTETS 14U
#define SS_SLL_AUTHENTICATION_OCTETS 4U
#define SS_SLL_MAX_TEXT_OCTETS 40U
#define SS_SLL_BROADCAST 127U
#define SS_SLL_VERSION_X 3U

/* Offsets in the body of a connect request or confirm; the random number comes first. */
enum {
    SS_SLL_CONNECT_IDLE_TIMEOUT = 4,
    SS_SLL_CONNECT_VERSION = 6,
    SS_SLL_CONNECT_DUAL_BUS = 9,
    SS_SLL_CONNECT_DATA = 10,
};

/* Offsets in the body of a disconnect. */
enum {
    SS_SLL_DISCONNECT_MAY_RECONNECT,
    SS_SLL_DISCONNECT_REASON,
    SS_SLL_DISCONNECT_TEXT,
};

typedef enum {
    SS_SLL_SL0,
    SS_SLL_SL2,
    SS_SLL_SL4,
} ss_sll_level;

/* A command without the two bits that tell its level. */
typedef enum {
    SS_SLL_CONNECT_REQUEST = 0x00,
    SS_SLL_CONNECT_CONFIRM = 0x02,
    SS_SLL_AUTHENTICATION = 0x03,
    SS_SLL_AUTHENTICATION_ACK = 0x04,
    SS_SLL_DISCONNECT = 0x05,
    SS_SLL_IDLE = 0x06,
    SS_SLL_DATA = 0x09,
    SS_SLL_MULTICAST = 0x0D,
    SS_SLL_FIRST_UPPER_LAYER = 0x20,
    SS_SLL_LAST_UPPER_LAYER = 0x3F,
} ss_sll_kind;

/* 5.2.5.9 */
typedef enum {
    SS_SLL_REASON_APPLICATION = 0x00,
    SS_SLL_REASON_VERSION = 0x01,
    SS_SLL_REASON_SET_UP = 0x02,
    SS_SLL_REASON_AUTHENTICATION = 0x03,
    SS_SLL_REASON_EXISTING_CONNECTION = 0x04,
    SS_SLL_REASON_IDLE_TIMEOUT = 0x05,
    SS_SLL_REASON_FIRST_ERROR = 0x06,
    SS_SLL_REASON_SECOND_ERROR = 0x07,
    SS_SLL_REASON_OTHER = 0x1F,
} ss_sll_reason;

/* What both ends know of a telegram without its being sent. */
typedef struct {
    ss_sll_level level;
    uint8_t receiver;
    uint8_t sender;
    uint8_t receiver_sap;
    uint8_t sender_sap;
} ss_sll_path;

typedef struct {
    uint32_t sequence;
    uint8_t command;
    const uint8_t *body;
    size_t body_size;
} ss_sll_telegram;

typedef enum {
    SS_SLL_CORRECT,
    SS_SLL_BAD_CRC,
    SS_SLL_BAD_FORMAT, /* Size, command or field is none that the level knows. */
    SS_SLL_BAD_SEQUENCE,
    SS_SLL_BAD_VERSION, /* Multicast only. */
} ss_sll_verdict;

static inline ss_sll_kind ss_sll_kind_of(uint8_t command) {
    return (ss_sll_kind)(command & SS_SLL_LAST_UPPER_LAYER);
}

static inline bool ss_sll_is_connect(ss_sll_kind kind) {
    return kind == SS_SLL_CONNECT_REQUEST || kind == SS_SLL_CONNECT_CONFIRM;
}

static inline uint32_t ss_sll_channel(const ss_sll_path *path) {
    return ss_fdl_channel(path->receiver, path->sender, path->receiver_sap, path->sender_sap);
}

uint8_t ss_sll_command(ss_sll_level level, ss_sll_kind kind);
size_t ss_sll_crc_octets(ss_sll_level level);

/* Continues the level's CRC, which starts at 0. Always 0 at SL0. */
uint64_t ss_sll_crc(ss_sll_level level, uint64_t value, const uint8_t *octets, size_t size);

/* The answer to a peer's random number (5.1.4). */
uint32_t ss_sll_authentication_number(ss_sll_level level, uint32_t random_number);

/* Both return the size. The body must leave room for header and CRC. */
size_t ss_sll_build(const ss_sll_path *path, const ss_sll_telegram *telegram,
                    uint8_t octets[SS_SLL_MAX_OCTETS]);
size_t ss_sll_build_multicast(const ss_sll_path *path, const ss_sll_telegram *telegram,
                              uint8_t octets[SS_SLL_MAX_OCTETS]);

/* Checks a frame of any size and content. A connect telegram is checked against its own random
 * number; any other must have the expected one. *telegram points into the frame, and is filled as
 * far as the frame's size allows. Its sequence is the nearest that ends in the transmitted octet.
 */
ss_sll_verdict ss_sll_parse(const ss_sll_path *path, const ss_frame *frame,
                            uint32_t expected_sequence, ss_sll_telegram *telegram);

/* The same for multicast, at the receiver's level. The sequence is left to the caller. */
ss_sll_verdict ss_sll_parse_multicast(const ss_sll_path *path, const ss_frame *frame,
                                      ss_sll_telegram *telegram);

const char *ss_sll_reason_text(uint8_t reason);

#endif
