/* UTF-8, and the escapes that keep users' text as text wherever it goes. */
#pragma once

#include "base/buffer.h"

#define UTF8_BOM "\xEF\xBB\xBF"

/* Reads one character from the front. Returns its size in bytes, or 0 if it is not UTF-8. */
size_t utf8_read(struct span text, uint32_t *character);
void utf8_add(struct buffer *out, uint32_t character);

/* The first byte that is not UTF-8, or NULL. */
const char *utf8_first_fault(struct span text);

/* Is it UTF-8 without control characters? */
bool text_is_printable(struct span text);

/* Adds text for a log or a terminal: control characters and stray bytes become \xNN. */
void text_add_printable(struct buffer *out, struct span text);

/* Adds text as the content or a quoted attribute value of an XML element. */
void text_add_xml(struct buffer *out, struct span text);

/* Adds text as a quoted string of an HTTP or SIP header, in ASCII alone. */
void text_add_quoted(struct buffer *out, struct span text);

/* Adds text as one segment of a URI's path. */
void text_add_path_segment(struct buffer *out, struct span text);

/* Undoes percent-encoding. Fails on a broken escape and on a NUL. */
bool text_add_percent_decoded(struct buffer *out, struct span text);

void text_add_lower_case(struct buffer *out, struct span text);

/* The value of a hexadecimal digit, or -1. */
int text_hex_digit(char c);

/* The number, from 1, of the line that `at` stands on. */
unsigned text_line_of(struct span text, const char *at);

/* The front of a long value, cut between characters, for use in a message. */
struct span text_excerpt(struct span text);

/* Finds the known name closest to a wrong one. Start from {.wrong = ...}. */
struct nearest {
    struct span wrong;
    const char *best;
    size_t distance;
};

void nearest_consider(struct nearest *nearest, const char *name);
