/* XCAP URIs (RFC 4825 6). Each is split first and decoded once. */
#pragma once

#include "base/names.h"
#include "xcap/failure.h"

struct xcap_uri {
    struct names segments; /* of the document selector, decoded: the AUID comes first */
    bool is_collection;    /* it ends in "/" (RFC 5875 4.1) */
    char *selector;        /* the node selector, decoded; NULL if there is none */
    char *query;           /* decoded; NULL if there is none */
};

/* The path of an absolute http(s) URI, with its query. Anything else is returned as it is. */
struct span xcap_uri_path(struct span uri);

/* Finds what follows the XCAP root in a request target of origin or absolute form. */
bool xcap_uri_below_root(const char *root, struct span target, struct span *relative);

/* Reads a URI relative to the XCAP root. Free it even after a failure. */
bool xcap_uri_parse(struct xcap_uri *uri, struct span relative, struct xcap_failure *failure);
void xcap_uri_free(struct xcap_uri *uri);

/* Adds "/~~/", a decoded node selector and any query, encoded for use in a URI. */
void xcap_uri_add_selector(struct buffer *out, struct span selector, const char *query);
