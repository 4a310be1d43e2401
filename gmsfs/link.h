/* Asking gmsd, as the caller, on a pool of connections that are made again as needed. */
#pragma once

#include "base/status.h"
#include "view.h"

struct question {
    const char *op;
    const char *path;
    const char *to;
    const char *if_match;
    const char *if_none_match;
    bool is_dry_run;
    struct blob *text;
};

/* Start from {0}, and end with answer_free. */
struct answer {
    enum status status; /* STATUS_NONE if gmsd is away */
    struct control_message message;
    struct error error;
};

/* Lets go of the view's mutex meanwhile. */
int link_ask(const struct caller *caller, const struct question *question, struct answer *answer);

void answer_free(struct answer *answer);

static inline const char *answer_text(const struct answer *answer, const char *name)
{
    return control_text(answer->message.head, name);
}

static inline int64_t answer_number(const struct answer *answer, const char *name)
{
    return control_number(answer->message.head, name);
}

void links_close(struct view *view);
