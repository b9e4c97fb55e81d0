/* Logic blocks: their inputs, types and parameters, in an order without loops. */
#include <string.h>
#include <sys/param.h>

#include "gateway/config/compiler.h"
#include "gateway/config/values.h"

static const ss_type boolean = {SS_TYPE_BOOL, 1};

static void check_input_count(config_block *self) {
    const config_function *function = self->function;
    config_loader *loader = self->object.loader;
    size_t count = self->fields.inputs.count;
    if (config_in_doubt(&self->object, "inputs") ||
        (count >= function->min_inputs && count <= function->max_inputs)) {
        return;
    }
    const char *expected =
        function->min_inputs == function->max_inputs
            ? config_format(loader, "%u", function->min_inputs)
            : config_format(loader, "%u to %u", function->min_inputs, function->max_inputs);
    config_refuse(&self->object, "inputs",
                  config_format(loader, "the number of inputs is %zu, and \"%s\" takes %s", count,
                                function->name, expected),
                  function->max_inputs == 0
                      ? "remove \"inputs\""
                      : "list the signals, as \"inputs\": [\"guard.closed\"]");
    self->fields.inputs.count = 0;
}

/* Lists of names come sorted, but it matters which of two antivalent channels is the first. */
static void restore_channel_order(config_block *self) {
    config_name *inputs = self->fields.inputs.items;
    if (self->fields.channels == CONFIG_CHANNELS_ANTIVALENT && self->fields.inputs.count == 2 &&
        inputs[0].index != 0) {
        config_name first = inputs[1];
        inputs[1] = inputs[0];
        inputs[0] = first;
        config_set(&self->object, "inputs", json_pack("[ss]", inputs[0].text, inputs[1].text),
                   false);
    }
}

static void read_block(config_block *self) {
    const char *named = config_string(json_object_get(self->object.written, "function"));
    for (size_t i = 0; named != NULL && i < CONFIG_FUNCTION_COUNT; i++) {
        if (strcmp(config_functions[i].name, named) == 0) {
            self->function = &config_functions[i];
        }
    }
    config_shape shape = {.keys = &config_logic_keys,
                          .more_keys = self->function ? &self->function->keys : NULL,
                          .incomplete = self->function == NULL};
    config_read(&self->object, &shape, &self->fields);
    if (self->function != NULL) {
        check_input_count(self);
        restore_channel_order(self);
    } else if (named != NULL) {
        config_refuse_name(&self->object, "function", "function",
                           CONFIG_TABLE(config_functions, CONFIG_FUNCTION_COUNT));
    }
}

static void settle_constant(config_block *self, ss_node *node) {
    config_object *object = &self->object;
    node->type = self->fields.type.kind == SS_TYPE_BOOL ? boolean : self->fields.type;
    if (node->type.kind == SS_TYPE_OCTETS) {
        config_refuse(object, "type", "a constant cannot be an octet string",
                      "use bool or a type of number");
    }
    if (config_in_doubt(object, "type")) {
        node->type = (ss_type){0};
        return;
    }
    if (node->type.kind == SS_TYPE_BOOL) {
        config_set(object, "type", json_string("bool"), true);
    }
    if (self->fields.value != NULL) {
        node->value = config_read_value(object, "value", node->type, NULL);
    }
}

static void settle_limit(config_block *self, ss_node *node, ss_type input) {
    config_object *object = &self->object;
    ss_value lowest = config_value_lowest(input);
    ss_value highest = config_value_highest(input);
    node->low = config_read_value(object, "low", input, &lowest);
    node->high = config_read_value(object, "high", input, &highest);
    if (config_in_doubt(object, "low") || config_in_doubt(object, "high")) {
        return;
    }
    if (!ss_value_at_most(input, node->low, node->high)) {
        config_refuse(object, "low", "the lower limit is above the upper one", "swap the two");
    } else if (node->low == lowest && node->high == highest) {
        config_error(object->loader, object->place, "no value of the input is outside the limits",
                     "give \"low\", \"high\" or both");
    }
}

