/* The compiled schema of the group document, and the element names that it declares. */
#pragma once

#include "base/names.h"
#include "base/xml_parse.h"

/* Read-only once made, so threads may share it. */
struct group_schema {
    struct xml_schema *xsd;
    struct map vocabularies; /* namespace -> struct map of element names */
};

struct group_schema *group_schema_new(struct error *error);
void group_schema_free(struct group_schema *schema);

/* The names declared in a namespace, as the keys of a map; NULL for a namespace that is unknown. */
const struct map *group_schema_vocabulary(const struct group_schema *schema, const char *ns);

bool group_schema_knows(const struct group_schema *schema, const char *ns, struct span name);
