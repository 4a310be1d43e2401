/* Who is calling: a user with an access token, or an MCPTT server whose identity is asserted. */
#pragma once

#include "base/buffer.h"
#include "options.h"

#define TOKEN_ADVICE "get one from your identity server, or with: gmsd token sip:USER@DOMAIN"

struct caller {
    const struct options *options;
    char *identity; /* canonical */
    char *token;    /* NULL for an MCPTT server */
};

/* Do the options name exactly one caller? */
bool caller_is_named(const struct options *options);

/* Close it even after a failure. */
bool caller_open(struct caller *caller, const struct options *options);
void caller_close(struct caller *caller);

/* Takes up a token that has been renewed in its file. Keeps the old one if that fails. */
void caller_renew(struct caller *caller);

/* Says who was refused, since the environment may name someone unexpected. */
void caller_complain_of_refusal(const struct caller *caller);
