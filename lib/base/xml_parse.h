/* Safe parsing of XML from outside: UTF-8 alone, no DOCTYPE, bounded, and judged by libxml2. */
#pragma once

#include "base/xml_tree.h"

/* A schema is read-only once made, so threads may share it. */
struct xml_schema;

struct xml_schema_file {
    const char *name; /* as other files import it */
    struct span text;
};

/* Compiles `files[0]` and what it imports from the others. Returns NULL on failure. */
struct xml_schema *xml_schema_compile(const struct xml_schema_file *files, size_t count,
                                      struct error *error);

/* Compiles a file and what it imports from other files, never from the network. */
struct xml_schema *xml_schema_load(const char *path, struct error *error);
void xml_schema_free(struct xml_schema *schema);

/*
 * Checks `text`, against `schema` too unless that is NULL, and builds its tree. There is a tree to
 * free after XML_OK and after XML_INVALID.
 */
enum xml_result xml_parse(struct xml_tree *tree, struct span text, const struct xml_schema *schema,
                          struct error *error);
