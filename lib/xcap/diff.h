/* XCAP diff documents (RFC 5874). */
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

/* An element or attribute with content that is XML already. */
void xcap_diff_add_present(struct buffer *out, const char *sel, enum xcap_target target,
                           struct span content);

void xcap_diff_add_absent(struct buffer *out, const char *sel, enum xcap_target target);

/* Reading another notifier's report: a <document>, an <element> or an <attribute>. */

bool xcap_diff_says_exists(const struct xml_node *report);

/* Adds the content of an element's or attribute's report, as xcap_diff_add_present takes it. */
void xcap_diff_add_content_of(struct buffer *out, const struct xml_node *report);
