/* What the view remembers for each uid. */
#pragma once

#include "view.h"

struct user {
    struct map scratch; /* by place, oldest first */
    size_t scratch_size;
    size_t fetched_size;  /* of the documents that it has open */
    struct map revisions; /* a document's path in its tree -> struct revision */
    struct map trees;     /* keys of the vacant trees that it has opened */

    /* Its last save that was refused. */
    char *refused_key;
    char *refused_program;
    int64_t refused_at;
};

struct user *user_of(const struct caller *caller);
void users_free(struct view *view);

/* The ETag that the user last read or saved of a document, or NULL. */
const char *user_last_seen(const struct caller *caller, const char *document);

/*
 * Notes a revision that was fetched or saved at `when`; NULL `etag` forgets it. A file that was
 * opened before the user's last save, and is read only now, does not count.
 */
void user_has_seen(const struct caller *caller, const char *document, const char *etag,
                   uint64_t when);

void user_open_tree(const struct caller *caller, const char *key);
