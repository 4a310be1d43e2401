/* Why something failed, in words for a person. Start from {0}. */
#pragma once

#include <stdarg.h>
#include <stdbool.h>

#include "base/alloc.h"

enum {
    ERROR_TEXT_SIZE = 768
};

struct error {
    unsigned line; /* of the input at fault; 0 if no line is */
    char text[ERROR_TEXT_SIZE];
};

PRINTF_LIKE(3, 0)
void error_vset(struct error *error, unsigned line, const char *format, va_list arguments);
PRINTF_LIKE(3, 4) void error_set_at(struct error *error, unsigned line, const char *format, ...);

/* Puts "context: " in front of the text. */
PRINTF_LIKE(2, 3) void error_wrap(struct error *error, const char *format, ...);

/* Lets a function end with `return FAIL(...)`. */
static inline bool failed(void)
{
    return false;
}

#define FAIL_AT(error, line, ...) (error_set_at(error, line, __VA_ARGS__), failed())
#define FAIL(error, ...) FAIL_AT(error, 0, __VA_ARGS__)
