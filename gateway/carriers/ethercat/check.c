/* What can be judged of a segment before its devices are seen. */
#include "gateway/carriers/ethercat/ethercat.h"

#include <string.h>

enum {

    MIN_CYCLES_PER_WATCHDOG = 2
};

static void refuse(const ss_problem_sink *problems, const char *parameter, const char *cause,
                   const char *remedy, int64_t first, int64_t second) {
    ss_add_problem(problems, (ss_problem){.parameter = parameter,
                                          .cause = cause,
                                          .remedy = remedy,
                                          .values = {first, second},
                                          .subject = CARRIER_THE_PORT});
}

static bool overlap(uint32_t first, uint32_t first_size, uint32_t second, uint32_t second_size) {
    return first < second + second_size && second < first + first_size;
}

static void check_device(const ethercat_port_settings *settings, uint32_t number,
                         const ss_problem_sink *problems) {
    const ecat_device_settings *device = &settings->devices[number];
    uint32_t namesake = ethercat_find_device(settings, device->name);
    if (namesake != number) {
        refuse(problems, "devices", "devices[{0}] has the name of devices[{1}]",
               "Give each device its own name.", number, namesake);
    }
    for (uint32_t i = 0; i < number; i++) {
        if (settings->devices[i].position == device->position) {
            refuse(problems, "devices", "devices[{0}] has the position of devices[{1}]",
                   "Count the devices along the cable, from 0.", number, i);
        }
    }
    if (device->assign_pdos && !ecat_lists_pdos(device)) {
        refuse(problems, "devices", "devices[{0}] has assign_pdos, but no PDOs to assign",
               "List them in `outputs` and `inputs`.", number, 0);
    }
    uint64_t watchdog_us = (uint64_t)device->watchdog_ticks * (device->watchdog_divider + 2) *
                           ECAT_WATCHDOG_UNIT_NS / 1000;
    if (device->watchdog_ticks > 0 &&
        watchdog_us < MIN_CYCLES_PER_WATCHDOG * ss_ms_to_us(settings->cycle_ms)) {
        refuse(problems, "cycle_ms", "the watchdog of devices[{0}], {1} us, is below two cycles",
               "Shorten the cycle, or raise the device's watchdog_ticks.", number,
               (int64_t)watchdog_us);
    }
}

static void check_copy(const ethercat_port_settings *settings, uint32_t number,
                       const ss_problem_sink *problems) {
    const ethercat_copy_settings *copy = &settings->copies[number];
    if (ethercat_find_device(settings, copy->from) == settings->device_count ||
        ethercat_find_device(settings, copy->to) == settings->device_count) {
        refuse(problems, "copies", "copies[{0}] names a device that this port does not have",
               "Use the names in `devices`.", number, 0);
    }
    for (uint32_t i = 0; i < number; i++) {
        const ethercat_copy_settings *other = &settings->copies[i];
        if (strcmp(copy->to, other->to) == 0 &&
            overlap(copy->offsets[ECAT_OUTPUTS], copy->octets, other->offsets[ECAT_OUTPUTS],
                    other->octets)) {
            refuse(problems, "copies", "copies[{0}] writes outputs that copies[{1}] writes too",
                   "Correct to_offset.", number, i);
        }
    }
}

static bool has_offsets(const ethercat_link_settings *link) {
    return link->offsets[ECAT_OUTPUTS] != ETHERCAT_NO_OFFSET;
}

/* A link that finds its PDO by shape could land anywhere, so it cannot share a device with what is
 * placed by offset. */
static bool links_clash(const port_link *first, const port_link *second) {
    const ethercat_link_settings *one = first->settings;
    const ethercat_link_settings *other = second->settings;
    if (strcmp(one->device, other->device) != 0) {
        return false;
    }
    if (!has_offsets(one) || !has_offsets(other)) {
        return has_offsets(one) != has_offsets(other) || one->fsoe_pdo == other->fsoe_pdo ||
               one->fsoe_pdo + other->fsoe_pdo == 1;
    }
    bool clash = false;
    for (unsigned i = 0; i < ECAT_DIRECTIONS; i++) {
        clash |= overlap(one->offsets[i], ethercat_pdu_octets(first, (ecat_direction)i),
                         other->offsets[i], ethercat_pdu_octets(second, (ecat_direction)i));
    }
    return clash;
}

static ss_problem judge_link(const port *described, size_t index) {
    const ethercat_port_settings *settings = described->settings;
    const port_link *link = &described->links[index];
    const ethercat_link_settings *own = link->settings;
    if (ethercat_find_device(settings, own->device) == settings->device_count) {
        return (ss_problem){.parameter = "device",
                            .cause = "the port has no device of this name",
                            .remedy = "Use a name from the port's `devices`."};
    }
    if (has_offsets(own) != (own->offsets[ECAT_INPUTS] != ETHERCAT_NO_OFFSET) ||
        (has_offsets(own) && own->fsoe_pdo != 0)) {
        return (ss_problem){.parameter = "output_offset",
                            .cause = "the place of the PDUs is given in part, or twice",
                            .remedy = "Give both offsets, or fsoe_pdo, or none of them."};
    }
    for (size_t i = 0; i < index; i++) {
        if (links_clash(link, &described->links[i])) {
            return (ss_problem){.parameter = "device",
                                .cause = "two connections may use the same place in this device",
                                .remedy = "Give each its own fsoe_pdo, or each its own offsets.",
                                .clashes = true,
                                .other = i};
        }
    }
    for (uint32_t i = 0; i < settings->copy_count; i++) {
        const ethercat_copy_settings *copy = &settings->copies[i];
        if (strcmp(copy->to, own->device) == 0 &&
            (!has_offsets(own) ||
             overlap(own->offsets[ECAT_OUTPUTS], ethercat_pdu_octets(link, ECAT_OUTPUTS),
                     copy->offsets[ECAT_OUTPUTS], copy->octets))) {
            return (ss_problem){.parameter = "output_offset",
                                .cause = "copies[{0}] may write the same outputs of this device",
                                .remedy = "Give offsets that no copy uses.",
                                .values = {i}};
        }
    }
    return (ss_problem){0};
}

void ethercat_check(const port *described, const ss_problem_sink *problems) {
    const ethercat_port_settings *settings = described->settings;
    ethernet_check(settings->interface, problems);
    for (uint32_t i = 0; i < settings->device_count; i++) {
        check_device(settings, i, problems);
    }
    for (uint32_t i = 0; i < settings->copy_count; i++) {
        check_copy(settings, i, problems);
    }
    for (size_t i = 0; i < described->link_count; i++) {
        ss_problem problem = judge_link(described, i);
        problem.subject = i;
        if (problem.cause != NULL) {
            ss_add_problem(problems, problem);
        }
    }
}
