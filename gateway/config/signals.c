/* The safe data of one direction of a connection, and the signals in it. */
#include <stdlib.h>
#include <string.h>

#include "gateway/config/compiler.h"
#include "gateway/config/values.h"

enum {
    OCTET_BITS = 8
};

/* Without bits if it is in doubt. */
static ss_type settle_type(config_object *object, const config_signal_fields *fields) {
    ss_type type = fields->type;
    if (config_in_doubt(object, "type") || config_in_doubt(object, "length")) {
        return (ss_type){0};
    }
    if (type.kind == SS_TYPE_OCTETS) {
        if (fields->length == 0) {
            config_refuse(object, "length", "a signal of the type octets needs a length",
                          "add \"length\", in octets");
        }
        type.bits = fields->length * OCTET_BITS;
        return type;
    }
    if (fields->length != 0) {
        config_refuse(object, "length", "only a signal of the type octets has a length",
                      "remove it; the width of a number is part of its type, as in u12");
        return (ss_type){0};
    }
    if (type.kind == SS_TYPE_BOOL) {
        config_set(object, "type", json_string("bool"), true);
        type.bits = 1;
    }
    return type;
}

static void settle_byte_order(config_signal *self, const config_signal_fields *fields) {
    config_object *object = &self->object;
    if (fields->byte_order != CONFIG_BYTE_ORDER_BIG) {
        return;
    }
    if (self->type.kind == SS_TYPE_OCTETS) {
        config_refuse(object, "byte_order", "an octet string has no byte order", "remove it");
    } else if (self->type.bits % OCTET_BITS != 0 || self->place.bit % OCTET_BITS != 0) {
        config_refuse(object, "byte_order",
                      "a big-endian signal is whole octets from an octet boundary",
                      "make its width and its bit multiples of 8, or remove byte_order");
    } else if (self->type.bits == OCTET_BITS) {
        config_set(object, "byte_order", json_string("little"), true);
    } else {
        self->place.big_endian = true;
    }
}

static const char *bits_of(config_loader *loader, const config_signal *signal) {
    uint32_t first = signal->place.bit;
    return signal->type.bits == 1
               ? config_format(loader, "bit %u", first)
               : config_format(loader, "bits %u to %u", first, first + signal->type.bits - 1);
}

static void settle_place(config_signal *self, const config_data *data) {
    config_object *object = &self->object;
    config_loader *loader = object->loader;
    uint32_t end = self->place.bit + self->type.bits;
    if (self->type.kind == SS_TYPE_OCTETS && self->place.bit % OCTET_BITS != 0) {
        config_refuse(object, "bit", "an octet string starts at an octet boundary",
                      "use a multiple of 8");
    } else if (data->sized && end > data->octets * OCTET_BITS) {
        config_refuse(object, "bit",
                      config_format(loader,
                                    "out of range: it takes %s, and the safe data has %u bits",
                                    bits_of(loader, self), data->octets * OCTET_BITS),
                      config_format(loader, "move the signal, or raise octets to %u",
                                    (end + OCTET_BITS - 1) / OCTET_BITS));
    } else {
        self->placed = true;
    }
}

static void settle_safe_value(config_signal *self, const config_signal_fields *fields) {
    config_object *object = &self->object;
    if (fields->validity_of != NULL && self->type.kind != SS_TYPE_BOOL) {
        config_refuse(object, "type", "a validity bit has the type bool", "remove the type");
    }
    if (fields->validity_of == NULL && self->type.kind != SS_TYPE_OCTETS) {
        self->safe_value = config_read_value(object, "safe_value", self->type, &(ss_value){0});
    } else if (fields->safe_value != NULL) {
        config_refuse(object, "safe_value",
                      "the safe value of an octet string or a validity bit is always zero",
                      "remove it");
    }
}

