/* The list of resources in a SUBSCRIBE (RFC 5875 4.4, RFC 4826). */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "base/names.h"

#define RESOURCE_LIST_TYPE "application/resource-lists+xml"
#define RESOURCE_LIST_NS "urn:ietf:params:xml:ns:resource-lists"

/* Adds the URI of each entry to `uris`. */
bool resource_list_read(struct span text, struct names *uris, struct error *error);
void resource_list_write(struct buffer *out, const struct names *uris);
