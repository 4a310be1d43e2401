/* All that gmc says. Much of it came from a server or a file, so control characters are escaped. */
#pragma once

#include "base/error.h"
#include "base/span.h"

/* Writes a line of results and flushes it. */
PRINTF_LIKE(1, 2) void say(const char *format, ...);

/* The same, to standard error. */
PRINTF_LIKE(1, 2) void say_aside(const char *format, ...);

/* The same, after "gmc: ". */
PRINTF_LIKE(1, 2) void complain(const char *format, ...);

/* The same, after "file:line: " as editors read it. A line of 0 is left out. */
PRINTF_LIKE(3, 4) void complain_at(const char *file, unsigned line, const char *format, ...);

/* Writes XML: byte for byte to a file or a pipe, and escaped to a terminal. */
void show_xml(struct span text);

/* Lets a function end with `return COMPLAIN(...)`. */
#define COMPLAIN(...) (complain(__VA_ARGS__), failed())
