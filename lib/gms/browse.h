/* The folders of the file view, as one caller may see them. */
#pragma once

#include "gms/gms.h"
#include "xcap/failure.h"

struct folder {
    bool is_vacant;   /* a tree that only an admin could fill, and nobody has */
    int64_t modified; /* of a document in it; 0 if it has none */
};

/*
 * `path` is that of users/, of one tree, or of global/byGroupID/. Adds the name of each thing in it
 * to `names`, unless that is NULL: decoded, each followed by a line feed.
 */
bool gms_browse(struct gms *gms, const struct principal *who, struct span path,
                struct folder *folder, struct buffer *names, struct xcap_failure *failure);
