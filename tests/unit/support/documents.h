/* XCAP documents from and to plain strings. */
#pragma once

#include "support/check.h"
#include "xcap/edit.h"
#include "xcap/view.h"

/* Both end the test if the text is refused, and last until it ends. */
NEVER_NULL const struct xcap_document *document_from(const char *text);
NEVER_NULL const struct xcap_selector *selector_from(const char *text, const char *default_ns);

/* Releases the body. */
const char *body_text(struct xcap_body body);

/* What a GET gives, or NULL. Here and above, a selector's text may end in "?" and a query. */
const char *view_get(const struct xcap_view *view, const char *selector, const char *default_ns);
const char *document_get(const char *document, const char *selector);

struct edit_outcome {
    const char *document; /* NULL after a refusal */
    bool created;
    const char *refusal; /* as from refusal_of; NULL after success */
    size_t ancestor_steps;
};

/* PUTs `body`, or DELETEs if it is NULL. The default namespace is none. */
struct edit_outcome document_edit(const char *document, const char *selector, const char *body);

/* The name of the condition, else the status in digits, or NULL for no failure. */
const char *refusal_of(const struct xcap_failure *failure);
