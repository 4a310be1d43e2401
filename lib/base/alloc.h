/*
 * Allocation that cannot fail. Every queue and buffer has a bound, so running out of memory is a
 * fault of the machine: the process ends, and the store holds all that was acknowledged.
 */
#pragma once

#include <stddef.h>
#include <stdlib.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define PRINTF_LIKE(format_at, arguments_at) \
    __attribute__((format(printf, format_at, arguments_at)))
#define NEVER_NULL __attribute__((returns_nonnull))

enum {
    KIB = 1024,
    MIB = 1024 * KIB,
};

/* Zeroed memory. */
NEVER_NULL void *must_alloc(size_t size);
NEVER_NULL void *must_resize(void *memory, size_t count, size_t item_size);

/* Makes room for one more item in an array of `count`, doubling `*capacity` when it is full. */
NEVER_NULL void *must_grow(void *items, size_t count, size_t *capacity, size_t item_size);

/* A copy of `text`, or NULL for NULL. */
char *copy_text(const char *text);
NEVER_NULL PRINTF_LIKE(1, 2) char *format_text(const char *format, ...);

/* Frees `*slot` and puts a copy of `text` there. */
void replace_text(char **slot, const char *text);
