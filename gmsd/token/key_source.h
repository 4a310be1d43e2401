/* Keeps the token keys current: from the identity server's file or URL, at a bounded rate. */
#pragma once

#include "client/http_client.h"
#include "config/config.h"
#include "token/keyset.h"

struct key_source {
    struct loop *loop;
    struct http_client *client;
    const struct token_settings *settings;
    struct keyset *keys; /* NULL until a URL has answered */

    /* Called at the end of each fetch. `changed` if the keys were replaced. */
    void (*on_fetched)(void *context, bool changed);
    void *context;

    struct fetch *fetch; /* under way */
    char *origin;        /* where `keys` came from */
    int64_t next_demand; /* before this, an unknown key causes no fetch */
    int64_t retry_delay;
    struct timer timer;
};

/* Set the first two fields and the handler, then call this, and again after each reload. */
void key_source_configure(struct key_source *source, const struct token_settings *settings);

/* Asks for newer keys. Returns true if a fetch is under way. */
bool key_source_demand(struct key_source *source);

void key_source_close(struct key_source *source);