static void read_signal(config_signal *self, const config_data *data, bool sent) {
    config_object *object = &self->object;
    config_signal_fields fields = {0};
    config_read(
        object,
        &(config_shape){.keys = sent ? &config_send_signal_keys : &config_receive_signal_keys},
        &fields);
    self->type = settle_type(object, &fields);
    self->place.bit = fields.bit;
    self->validity_of = fields.validity_of;
    if (self->type.bits == 0) {
        return;
    }
    if (!config_in_doubt(object, "bit")) {
        settle_byte_order(self, &fields);
        settle_place(self, data);
    }
    if (sent) {
        settle_safe_value(self, &fields);
    }
}

static int compare_bits(const void *first_item, const void *second_item) {
    const config_signal *first = first_item;
    const config_signal *second = second_item;
    if (first->place.bit != second->place.bit) {
        return first->place.bit < second->place.bit ? -1 : 1;
    }
    return strcmp(first->name, second->name);
}

static void refuse_overlaps(config_loader *loader, config_data *data) {
    qsort(data->signals, data->signal_count, sizeof *data->signals, compare_bits);
    const config_signal *furthest = NULL;
    uint32_t end = 0;
    for (size_t i = 0; i < data->signal_count; i++) {
        config_signal *self = &data->signals[i];
        if (!self->placed) {
            continue;
        }
        if (furthest != NULL && self->place.bit < end) {
            config_refuse(
                &self->object, "bit",
                config_format(loader, "it takes %s and so overlaps %s, which takes %s",
                              bits_of(loader, self), config_quote(loader, furthest->name),
                              bits_of(loader, furthest)),
                "give each signal its own bits; one signal can feed any number of routes");
        }
        if (self->place.bit + self->type.bits > end) {
            end = self->place.bit + self->type.bits;
            furthest = self;
        }
    }
    qsort(data->signals, data->signal_count, sizeof *data->signals, config_compare_names);
}

static const char *describe_range(config_loader *loader, const ss_octet_range *range) {
    return range->minimum == range->maximum
               ? config_format(loader, "%u", range->minimum)
               : config_format(loader, "%u to %u", range->minimum, range->maximum);
}

static void read_signals(config_object *object, config_data *data, bool sent) {
    config_object map = config_open(object, "signals");
    config_names names = config_map_names(&map);
    data->incomplete = map.unreadable;
    data->signals = config_alloc(object->loader, names.count, sizeof *data->signals);
    data->signal_count = names.count;
    for (size_t i = 0; i < names.count; i++) {
        config_signal *signal = &data->signals[i];
        signal->name = names.items[i].text;
        signal->object = config_open(&map, signal->name);
        read_signal(signal, data, sent);
    }
    refuse_overlaps(object->loader, data);
}

config_data config_read_data(config_object *connection, const char *key,
                             const ss_octet_range *range) {
    config_loader *loader = connection->loader;
    const json_t *written = json_object_get(connection->written, key);
    if (config_in_doubt(connection, key)) {
        return (config_data){.incomplete = true};
    }
    if (written == NULL && range != NULL && range->minimum > 0) {
        config_refuse(connection, key, "this key is missing",
                      config_format(loader, "add \"%s\" with its \"octets\" (%s) and \"signals\"",
                                    key, describe_range(loader, range)));
        return (config_data){.incomplete = true};
    }
    if (written == NULL) {
        return (config_data){.sized = true};
    }
    config_object object = config_open(connection, key);
    config_data_fields fields = {0};
    config_read(&object, &(config_shape){.keys = &config_data_keys}, &fields);
    config_data data = {.octets = fields.octets, .sized = !config_in_doubt(&object, "octets")};
    if (data.sized && range != NULL && range->maximum == 0 && data.octets > 0) {
        config_refuse(connection, key, config_format(loader, "this role does not %s data", key),
                      "remove it, or choose the other role; it is the gateway's, not the device's");
        return (config_data){.incomplete = true};
    }
    if (data.sized && range != NULL &&
        (data.octets < range->minimum || data.octets > range->maximum)) {
        config_refuse(&object, "octets",
                      config_format(loader, "%u is out of range for this role", data.octets),
                      config_format(loader, "write %s", describe_range(loader, range)));
        data.sized = false;
    }
    config_set(&object, "octets", json_integer(data.octets), data.octets == 0);
    read_signals(&object, &data, strcmp(key, "send") == 0);
    return data;
}
