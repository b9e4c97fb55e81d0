#include "gateway/import/xml.h"

#include <expat.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

enum {
    MAX_DEPTH = 64,
    MAX_ITEMS = 2 * 1000 * 1000, /* Elements and attributes; expat remembers dropped ones too. */
    MAX_MARKUP_OCTETS = 1024 * 1024, /* Of a tag or a comment, which expat holds whole. */
    MAX_TEXT_OCTETS = 4096,          /* The rest is dropped; no value that is used comes near it. */
    CHUNK_OCTETS = 256 * 1024,
    ELEMENTS_PER_BLOCK = 1024,
};

static const char blanks[] = " \t\n\r";

typedef struct {
    xml_document *document;
    XML_Parser parser;
    size_t start; /* XML allows no blanks before its declaration, but a pasted file has them. */
    const char *const *names;
    size_t name_count;
    xml_element *open[MAX_DEPTH + 1];
    xml_element *last_child[MAX_DEPTH + 1];
    size_t depth;         /* Of the elements kept. */
    size_t dropped_depth; /* Below those. */
    xml_element *block;
    size_t element_count; /* Of those kept. */
    size_t item_count;
    bool in_leaf;
    size_t text_size;
    char text[MAX_TEXT_OCTETS + 1];
} builder;

static size_t line_at(const text_file *file, size_t offset) {
    size_t line = 1;
    for (size_t i = 0; i < offset && i < file->size; i++) {
        line += file->text[i] == '\n';
    }
    return line;
}

static size_t current_offset(const builder *self) {
    return self->start + (size_t)MAX(XML_GetCurrentByteIndex(self->parser), 0);
}

static size_t current_line(const builder *self) {
    return line_at(self->document->file, self->start) - 1 + XML_GetCurrentLineNumber(self->parser);
}

static void stop(builder *self, const char *cause) {
    import_fail(self->document->job, current_line(self), "%s", cause);
    XML_StopParser(self->parser, XML_FALSE);
}

static const char *keep_text(builder *self, const char *text, size_t size) {
    while (size > 0 && strchr(blanks, text[size - 1]) != NULL) {
        size--;
    }
    size_t skipped = MIN(strspn(text, blanks), size);
    char *kept = import_alloc(self->document->job, size - skipped + 1, 1);
    return kept != NULL ? memcpy(kept, text + skipped, size - skipped) : "";
}

static const char **keep_attributes(builder *self, const char **attributes) {
    size_t count = 0;
    while (attributes[count] != NULL) {
        count++;
    }
    const char **kept =
        count > 0 ? (const char **)import_alloc(self->document->job, count + 1, sizeof *kept)
                  : NULL;
    for (size_t i = 0; kept != NULL && i < count; i++) {
        kept[i] = keep_text(self, attributes[i], strlen(attributes[i]));
    }
    return kept;
}

static int compare_name(const void *name, const void *listed) {
    return strcmp(name, *(const char *const *)listed);
}

/* NULL if such elements are dropped. */
static const char *kept_name(builder *self, const char *name) {
    if (self->depth == 0) {
        return keep_text(self, name, strlen(name));
    }
    if (self->dropped_depth > 0) {
        return NULL;
    }
    const char *const *listed = (const char *const *)bsearch(
        name, (const void *)self->names, self->name_count, sizeof *self->names, compare_name);
    return listed != NULL ? *listed : NULL;
}

static xml_element *new_element(builder *self) {
    size_t position = self->element_count++ % ELEMENTS_PER_BLOCK;
    if (position == 0) {
        self->block = import_alloc(self->document->job, ELEMENTS_PER_BLOCK, sizeof *self->block);
    }
    return self->block != NULL ? &self->block[position] : NULL;
}

static void on_start(void *context, const char *name, const char **attributes) {
    builder *self = context;
    if (self->depth + self->dropped_depth >= MAX_DEPTH) {
        stop(self, "the elements are nested more than 64 deep");
    }
    self->item_count += 1 + (size_t)XML_GetSpecifiedAttributeCount(self->parser) / 2;
    if (self->item_count > MAX_ITEMS) {
        stop(self, "the file has more than 2 million elements and attributes");
    }
    self->in_leaf = false;
    name = self->document->job->failed ? NULL : kept_name(self, name);
    xml_element *element = name != NULL ? new_element(self) : NULL;
    if (element == NULL) {
        self->dropped_depth++;
        return;
    }
    *element = (xml_element){.name = name,
                             .attributes = keep_attributes(self, attributes),
                             .offset = current_offset(self)};
    if (self->depth == 0) {
        self->document->root = element;
    } else if (self->last_child[self->depth] == NULL) {
        self->open[self->depth]->first_child = element;
    } else {
        self->last_child[self->depth]->next = element;
    }
    self->last_child[self->depth++] = element;
    self->open[self->depth] = element;
    self->last_child[self->depth] = NULL;
    self->in_leaf = true;
    self->text_size = 0;
}

