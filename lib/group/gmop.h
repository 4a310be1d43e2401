/* Group management operations, which are POSTed to a group (TS 24.481 7.3). */
#pragma once

#include "group/mark.h"

#define GMOP_NS "urn:3gpp:ns:mcpttGMOP:1.0"
#define GMOP_TYPE "application/vnd.3gpp.GMOP+xml"
#define GMOP_DRAFT_TYPE "application/g.3gpp.GMOP+xml"

#define GMOP_WITHOUT_LIST "get-excluding-memberlist"
#define GMOP_WITHOUT_LIST_REQUEST \
    "<document xmlns=\"" GMOP_NS "\"><request><" GMOP_WITHOUT_LIST "/></request></document>"
#define GMOP_CREATION "group-regroup-creation"
#define GMOP_CHECK "group-regroup-check"
#define GMOP_NOTIFICATION "group-regroup-notification"

/* Returns GMOP_TYPE or GMOP_DRAFT_TYPE for a Content-Type that names it, else NULL. */
const char *gmop_type_of(const char *content_type);

/* The element that names the requested operation, or NULL. */
const struct xml_node *gmop_request(const struct xml_tree *tree);

/* Adds a request for a regroup check or notification: GMOP_CHECK or GMOP_NOTIFICATION. */
void gmop_write_mark_request(struct buffer *out, const char *operation, const struct mark *mark);

/* Adds the response to a regroup creation. */
void gmop_write_creation_response(struct buffer *out, const char *etag);