static void settle_scale(config_block *self, ss_node *node, ss_type input) {
    config_object *object = &self->object;
    bool stated = json_object_get(object->written, "type") != NULL;
    node->type = stated ? self->fields.type : input;
    node->factor = self->fields.factor;
    node->offset = self->fields.offset;
    if (stated && !config_in_doubt(object, "type") && !ss_type_is_number(node->type)) {
        config_refuse(object, "type", "the result of scaling is a number",
                      "use a type such as u16 or f32; \"limit\" turns a number into a boolean");
    }
    if (config_in_doubt(object, "type")) {
        node->type = (ss_type){0};
    } else if (ss_type_equal(node->type, input)) {
        config_set(object, "type", json_string(config_type_name(object->loader, input)), true);
    }
}

static const config_flow *settle_health(config_compiler *compiler, config_block *self,
                                        ss_node *node) {
    const config_connection *watched =
        self->fields.connection == NULL
            ? NULL
            : config_find_connection(compiler, config_key_place(&self->object, "connection"),
                                     self->fields.connection);
    if (watched == NULL || watched->timing.analysis == NULL) {
        return NULL;
    }
    if (watched->receive.octets == 0) {
        config_refuse(&self->object, "connection",
                      "this connection receives nothing, so its health cannot be known",
                      "name a connection that receives data from the device");
        return NULL;
    }
    node->connection = watched->index;
    return config_flow_of_health(compiler->loader, &watched->timing);
}

/* The inputs of a block, as far as they are known. */
typedef struct {
    uint32_t *nodes;
    const config_flow **flows;
    ss_type type; /* Of the last; without bits if it is in doubt. */
    bool timed;   /* Every flow is known. */
} block_inputs;

static void add_block_node(config_compiler *compiler, config_block *self,
                           const block_inputs *inputs) {
    const config_logic_fields *fields = &self->fields;
    ss_node *node =
        config_add_node(compiler, self->function->kind, CONFIG_LOGIC_PREFIX, self->name);
    for (size_t i = 0; i < fields->inputs.count; i++) {
        config_add_source(compiler, inputs->nodes[i]);
    }
    node->type = boolean;
    node->antivalent = fields->channels == CONFIG_CHANNELS_ANTIVALENT;
    node->time_us =
        ss_ms_to_us(node->kind == SS_NODE_TWO_CHANNEL ? fields->discrepancy_ms : fields->delay_ms);
    self->source.node = config_newest_node(compiler);
    if (node->kind == SS_NODE_CONSTANT) {
        settle_constant(self, node);
    } else if (node->kind == SS_NODE_LIMIT && inputs->type.bits != 0) {
        settle_limit(self, node, inputs->type);
    } else if (node->kind == SS_NODE_SCALE) {
        settle_scale(self, node, inputs->type);
    }
    if (node->kind == SS_NODE_HEALTH) {
        self->source.flow = settle_health(compiler, self, node);
    } else if (inputs->timed && self->object.doubts == NULL) {
        self->source.flow = config_flow_of_logic(
            compiler->loader, compiler->node_names[self->source.node], node, inputs->flows);
    }
    self->source.type = node->type;
}

static bool input_fits(config_loader *loader, const config_block *self, const config_place *place,
                       ss_type type) {
    bool numbers = self->function->takes_numbers;
    if (numbers ? ss_type_is_number(type) : type.kind == SS_TYPE_BOOL) {
        return true;
    }
    config_error(loader, place,
                 config_format(loader, "type mismatch: this input is %s, and \"%s\" takes %s",
                               config_type_name(loader, type), self->function->name,
                               numbers ? "a number" : "bool"),
                 numbers ? "choose a signal that is a number"
                         : "choose a boolean; a \"limit\" block makes one from a number");
    return false;
}

/* The blocks whose inputs are being followed, the innermost first. */
typedef struct trail {
    const struct trail *outer;
    const config_block *block;
    unsigned depth;
} trail;