static void on_text(void *context, const char *text, int length) {
    builder *self = context;
    if (self->in_leaf) {
        size_t size = MIN((size_t)length, MAX_TEXT_OCTETS - self->text_size);
        while (size > 0 && size < (size_t)length && ((unsigned char)text[size] & 0xC0U) == 0x80U) {
            size--;
        }
        memcpy(self->text + self->text_size, text, size);
        self->text_size += size;
    }
}

static void on_end(void *context, const char *name) {
    (void)name;
    builder *self = context;
    if (self->dropped_depth > 0) {
        self->dropped_depth--;
        return;
    }
    if (self->in_leaf && self->text_size > 0) {
        self->text[self->text_size] = '\0';
        self->open[self->depth]->text = keep_text(self, self->text, self->text_size);
    }
    self->in_leaf = false;
    self->depth--;
}

static void on_doctype(void *context, const char *name, const char *system_id,
                       const char *public_id, int has_internal_subset) {
    (void)name;
    if (system_id != NULL || public_id != NULL || has_internal_subset) {
        stop(context, "this DOCTYPE can declare entities; entity expansion is refused");
    }
}

static void explain_error(const builder *self) {
    enum XML_Error error = XML_GetErrorCode(self->parser);
    size_t line = current_line(self);
    if (error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN ||
        error == XML_ERROR_UNCLOSED_CDATA_SECTION) {
        import_fail(self->document->job, line, "the file ends within <%.40s>; is it truncated?",
                    self->depth > 0 ? self->open[self->depth]->name : "?xml?");
    } else if (error == XML_ERROR_NO_MEMORY) {
        import_fail(self->document->job, 0, "not enough memory to read the file");
    } else {
        import_fail(self->document->job, line, "this is not valid XML: %s", XML_ErrorString(error));
    }
}

static void parse_in_chunks(builder *self, const text_file *file) {
    size_t understood = 0;
    for (size_t done = self->start; done < file->size && !self->document->job->failed;) {
        size_t size = MIN(file->size - done, CHUNK_OCTETS);
        const char *chunk = file->text + done;
        done += size;
        if (XML_Parse(self->parser, chunk, (int)size, done == file->size) != XML_STATUS_OK) {
            explain_error(self);
        }
        understood = MAX(understood, current_offset(self));
        /* From 2.6 on, expat tries an unfinished token again only once it has twice as much. */
        if (done - understood > (size_t)2 * MAX_MARKUP_OCTETS) {
            import_fail(self->document->job, line_at(file, understood),
                        "a tag or a comment is longer than the limit of 1 MB");
        }
    }
}

bool xml_read(xml_document *document, import_job *job, const text_file *file,
              const char *const *names, size_t name_count) {
    *document = (xml_document){.job = job, .file = file};
    /* The text is UTF-8 by now, whatever its declaration says. */
    builder self = {.document = document,
                    .parser = XML_ParserCreate("UTF-8"),
                    .start = strspn(file->text, blanks),
                    .names = names,
                    .name_count = name_count};
    if (self.parser == NULL) {
        return import_fail(job, 0, "not enough memory to read the file");
    }
    XML_SetUserData(self.parser, &self);
    XML_SetElementHandler(self.parser, on_start, on_end);
    XML_SetCharacterDataHandler(self.parser, on_text);
    XML_SetStartDoctypeDeclHandler(self.parser, on_doctype);
    parse_in_chunks(&self, file);
    XML_ParserFree(self.parser);
    return !job->failed;
}

size_t xml_line(const xml_document *document, const xml_element *element) {
    return element != NULL && !document->job->failed ? line_at(document->file, element->offset) : 0;
}

static const xml_element *find_from(const xml_document *document, const xml_element *element,
                                    const char *name) {
    size_t steps = 1;
    for (; element != NULL && strcmp(element->name, name) != 0; element = element->next) {
        steps++;
    }
    return import_spend(document->job, steps) ? element : NULL;
}

const xml_element *xml_child(const xml_document *document, const xml_element *parent,
                             const char *name) {
    return parent != NULL ? find_from(document, parent->first_child, name) : NULL;
}

const xml_element *xml_next(const xml_document *document, const xml_element *element) {
    return element != NULL ? find_from(document, element->next, element->name) : NULL;
}

const char *xml_text(const xml_element *element) {
    return element != NULL && element->text != NULL ? element->text : "";
}

const char *xml_child_text(const xml_document *document, const xml_element *parent,
                           const char *name) {
    return xml_text(xml_child(document, parent, name));
}

const char *xml_attribute(const xml_element *element, const char *name) {
    const char **attributes = element != NULL ? element->attributes : NULL;
    for (; attributes != NULL && *attributes != NULL; attributes += 2) {
        if (strcmp(attributes[0], name) == 0) {
            return attributes[1];
        }
    }
    return NULL;
}

bool xml_flag(const xml_element *element, const char *name) {
    const char *value = xml_attribute(element, name);
    return value != NULL && (strcmp(value, "1") == 0 || strcasecmp(value, "true") == 0);
}
