/* Streams XML through expat, and keeps a small tree of only the elements that were asked for.
 * Every function takes NULL for an element that is not there. */
#ifndef GATEWAY_IMPORT_XML_H
#define GATEWAY_IMPORT_XML_H

#include "gateway/import/job.h"
#include "gateway/support/text_file.h"

typedef struct xml_element {
    const char *name;
    const char *text;        /* Trimmed; NULL if there is none, or the element has children. */
    const char **attributes; /* Names and values in turn, then NULL; or NULL. */
    struct xml_element *first_child;
    struct xml_element *next;
    size_t offset; /* In the file's text. */
} xml_element;

typedef struct {
    import_job *job;
    const text_file *file;
    const xml_element *root; /* Kept whatever its name. */
} xml_document;

/* Keeps the elements in `names`, which is sorted, and drops others with all they hold. Refuses a
 * document that could declare entities. The tree lives as long as the job. */
bool xml_read(xml_document *document, import_job *job, const text_file *file,
              const char *const *names, size_t name_count);

size_t xml_line(const xml_document *document, const xml_element *element);

/* The first child of that name, and the next sibling of the same name. Both count as work, and
 * find nothing once the job has failed. */
const xml_element *xml_child(const xml_document *document, const xml_element *parent,
                             const char *name);
const xml_element *xml_next(const xml_document *document, const xml_element *element);

/* A child's text; empty if there is none. */
const char *xml_child_text(const xml_document *document, const xml_element *parent,
                           const char *name);
const char *xml_text(const xml_element *element);

/* NULL if it is absent. */
const char *xml_attribute(const xml_element *element, const char *name);
bool xml_flag(const xml_element *element, const char *name);

#endif
