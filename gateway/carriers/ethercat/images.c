/* Moves PDUs between the devices' process data and the links, and from device to device. */
#include "adapters/octets.h"
#include "gateway/carriers/ethercat/ethercat.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    uint32_t device;
    uint32_t octets[ECAT_DIRECTIONS];
} link_entry;

typedef struct {
    link_entry *links;
    uint32_t copy_devices[ETHERCAT_MAX_COPIES][ECAT_DIRECTIONS];
} ethercat_tables;

/* What is wanted of a device in one direction. */
typedef struct {
    uint32_t offset; /* Or ETHERCAT_NO_OFFSET. */
    uint32_t fsoe_pdo;
    uint32_t octets;
} wish;

uint32_t ethercat_find_device(const ethercat_port_settings *settings, const char *name) {
    uint32_t number = 0;
    while (number < settings->device_count && strcmp(settings->devices[number].name, name) != 0) {
        number++;
    }
    return number;
}

uint32_t ethercat_pdu_octets(const port_link *link, ecat_direction direction) {
    ss_analysis analysis = {0};
    link->protocol->analyse(link->connection, &analysis);
    return direction == ECAT_OUTPUTS ? analysis.send_frame_octets : analysis.receive_frame_octets;
}

void *ethercat_bind(const port *described, arena *memory) {
    const ethercat_port_settings *settings = described->settings;
    ethercat_tables *tables = arena_alloc(memory, 1, sizeof *tables);
    link_entry *links = arena_alloc(memory, described->link_count, sizeof *links);
    if (tables == NULL || links == NULL) {
        return NULL;
    }
    for (size_t i = 0; i < described->link_count; i++) {
        const port_link *link = &described->links[i];
        const ethercat_link_settings *own = link->settings;
        links[i] = (link_entry){
            ethercat_find_device(settings, own->device),
            {ethercat_pdu_octets(link, ECAT_OUTPUTS), ethercat_pdu_octets(link, ECAT_INPUTS)}};
    }
    for (size_t i = 0; i < settings->copy_count; i++) {
        const ethercat_copy_settings *copy = &settings->copies[i];
        tables->copy_devices[i][ECAT_OUTPUTS] = ethercat_find_device(settings, copy->to);
        tables->copy_devices[i][ECAT_INPUTS] = ethercat_find_device(settings, copy->from);
    }
    tables->links = links;
    return tables;
}

static ethercat_place find_place(const ecat_device *device, ecat_direction direction, wish wanted) {
    const ecat_layout *layout = &device->found.layouts[direction];
    ethercat_place place = {.start_count = device->start_count, .offset = wanted.offset};
    if (wanted.offset == ETHERCAT_NO_OFFSET) {
        const ecat_pdo *pdo = ecat_layout_fsoe(layout, wanted.fsoe_pdo);
        place.fits = pdo != NULL && pdo->fsoe_octets == wanted.octets;
        place.offset = pdo != NULL ? pdo->offset_bits / 8 : 0;
    } else {
        place.fits = ecat_layout_admits(layout, wanted.offset, wanted.octets,
                                        ecat_lists_pdos(device->settings));
    }
    return place;
}

static void report_misfit(port *self, const port_link *link_or_null, const ecat_device *device,
                          ecat_direction direction, wish wanted) {
    char detail[ECAT_DETAIL_SIZE];
    bool by_shape = wanted.offset == ETHERCAT_NO_OFFSET;
    int length = snprintf(detail, sizeof detail, "%s: %s configured with %u octets %s %u, found ",
                          device->settings->name, direction == ECAT_OUTPUTS ? "outputs" : "inputs",
                          wanted.octets, by_shape ? "as FSoE PDU" : "at",
                          by_shape ? wanted.fsoe_pdo : wanted.offset);
    ecat_layout_describe(&device->found.layouts[direction], detail + length,
                         sizeof detail - (size_t)length);
    port_report(self, link_or_null,
                &(ss_event){.cause = &ecat_causes[ECAT_CAUSE_PLACE],
                            .values = {device->position},
                            .detail = detail});
}

