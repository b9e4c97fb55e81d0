#include "gateway/carriers/eap/eap.h"

#include "adapters/octets.h"
#include "gateway/support/worklist.h"

const ss_cause eap_causes[EAP_CAUSE_COUNT] = {
    [EAP_CAUSE_VERSION] = {"eap-version", SS_EVENT_WARNING,
                           "its EAP variable has version {1}, expected {0}, and is ignored",
                           "Give the variable the same version at both ends."},
};

typedef struct {
    uint32_t id;
    uint32_t link_plus_1; /* 0 in an empty place. */
} subscription;

typedef union {
    socket_address udp;
    ethernet_address raw;
} peer_address;

typedef struct {
    uint8_t *octets;
    size_t capacity;
    size_t size; /* 0 while there is nothing to publish, as after a new plan. */
} publication;

typedef struct {
    publication *publications;   /* By link. */
    subscription *subscriptions; /* A hash table by ID, at most half full. */
    uint32_t subscription_mask;
    peer_address *peers; /* By link. */
    worklist changed;
    uint8_t publisher[EAP_PUBLISHER_OCTETS];
} eap_tables;

/* The place that holds the ID, or the empty one where it would go. */
static subscription *place_of(const eap_tables *tables, uint32_t id) {
    /* Folding the high octet in spreads IDs that count up in it, and keeps neighbours close. */
    uint32_t place = (id ^ id >> 8) & tables->subscription_mask;
    while (tables->subscriptions[place].link_plus_1 != 0 && tables->subscriptions[place].id != id) {
        place = (place + 1) & tables->subscription_mask;
    }
    return &tables->subscriptions[place];
}

/* By habit an AMS NetID is the IPv4 address followed by 1.1. */
static void choose_publisher(const eap_port_settings *settings, uint8_t *publisher) {
    socket_address own;
    if (address_parse(settings->addresses.listen, &own) == NULL && own.any.sa_family == AF_INET) {
        ss_copy(publisher, &own.v4.sin_addr, sizeof own.v4.sin_addr);
    }
    publisher[EAP_PUBLISHER_OCTETS - 2] = 1;
    publisher[EAP_PUBLISHER_OCTETS - 1] = 1;
    ss_copy(publisher, settings->publisher, settings->publisher_size);
}

static peer_address peer_of(const port *described, const port_link *link) {
    if (!eap_is_raw(described)) {
        return (peer_address){.udp = datagram_peer(described, link)};
    }
    const datagram_port_settings *shared = described->settings;
    const datagram_link_settings *own = link->settings;
    peer_address peer = {.raw = ethernet_broadcast};
    ethernet_parse_address(own->peer[0] != '\0' ? own->peer : shared->peer, &peer.raw);
    return peer;
}

static bool same_peer(const port *self, const peer_address *first, const peer_address *second) {
    return eap_is_raw(self) ? ss_equal(&first->raw, &second->raw, sizeof first->raw)
                            : address_compare(&first->udp, &second->udp) == 0;
}

/* Anyone may publish to a group. */
static bool may_publish(const port *self, const peer_address *sender, const peer_address *peer) {
    return eap_is_raw(self)
               ? (peer->raw.octets[0] & ETHERNET_GROUP) || same_peer(self, sender, peer)
               : address_same_host(&sender->udp, &peer->udp);
}

void *eap_bind(const port *described, arena *memory) {
    uint32_t count = (uint32_t)described->link_count;
    eap_tables *tables = arena_alloc(memory, 1, sizeof *tables);
    uint32_t places = 2;
    while (places < 2 * count) {
        places *= 2;
    }
    subscription *subscriptions = arena_alloc(memory, places, sizeof *subscriptions);
    peer_address *peers = arena_alloc(memory, count, sizeof *peers);
    publication *publications = arena_alloc(memory, count, sizeof *publications);
    if (tables == NULL || publications == NULL || subscriptions == NULL || peers == NULL ||
        !worklist_init(&tables->changed, count, memory)) {
        return NULL;
    }
    tables->subscriptions = subscriptions;
    tables->subscription_mask = places - 1;
    for (uint32_t i = 0; i < count; i++) {
        const eap_link_settings *link = described->links[i].settings;
        *place_of(tables, link->receive_id) = (subscription){link->receive_id, i + 1};
        peers[i] = peer_of(described, &described->links[i]);
        ss_analysis analysis = {0};
        described->links[i].protocol->analyse(described->links[i].connection, &analysis);
        publications[i].capacity = analysis.send_frame_octets;
        publications[i].octets = arena_alloc(memory, analysis.send_frame_octets, 1);
        if (publications[i].octets == NULL) {
            return NULL;
        }
    }
    tables->publications = publications;
    tables->peers = peers;
    choose_publisher(described->settings, tables->publisher);
    return tables;
}

void eap_open(port *self, uint64_t now_us) {
    eap_port_state *state = self->state;
    state->next_cycle_us = now_us;
    if (eap_is_raw(self)) {
        ethernet_open(&state->raw_socket, self,
                      ((const eap_port_settings *)self->settings)->interface, false);
    } else {
        datagram_open(&state->socket, self);
    }
}

void eap_close(port *self) {
    datagram_close(&((eap_port_state *)self->state)->socket, self);
    ethernet_close(&((eap_port_state *)self->state)->raw_socket, self);
    for (size_t i = 0; i < self->link_count; i++) {
        ((eap_tables *)port_tables(self))->publications[i].size = 0;
    }
}

