/* Group management operations, which are POSTed to a group (TS 24.481 7.3). */
#pragma once

#include "base/xml_tree.h"

#define GMOP_NS "urn:3gpp:ns:mcpttGMOP:1.0"
#define GMOP_TYPE "application/vnd.3gpp.GMOP+xml"
#define GMOP_DRAFT_TYPE "application/g.3gpp.GMOP+xml"

/* Returns GMOP_TYPE or GMOP_DRAFT_TYPE for a Content-Type that names it, else NULL. */
const char *gmop_type_of(const char *content_type);

/* The element that names the requested operation, or NULL. */
const struct xml_node *gmop_request(const struct xml_tree *tree);
