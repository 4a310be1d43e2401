/* Unguessable bytes from the kernel. */
#pragma once

#include <stddef.h>

enum {
    RANDOM_TAG_SIZE = 24 + 1
};

void random_fill(void *bytes, size_t size);

/* Writes `size` - 1 hexadecimal digits and a NUL. */
void random_hex(char *text, size_t size);
