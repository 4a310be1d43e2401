/* Values that need no freeing: each test is a process of its own, and they last until it ends. */
#pragma once

#include "base/buffer.h"

/* Takes a string from the heap, or NULL. */
const char *kept(char *text);

NEVER_NULL PRINTF_LIKE(1, 2) const char *textf(const char *format, ...);
NEVER_NULL const char *text_of(struct span span);
NEVER_NULL const char *repeated(const char *text, size_t count);

/* Takes the buffer's content and leaves it empty. */
NEVER_NULL const char *text_from(struct buffer *buffer);

/* Frees all those strings, for a test of many rounds that would otherwise fill the memory. */
void scratch_release(void);

/* The bytes of a string literal, NULs included. */
#define BYTES(literal) ((struct span){literal, sizeof(literal) - 1})

/* The test's own folder, made at the first call. Name the second function as the test's .fini. */
NEVER_NULL const char *scratch_folder(void);
void scratch_folder_remove(void);