static void refuse_loop(config_loader *loader, const config_place *place, const trail *way,
                        const config_block *first) {
    const char *loop = config_quote(loader, first->name);
    for (; way != NULL; way = way->block != first ? way->outer : NULL) {
        loop = config_format(loader, "%s -> %s", loop, config_quote(loader, way->block->name));
    }
    config_error(loader, place, config_format(loader, "the logic has a loop: %s", loop),
                 "no block may depend on its own result; remove one of these inputs");
}

/* Reports the first block that is too deep, since those behind it follow from that. */
static void refuse_depth(config_compiler *compiler, const config_block *self) {
    if (!config_in_doubt(&compiler->top, "logic")) {
        config_error(compiler->loader, self->object.place,
                     config_format(compiler->loader, "more than %d blocks feed each other in a row",
                                   CONFIG_MAX_LOGIC_DEPTH),
                     "flatten the logic; \"and\" and \"or\" take many inputs at once");
        config_doubt(&compiler->top, "logic");
    }
}

/* NOLINTBEGIN(misc-no-recursion): at most CONFIG_MAX_LOGIC_DEPTH deep. */
static void compile_block(config_compiler *compiler, config_block *self, const trail *outer);

static const config_source *follow_input(config_compiler *compiler, config_block *self,
                                         const config_place *place, const char *name,
                                         const trail *way) {
    config_block *block = config_named_block(compiler, name);
    if (block != NULL && block->progress == CONFIG_BLOCK_OPEN) {
        refuse_loop(compiler->loader, place, way, block);
        return NULL;
    }
    if (block != NULL && way->depth < CONFIG_MAX_LOGIC_DEPTH) {
        compile_block(compiler, block, way);
    }
    if (block != NULL) {
        if (block->progress != CONFIG_BLOCK_DONE || block->height == CONFIG_MAX_LOGIC_DEPTH) {
            refuse_depth(compiler, self);
            return NULL;
        }
        self->height = MAX(self->height, block->height + 1);
    }
    return config_find_source(compiler, place, name);
}

static void compile_block(config_compiler *compiler, config_block *self, const trail *outer) {
    if (self->progress != CONFIG_BLOCK_NEW) {
        return;
    }
    config_loader *loader = compiler->loader;
    self->progress = CONFIG_BLOCK_OPEN;
    self->height = 1;
    trail way = {outer, self, outer != NULL ? outer->depth + 1 : 1};
    config_names names = self->fields.inputs;
    block_inputs inputs = {.nodes = config_alloc(loader, names.count, sizeof(uint32_t)),
                           .flows = config_alloc(loader, names.count, sizeof(const config_flow *)),
                           .timed = true};
    const config_place *list = config_key_place(&self->object, "inputs");
    for (size_t i = 0; i < names.count; i++) {
        const config_place *place = config_at_index(loader, list, names.items[i].index);
        const config_source *source =
            follow_input(compiler, self, place, names.items[i].text, &way);
        if (source != NULL && source->type.bits != 0 && self->function != NULL &&
            input_fits(loader, self, place, source->type)) {
            inputs.nodes[i] = source->node;
            inputs.flows[i] = source->flow;
            inputs.type = source->type;
        }
        inputs.timed &= inputs.flows[i] != NULL;
    }
    if (self->function != NULL) {
        add_block_node(compiler, self, &inputs);
    }
    self->progress = CONFIG_BLOCK_DONE;
}
/* NOLINTEND(misc-no-recursion) */

void config_read_logic(config_compiler *compiler) {
    config_object map = config_open(&compiler->top, "logic");
    config_names names = config_map_names(&map);
    compiler->blocks = config_alloc(compiler->loader, names.count, sizeof *compiler->blocks);
    compiler->block_count = names.count;
    for (size_t i = 0; i < names.count; i++) {
        config_block *self = &compiler->blocks[i];
        self->name = names.items[i].text;
        self->object = config_open(&map, self->name);
        read_block(self);
    }
    for (size_t i = 0; i < names.count; i++) {
        compile_block(compiler, &compiler->blocks[i], NULL);
    }
}
