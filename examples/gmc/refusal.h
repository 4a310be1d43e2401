/* Puts a server's refusals and warnings into words. */
#pragma once

#include "http.h"

/* What a request was about. A server's line numbers are shown as those of `file`. */
struct subject {
    const char *name;
    const char *file; /* NULL unless the whole document came from one */
};

/* Is the answer a success? Shows its warnings if it is, and the reason if it is not. */
bool answer_check(const struct caller *caller, const struct answer *answer, struct subject subject);

/* Sends the request and checks its answer. */
bool http_obtain(const struct caller *caller, const struct request *request, const char *name,
                 struct answer *answer);

/* The alt-value that a uniqueness failure offers (RFC 4825 11.1), or NULL. The caller frees it. */
char *answer_alternative(const struct answer *answer);

/* Adds the text of the first warning in an HTTP or SIP Warning header, and moves past it. */
bool warning_take(struct span *header, struct buffer *text);
