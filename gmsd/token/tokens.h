/* Turns Bearer tokens into identities: on workers the first time, then from a bounded cache. */
#pragma once

#include "client/http_client.h"
#include "config/config.h"
#include "token/jwt.h"

typedef void token_handler(void *context, const struct jwt_verdict *verdict);

struct tokens *tokens_new(struct loop *loop, struct http_client *client);

/* The workers must be drained first. Checks that wait for keys are answered 503. */
void tokens_free(struct tokens *tokens);

/* Forgets every token that was verified. The settings must last until the next call. */
void tokens_configure(struct tokens *tokens, const struct token_settings *settings);

/* Calls `handler` once: during the call, or later. */
void tokens_verify(struct tokens *tokens, struct span token, token_handler *handler, void *context);