static void take_variable(port *self, const eap_variable *variable, const peer_address *sender,
                          uint64_t received_us) {
    const eap_tables *tables = port_tables(self);
    uint32_t link_plus_1 = place_of(tables, variable->id)->link_plus_1;
    if (link_plus_1 == 0 || !may_publish(self, sender, &tables->peers[link_plus_1 - 1]) ||
        variable->size > SS_MAX_FRAME_OCTETS) {
        return;
    }
    const port_link *link = &self->links[link_plus_1 - 1];
    eap_link_state *state = link->state;
    uint32_t version = ((const eap_link_settings *)link->settings)->version;
    if (variable->version == version) {
        port_deliver(self, link, &(ss_frame){.octets = variable->octets, .size = variable->size},
                     received_us);
    } else if (!state->version_reported) {
        state->version_reported = true;
        port_report(self, link,
                    &(ss_event){.cause = &eap_causes[EAP_CAUSE_VERSION],
                                .values = {version, variable->version}});
    }
}

static void take_telegram(port *self, const uint8_t *octets, size_t size,
                          const peer_address *sender, uint64_t received_us) {
    eap_reader reader;
    eap_variable variable;
    if (eap_reader_begin(&reader, octets, size)) {
        while (eap_reader_next(&reader, &variable)) {
            take_variable(self, &variable, sender, received_us);
        }
    }
}

static void take_datagram(port *self, const datagram *received) {
    take_telegram(self, received->octets, received->size, &(peer_address){.udp = *received->sender},
                  received->received_us);
}

static void take_frame(port *self, ethernet_frame *received) {
    const ethernet_address *own = &((const eap_port_state *)self->state)->raw_socket.own;
    if ((received->destination.octets[0] & ETHERNET_GROUP) ||
        ss_equal(&received->destination, own, sizeof *own)) {
        take_telegram(self, received->payload, received->size,
                      &(peer_address){.raw = received->source}, received->received_us);
    }
}

void eap_ready(port *self, unsigned watch, unsigned events, uint64_t now_us) {
    (void)watch;
    (void)events;
    (void)now_us;
    eap_port_state *state = self->state;
    if (eap_is_raw(self)) {
        ethernet_read(&state->raw_socket, self, take_frame);
    } else {
        datagram_read(&state->socket, self, take_datagram);
    }
}

bool eap_send(port *self, port_link *link, const ss_frame *frames, size_t count, uint64_t now_us) {
    (void)now_us;
    eap_tables *tables = port_tables(self);
    publication *kept = &tables->publications[link - self->links];
    const ss_frame *newest = &frames[count - 1];
    if (newest->size > kept->capacity) {
        return false;
    }
    if (newest->size != kept->size || !ss_equal(newest->octets, kept->octets, newest->size)) {
        kept->size = newest->size;
        ss_copy(kept->octets, newest->octets, newest->size);
        worklist_add(&tables->changed, (uint32_t)(link - self->links));
    }
    return true;
}

/* Sends what the writer holds, if anything, and begins the next telegram. */
static void publish(port *self, eap_writer *writer, const peer_address *peer, uint64_t now_us) {
    eap_port_state *state = self->state;
    bool is_due = peer != NULL && writer->variable_count > 0;
    /* A telegram that is dropped is made good by the next cycle. */
    if (is_due && eap_is_raw(self)) {
        ethernet_send(&state->raw_socket, self, &peer->raw, &state->raw_socket.own, writer->octets,
                      writer->size);
    } else if (is_due) {
        datagram_send(&state->socket, self, &peer->udp, writer->octets, writer->size, now_us);
    }
    eap_writer_begin(writer, ((const eap_tables *)port_tables(self))->publisher,
                     state->cycle_index);
}

static void publish_changed(port *self, uint64_t now_us) {
    eap_tables *tables = port_tables(self);
    const peer_address *peer = NULL;
    eap_writer writer;
    ((eap_port_state *)self->state)->cycle_index++;
    for (uint32_t index; worklist_take(&tables->changed, &index);) {
        const eap_link_settings *settings = self->links[index].settings;
        const publication *kept = &tables->publications[index];
        eap_variable variable = {(uint16_t)settings->send_id, (uint16_t)settings->version,
                                 kept->octets, kept->size};
        bool joins = peer != NULL && same_peer(self, peer, &tables->peers[index]);
        if (kept->size > 0 && !(joins && eap_writer_add(&writer, &variable))) {
            publish(self, &writer, peer, now_us);
            peer = &tables->peers[index];
            eap_writer_add(&writer, &variable);
        }
    }
    publish(self, &writer, peer, now_us);
}

uint64_t eap_service(port *self, uint64_t now_us) {
    eap_port_state *state = self->state;
    eap_tables *tables = port_tables(self);
    if (now_us >= state->next_cycle_us) {
        const eap_port_settings *settings = self->settings;
        state->next_cycle_us = now_us + ss_ms_to_us(settings->cycle_ms);
        for (uint32_t i = 0; i < self->link_count; i++) {
            worklist_add(&tables->changed, i);
        }
    }
    if (tables->changed.length > 0) {
        publish_changed(self, now_us);
    }
    return state->next_cycle_us;
}
