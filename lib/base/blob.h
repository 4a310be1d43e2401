/* Bytes that never change, shared between threads by counting references. A NUL follows them. */
#pragma once

#include <stdatomic.h>

#include "base/buffer.h"

struct blob {
    struct span bytes;
    atomic_uint references;
};

NEVER_NULL struct blob *blob_copy(struct span bytes);

/* Takes the buffer's content and leaves it empty. */
NEVER_NULL struct blob *blob_from_buffer(struct buffer *buffer);

/* Both take NULL. */
struct blob *blob_hold(struct blob *blob);
void blob_release(struct blob *blob);
