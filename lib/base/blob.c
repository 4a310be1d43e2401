#include "base/blob.h"

static struct blob *adopt(const char *data, size_t size)
{
    struct blob *blob = must_alloc(sizeof(*blob));
    blob->bytes = (struct span){data, size};
    atomic_init(&blob->references, 1);
    return blob;
}

struct blob *blob_copy(struct span bytes)
{
    return adopt(span_copy(bytes), bytes.size);
}

struct blob *blob_from_buffer(struct buffer *buffer)
{
    size_t size = buffer->size;
    return adopt(buffer_detach(buffer), size);
}

struct blob *blob_hold(struct blob *blob)
{
    if (blob)
        atomic_fetch_add(&blob->references, 1);
    return blob;
}

void blob_release(struct blob *blob)
{
    if (!blob || atomic_fetch_sub(&blob->references, 1) > 1)
        return;
    free((char *)blob->bytes.data);
    free(blob);
}
