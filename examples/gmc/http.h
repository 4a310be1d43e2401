/* One XCAP request and its answer, over libcurl. */
#pragma once

#include "base/names.h"
#include "base/status.h"
#include "caller.h"

enum {
    DOCUMENT_SIZE_MAX = 64 * MIB /* well above a server's own limit, which it will name */
};

struct request {
    const char *method;
    const char *uri;          /* relative to the XCAP root */
    const char *content_type; /* NULL if there is no body */
    struct span body;
    const char *if_match; /* an ETag, with or without its quotes; or NULL */
    bool only_if_new;
};

/* Start from {0}. */
struct answer {
    enum status status;
    char *etag; /* without its quotes; empty if there is none */
    char *content_type;
    struct names warnings; /* the values of the Warning headers */
    struct buffer body;
};

/* Replaces the content of `answer`. Fails only if no answer came. */
bool http_ask(const struct caller *caller, const struct request *request, struct answer *answer);
void answer_clear(struct answer *answer);
