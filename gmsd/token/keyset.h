/* The public keys that tokens are checked against: a JWK set (RFC 7517). It never changes. */
#pragma once

#include <cjose/cjose.h>
#include <stdatomic.h>

#include "base/error.h"
#include "base/span.h"

enum {
    KEYSET_SIZE_MAX = MIB
};

struct token_key {
    cjose_jwk_t *jwk;
    const char *algorithm; /* the key fixes it, never the token */
    char *id;              /* may be NULL */
};

struct keyset {
    struct token_key *keys;
    size_t count;
    atomic_uint references;
};

/* Reads a set, or a single key. Keys of other kinds are skipped; none at all is a failure. */
struct keyset *keyset_parse(struct span json, struct error *error);

/* Waits for the disk. */
struct keyset *keyset_load(const char *path, struct error *error);

/* Both take NULL. */
struct keyset *keyset_hold(struct keyset *keyset);
void keyset_release(struct keyset *keyset);
