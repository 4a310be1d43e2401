/* What an XCAP URI names on this server (RFC 4825 6.2, TS 24.481 7.2.10 and 7.7.10). */
#pragma once

#include "gms/catalog.h"
#include "xcap/selector.h"
#include "xcap/uri.h"

struct gms;
struct principal;

enum area {
    AREA_NOWHERE, /* nothing can ever be there */
    AREA_CAPS,
    AREA_TREE,
    AREA_BY_ID,
    AREA_KEYS,
    AREA_COLLECTION,
};

struct location {
    enum area area;
    const struct xcap_usage *usage; /* NULL in AREA_NOWHERE and AREA_COLLECTION */
    char *name; /* as in the catalog; NULL where no document can be. A collection's ends in "/" */
    char *identity; /* canonical: the tree's XUI, or the group ID. NULL if it is none */
    bool by_alias;  /* spelt byGroup, not byGroupID */
    struct xcap_uri uri;
    struct xcap_selector *selector; /* NULL for a whole document */
};

/* `relative` follows the XCAP root. Free the location even after a failure. */
bool location_parse(struct location *location, const struct gms *gms, struct span relative,
                    struct xcap_failure *failure);
void location_free(struct location *location);

/* The document that is there; for AREA_KEYS, that of the group. NULL if there is none. */
struct document *location_document(const struct location *location, const struct gms *gms);

/* The canonical ID of the group that is named, here or at a partner; NULL if none is. */
const char *location_group_id(const struct location *location, const struct gms *gms);

/* Is it a collection that can hold documents of many trees? */
bool location_is_wide(const struct location *location);

/* The partner that we ask on the caller's behalf, or NULL. What a partner sent is never passed on,
 * and the file view has only our own groups.
 */
const struct gms_partner *location_partner(const struct location *location, const struct gms *gms,
                                           const struct principal *who);

/* A group's URI below a partner's XCAP root. The caller frees it. */
char *location_for_partner(const struct location *location);
