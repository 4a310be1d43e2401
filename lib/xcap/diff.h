/* Writing XCAP diff documents (RFC 5874). */
#pragma once

#include "xcap/view.h"

#define XCAP_DIFF_TYPE "application/xcap-diff+xml"
#define XCAP_DIFF_END "</xcap-diff>\n"
#define XCAP_DIFF_NS "urn:ietf:params:xml:ns:xcap-diff"

/* `root` ends in a slash. */
void xcap_diff_open(struct buffer *out, const char *root);
void xcap_diff_close(struct buffer *out);

/* A new document has no previous ETag, and a removed one no new ETag. */
void xcap_diff_add_document(struct buffer *out, const char *sel, const char *previous_etag,
                            const char *new_etag);

/* An element or attribute. Content larger than `content_limit` is left out, and false returned. */
bool xcap_diff_add_node(struct buffer *out, const char *sel, const struct xcap_view *view,
                        const struct xcap_match *match, size_t content_limit);

void xcap_diff_add_absent(struct buffer *out, const char *sel, enum xcap_target target);
