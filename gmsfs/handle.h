/*
 * An open file. A document that is open for reading is the revision of that moment. One that is
 * open for writing is a private draft, which is saved at fsync and at a flush that follows a write.
 */
#pragma once

#include "node.h"

struct handle {
    struct link in_view;
    struct link in_node;
    struct node *node; /* held */
    struct user *user;
    bool appends;
    int64_t modified;

    struct scratch *scratch; /* held; or else: */
    struct blob *revision;   /* or else the draft */
    char *document;          /* its path in its tree, if the user may write it */
    char *etag;              /* of `revision`, or of what the draft still holds parts of */
    uint64_t fetched;        /* the view's moment; 0 once it has been read */
    size_t fetched_size;

    struct buffer draft;
    bool is_draft;
    bool creates;
    bool was_written;
    bool is_unsaved;
    bool has_overflowed; /* a write was refused, so the draft has a gap */
    bool is_abandoned;   /* its name was removed */
    int refusal;         /* of the last save */
};

struct handle *handle_of(const struct fuse_file_info *file);
struct span handle_content(const struct handle *handle);
int handle_truncate(struct handle *handle, size_t size);

/* A draft of the node that may still be saved, or NULL. Takes NULL. */
const struct handle *handle_writing(const struct node *node);

/* Nothing that is open at this place will be saved. */
void handles_abandon(const struct place *place);
