/* The document of a temporary group (6.3.14.3.1). */
#pragma once

#include "base/blob.h"
#include "group/mark.h"

/* The least that asks for a temporary group: a <group> with its ID and its constituents. */
struct blob *temporary_request(const char *id, const struct names *constituents);

/*
 * Makes a document of the <group> in a request. It keeps what the request says, but that its <list>
 * names the mark's constituents, its four shared settings are the mark's, and it is an MCPTT group
 * unless it names other services. The result has yet to be validated.
 */
struct blob *temporary_document(const struct xml_node *group, const struct mark *mark);
