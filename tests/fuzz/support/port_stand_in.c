#include "tests/fuzz/support/port_stand_in.h"

#include "gateway/safety/event_text.h"
#include "tests/fuzz/support/fuzz.h"

#define WEAK __attribute__((weak))

port_stand_in port_stand_in_for(port described, port_stand_in_deliver *deliver) {
    return (port_stand_in){.port = described, .deliver = deliver};
}

static void require_own_link(const port *self, const port_link *link) {
    FUZZ_REQUIRE(link >= self->links && link < self->links + self->link_count);
}

WEAK void *port_tables(const port *self) {
    return ((const port_stand_in *)self)->tables;
}

WEAK void port_watch(port *self, unsigned watch, int descriptor, unsigned events) {
    (void)self;
    (void)descriptor;
    (void)events;
    FUZZ_REQUIRE(watch < PORT_MAX_WATCHES);
}

WEAK void port_up(port *self) {
    (void)self;
}

WEAK void port_fail(port *self, const ss_event *event) {
    (void)self;
    fuzz_fail(__FILE__, __LINE__, event->cause->name); /* Nothing received may end a port. */
}

WEAK void port_deliver(port *self, const port_link *link, const ss_frame *frame,
                       uint64_t received_us) {
    (void)received_us;
    require_own_link(self, link);
    ((port_stand_in *)self)->deliver(link, frame);
}

WEAK void port_set_link_state(port *self, const port_link *link, bool operational,
                              uint64_t now_us) {
    (void)operational;
    (void)now_us;
    require_own_link(self, link);
}

WEAK void port_report(port *self, const port_link *link_or_null, const ss_event *event) {
    if (link_or_null != NULL) {
        require_own_link(self, link_or_null);
    }
    char text[512];
    event_text(text, sizeof text, event);
    FUZZ_REQUIRE(text[0] != '\0');
}
