/*
 * The SIP and tel URIs that name users, groups and servers. Two name the same thing when their
 * canonical forms are equal: scheme, host and parameters in lower case, the user part exact, and a
 * tel number without its visual separators.
 */
#pragma once

#include "base/buffer.h"

enum {
    IDENTITY_MAX = 512
};

/* Adds the canonical form. Returns false, adding nothing, if `text` is no SIP or tel URI. */
bool identity_add_canonical(struct buffer *out, struct span text);

/* The canonical form, or NULL. The caller frees it. */
char *identity_canonical(struct span text);

/* The same, of a header's value: bare, in quotes, or in angle brackets after a display name. */
char *identity_from_header(struct span value);

/* Parts of a canonical identity. A tel URI has no host. */
struct span identity_user(const char *identity);
struct span identity_host(const char *identity);

/* Have two canonical identities the same user and host, whatever their ports and parameters? */
bool identity_same_address(const char *a, const char *b);

/* Is it a host name, an IPv4 address or an IPv6 address in brackets? */
bool identity_is_host(struct span text);
