/* The image is a row of blocks, each with its size in front and padded so that the next is aligned
 * for any type. Decoding therefore only has to point into it. */
#include "gateway/plan/image.h"

#include "adapters/octets.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    ALIGNMENT = alignof(uint64_t),
    CRC_OCTETS = 4
};

typedef struct {
    uint32_t max_delay_us;
    uint32_t port_count;
    uint32_t connection_count;
    uint32_t node_count;
    uint32_t source_count;
    uint32_t group_count;
    uint32_t stopped_group_count;
} image_head;

/* Without octets, it only measures. */
typedef struct {
    uint8_t *octets;
    size_t used;
} writer;

typedef struct {
    const uint8_t *octets;
    size_t left;
    bool failed;
} reader;

static uint32_t checksum(const uint8_t *octets, size_t size) {
    return (uint32_t)crc32_z(0, octets, size);
}

static size_t padded(size_t size) {
    return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static void put(writer *out, const void *items, size_t count, size_t item_size) {
    uint64_t size = count * item_size;
    if (out->octets != NULL) {
        ss_copy(out->octets + out->used, &size, sizeof size);
        ss_copy(out->octets + out->used + sizeof size, items, size);
    }
    out->used += sizeof size + padded(size);
}

static void put_text(writer *out, const char *text) {
    put(out, text, strlen(text) + 1, 1);
}

static void put_plan(writer *out, const plan *compiled) {
    const ss_model *model = &compiled->model;
    image_head head = {compiled->max_delay_us,    compiled->port_count, model->connection_count,
                       model->node_count,         model->source_count,  model->group_count,
                       model->stopped_group_count};
    put(out, &head, 1, sizeof head);
    put_text(out, compiled->name);
    put_text(out, compiled->checksum);
    put(out, model->connections, model->connection_count, sizeof *model->connections);
    put(out, model->nodes, model->node_count, sizeof *model->nodes);
    put(out, model->sources, model->source_count, sizeof *model->sources);
    put(out, model->groups, model->group_count, sizeof *model->groups);
    put(out, model->stopped_groups, model->stopped_group_count, sizeof *model->stopped_groups);
    for (uint32_t i = 0; i < model->node_count; i++) {
        put_text(out, compiled->node_names[i]);
    }
    for (uint32_t i = 0; i < model->group_count; i++) {
        put_text(out, compiled->group_names[i]);
    }
    for (uint32_t i = 0; i < compiled->port_count; i++) {
        const plan_port *entry = &compiled->ports[i];
        put_text(out, entry->name);
        put_text(out, entry->carrier->name);
        put(out, entry->settings, 1, entry->carrier->port_parameters.struct_size);
    }
    for (uint32_t i = 0; i < model->connection_count; i++) {
        const plan_connection *entry = &compiled->connections[i];
        put_text(out, entry->name);
        put_text(out, entry->protocol->name);
        put(out, entry->settings, 1, entry->protocol->parameters.struct_size);
        for (uint32_t link = 0; link < entry->settings->link_count; link++) {
            const carrier *carried_by = compiled->ports[entry->links[link].port].carrier;
            put(out, &entry->links[link].port, 1, sizeof(uint32_t));
            put(out, entry->links[link].settings, 1, carried_by->link_parameters.struct_size);
        }
    }
}

uint8_t *plan_encode(const plan *compiled, size_t *size) {
    writer out = {0};
    put_plan(&out, compiled);
    *size = out.used + CRC_OCTETS;
    out = (writer){.octets = calloc(1, *size)};
    if (out.octets != NULL) {
        put_plan(&out, compiled);
        ss_put_le32(out.octets + out.used, checksum(out.octets, out.used));
    }
    return out.octets;
}

/* NULL after any failure, this one or an earlier. */
static const void *take_block(reader *in, uint64_t *size) {
    in->failed = in->failed || in->left < sizeof *size;
    if (in->failed) {
        return NULL;
    }
    ss_copy(size, in->octets, sizeof *size);
    const uint8_t *block = in->octets + sizeof *size;
    in->left -= sizeof *size;
    in->failed = *size > in->left || padded(*size) > in->left;
    if (in->failed) {
        return NULL;
    }
    in->octets = block + padded(*size);
    in->left -= padded(*size);
    return block;
}

static const void *take(reader *in, uint64_t count, size_t item_size) {
    uint64_t size = 0;
    const void *block = take_block(in, &size);
    in->failed = in->failed || size != count * item_size;
    return in->failed ? NULL : block;
}

static const char *take_text(reader *in) {
    uint64_t size = 0;
    const char *text = take_block(in, &size);
    in->failed = text == NULL || size == 0 || text[size - 1] != '\0';
    return in->failed ? "" : text;
}

static const char *const *take_names(reader *in, uint32_t count, arena *memory) {
    const char **names = in->failed ? NULL : arena_alloc(memory, count, sizeof(const char *));
    in->failed = names == NULL;
    for (uint32_t i = 0; !in->failed && i < count; i++) {
        names[i] = take_text(in);
    }
    return names;
}

static bool take_port(reader *in, plan_port *entry) {
    entry->name = take_text(in);
    entry->carrier = carrier_find(take_text(in));
    if (entry->carrier == NULL) {
        return false;
    }
    entry->settings = take(in, 1, entry->carrier->port_parameters.struct_size);
    return !in->failed;
}

static bool take_connection(reader *in, const plan *compiled, plan_connection *entry) {
    entry->name = take_text(in);
    entry->protocol = ss_protocol_find(take_text(in));
    if (entry->protocol == NULL) {
        return false;
    }
    entry->settings = take(in, 1, entry->protocol->parameters.struct_size);
    if (entry->settings == NULL || entry->settings->link_count > SS_MAX_LINKS) {
        return false;
    }
    for (uint32_t i = 0; i < entry->settings->link_count; i++) {
        const uint32_t *port_index = take(in, 1, sizeof *port_index);
        if (port_index == NULL || *port_index >= compiled->port_count) {
            return false;
        }
        const carrier *carried_by = compiled->ports[*port_index].carrier;
        entry->links[i] =
            (plan_link){*port_index, take(in, 1, carried_by->link_parameters.struct_size)};
    }
    return !in->failed;
}

static void take_model(reader *in, const image_head *head, plan *compiled) {
    ss_model *model = &compiled->model;
    *model = (ss_model){.connection_count = head->connection_count,
                        .node_count = head->node_count,
                        .source_count = head->source_count,
                        .group_count = head->group_count,
                        .stopped_group_count = head->stopped_group_count};
    model->connections = take(in, model->connection_count, sizeof *model->connections);
    model->nodes = take(in, model->node_count, sizeof *model->nodes);
    model->sources = take(in, model->source_count, sizeof *model->sources);
    model->groups = take(in, model->group_count, sizeof *model->groups);
    model->stopped_groups = take(in, model->stopped_group_count, sizeof *model->stopped_groups);
    compiled->node_names = take_names(in, model->node_count, &compiled->memory);
    compiled->group_names = take_names(in, model->group_count, &compiled->memory);
}

static bool take_plan(reader *in, plan *compiled) {
    const image_head *head = take(in, 1, sizeof *head);
    if (head == NULL) {
        return false;
    }
    compiled->max_delay_us = head->max_delay_us;
    compiled->port_count = head->port_count;
    compiled->name = take_text(in);
    compiled->checksum = take_text(in);
    take_model(in, head, compiled);
    if (in->failed || head->port_count > in->left) {
        return false;
    }
    plan_port *ports = arena_alloc(&compiled->memory, head->port_count, sizeof *ports);
    plan_connection *connections =
        arena_alloc(&compiled->memory, head->connection_count, sizeof *connections);
    compiled->ports = ports;
    compiled->connections = connections;
    bool whole = ports != NULL && connections != NULL;
    for (uint32_t i = 0; whole && i < head->port_count; i++) {
        whole = take_port(in, &ports[i]);
    }
    for (uint32_t i = 0; whole && i < head->connection_count; i++) {
        whole = take_connection(in, compiled, &connections[i]);
    }
    return whole && in->left == 0;
}

plan *plan_decode(const uint8_t *image, size_t size) {
    if (size < CRC_OCTETS ||
        checksum(image, size - CRC_OCTETS) != ss_get_le32(image + size - CRC_OCTETS)) {
        return NULL;
    }
    plan *compiled = plan_new();
    if (compiled == NULL) {
        return NULL;
    }
    compiled->image = arena_copy(&compiled->memory, image, size);
    compiled->image_size = size;
    reader in = {.octets = compiled->image, .left = size - CRC_OCTETS};
    if (compiled->image == NULL || !take_plan(&in, compiled)) {
        plan_free(compiled);
        return NULL;
    }
    return compiled;
}

bool plan_has_image(const plan *compiled, const uint8_t *image, size_t size) {
    return compiled->image_size == size && ss_equal(compiled->image, image, size);
}
