/* Mounting the view, and serving it until it is unmounted. */
#pragma once

#include "view.h"

struct mount_options {
    const char *socket;
    const char *mount_point; /* absolute */
    bool stays_in_foreground;
    bool is_single_threaded;
    struct fuse_args *fuse; /* the options that are libfuse's */
};

/* Returns false, with a message on standard error, if it could not mount or a removal failed. */
bool mount_and_serve(const struct mount_options *options);
