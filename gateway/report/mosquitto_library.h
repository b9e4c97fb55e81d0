/* libmosquitto, loaded when it is first needed. It brings OpenSSL with it, which a gateway without
 * MQTT should not have to hold in memory, or have installed. */
#ifndef GATEWAY_REPORT_MOSQUITTO_LIBRARY_H
#define GATEWAY_REPORT_MOSQUITTO_LIBRARY_H

#include <mosquitto.h>

/* There is no subscribe here: the gateway takes nothing from a broker. */
#define MOSQUITTO_FUNCTIONS(F)                                                                     \
    F(lib_init)                                                                                    \
    F(new)                                                                                         \
    F(destroy)                                                                                     \
    F(int_option)                                                                                  \
    F(tls_set)                                                                                     \
    F(username_pw_set)                                                                             \
    F(will_set)                                                                                    \
    F(log_callback_set)                                                                            \
    F(connect_v5_callback_set)                                                                     \
    F(publish_v5_callback_set)                                                                     \
    F(connect)                                                                                     \
    F(publish)                                                                                     \
    F(socket)                                                                                      \
    F(want_write)                                                                                  \
    F(loop_read)                                                                                   \
    F(loop_write)                                                                                  \
    F(loop_misc)                                                                                   \
    F(strerror)                                                                                    \
    F(connack_string)                                                                              \
    F(reason_string)

typedef struct {
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a member's name.
#define MOSQUITTO_MEMBER(name) __typeof__(mosquitto_##name) *name;
    MOSQUITTO_FUNCTIONS(MOSQUITTO_MEMBER)
#undef MOSQUITTO_MEMBER
} mosquitto_library;

/* From any thread. NULL, with `error` set, if it cannot be loaded; a later call tries again. */
const mosquitto_library *mosquitto_library_load(char *error, size_t capacity);

#endif
