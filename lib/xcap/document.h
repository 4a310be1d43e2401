/*
 * One revision of a document: its bytes as they were given, where each node stands in them, and an
 * index of elements by their "uri" attribute. It never changes, so threads may share it.
 */
#pragma once

#include "base/blob.h"
#include "base/lookup.h"
#include "base/xml_parse.h"
#include "xcap/failure.h"

struct xcap_document {
    struct blob *text;
    struct xml_tree tree;
    struct lookup by_uri; /* parent and value -> the first such node */
    bool uris_repeat;     /* among siblings, so the index does not tell all */
    atomic_uint references;
};

/*
 * Parses text from outside. A document that is well-formed but against `schema` is still returned,
 * with `failure` set; any other failure returns NULL.
 */
struct xcap_document *xcap_document_parse(struct blob *text, const struct xml_schema *schema,
                                          struct xcap_failure *failure);

/* Indexes text that has been accepted before. Returns NULL if it is damaged. */
struct xcap_document *xcap_document_restore(struct blob *text, struct error *error);

/* Both take NULL. */
struct xcap_document *xcap_document_hold(struct xcap_document *document);
void xcap_document_release(struct xcap_document *document);

size_t xcap_document_memory(const struct xcap_document *document);

/* The first child of `parent` whose "uri" is exactly `value`, or NULL. */
const struct xml_node *xcap_document_find_uri(const struct xcap_document *document,
                                              const struct xml_node *parent, struct span value);