static bool settle(port *self, const port_link *link_or_null, const ecat_device *device,
                   ecat_direction direction, wish wanted, ethercat_place *place) {
    if (place->start_count != device->start_count) {
        *place = find_place(device, direction, wanted);
        if (!place->fits) {
            report_misfit(self, link_or_null, device, direction, wanted);
        }
    }
    return place->fits;
}

/* The link's state, if it is on this device and fits both ways. */
static ethercat_link_state *placed_link(port *self, size_t index, const ecat_device *device) {
    const ethercat_port_state *port_state = self->state;
    const link_entry *entry = &((const ethercat_tables *)port_tables(self))->links[index];
    const port_link *link = &self->links[index];
    const ethercat_link_settings *settings = link->settings;
    ethercat_link_state *state = link->state;
    bool fits = device == &port_state->segment.members[entry->device].device;
    for (unsigned i = 0; i < ECAT_DIRECTIONS && fits; i++) {
        wish wanted = {settings->offsets[i], settings->fsoe_pdo > 0 ? settings->fsoe_pdo : 1,
                       entry->octets[i]};
        fits = settle(self, link, device, (ecat_direction)i, wanted, &state->places[i]);
    }
    return fits ? state : NULL;
}

static void run_copy(port *self, size_t index, ecat_device *to) {
    ethercat_port_state *state = self->state;
    const uint32_t *numbers = ((const ethercat_tables *)port_tables(self))->copy_devices[index];
    const ethercat_copy_settings *copy = &state->settings.copies[index];
    const ecat_device *from = &state->segment.members[numbers[ECAT_INPUTS]].device;
    bool fits = to == &state->segment.members[numbers[ECAT_OUTPUTS]].device && from->operational;
    for (unsigned i = 0; i < ECAT_DIRECTIONS && fits; i++) {
        fits = settle(self, NULL, i == ECAT_OUTPUTS ? to : from, (ecat_direction)i,
                      (wish){copy->offsets[i], 0, copy->octets}, &state->copy_places[index][i]);
    }
    if (fits) {
        ss_copy(to->images[ECAT_OUTPUTS] + copy->offsets[ECAT_OUTPUTS],
                from->images[ECAT_INPUTS] + copy->offsets[ECAT_INPUTS], copy->octets);
    }
}

void ethercat_fill_outputs(void *context, ecat_device *device) {
    port *self = context;
    const ethercat_tables *tables = port_tables(self);
    uint8_t *outputs = device->images[ECAT_OUTPUTS];
    ss_zero(outputs, ecat_layout_octets(&device->found.layouts[ECAT_OUTPUTS]));
    for (size_t i = 0; i < ((const ethercat_port_settings *)self->settings)->copy_count; i++) {
        run_copy(self, i, device);
    }
    for (size_t i = 0; i < self->link_count; i++) {
        const ethercat_link_state *state = placed_link(self, i, device);
        if (state != NULL && state->size <= tables->links[i].octets[ECAT_OUTPUTS]) {
            ss_copy(outputs + state->places[ECAT_OUTPUTS].offset, state->octets, state->size);
        }
    }
}

void ethercat_take_inputs(void *context, ecat_device *device) {
    port *self = context;
    const ethercat_tables *tables = port_tables(self);
    for (size_t i = 0; i < self->link_count; i++) {
        const ethercat_link_state *state = placed_link(self, i, device);
        if (state == NULL) {
            continue;
        }
        ss_frame pdu = {.octets = device->images[ECAT_INPUTS] + state->places[ECAT_INPUTS].offset,
                        .size = tables->links[i].octets[ECAT_INPUTS]};
        /* Zeros are what a device shows before it has anything to say. */
        if (!ss_all_zero(pdu.octets, pdu.size)) {
            port_deliver(self, &self->links[i], &pdu,
                         ((const ethercat_port_state *)self->state)->received_us);
        }
    }
}
