/* The part of endpoint_fuzz that needs no running endpoint: settings and what a descriptor says. */
#ifndef TESTS_FUZZ_SUPPORT_ENDPOINT_SETTINGS_H
#define TESTS_FUZZ_SUPPORT_ENDPOINT_SETTINGS_H

#include "tests/fuzz/support/endpoint_fuzz.h"

/* Settings that the caller frees; NULL if the protocol does not accept what was drawn. */
ss_settings *endpoint_settings_draw(const endpoint_fuzz_target *target, fuzz_input *input);

/* The mirror, which the caller frees. */
ss_settings *endpoint_settings_mirror(const ss_protocol *protocol, const ss_settings *settings);

/* Draws one parameter anew, unless the protocol would not accept the result. */
void endpoint_settings_disturb(const ss_protocol *protocol, ss_settings *settings,
                               fuzz_input *input);

/* Puts accepted settings through the descriptor's functions, and returns their analysis. */
ss_analysis endpoint_settings_examine(const ss_protocol *protocol, const ss_settings *settings);

/* Puts any frame through `decode` and `frame_key`. */
void endpoint_settings_decode(const ss_protocol *protocol, const ss_settings *settings,
                              const test_frame *frame, bool sent);

#endif
