/* Numbers, times and IDs as an operator reads them. */
#pragma once

#include <jansson.h>

#include "base/buffer.h"

enum {
    PHRASE_SIZE = 64
};

/* Returned by value, so that `say_count(n).text` can be an argument. */
struct phrase {
    char text[PHRASE_SIZE];
};

PRINTF_LIKE(1, 2) struct phrase say(const char *format, ...);
struct phrase say_count(int64_t count);       /* 12,345 */
struct phrase say_duration(int64_t duration); /* 45s, 59m07s, 3h05m, 2d04h */
struct phrase say_clock(int64_t wall);        /* 12:00:00, in local time */
struct phrase say_status(int64_t status);     /* 403 Forbidden */

/* The date, the time, and how far that is from `now`. Empty for 0. */
struct phrase say_moment(int64_t wall, int64_t now);

/* Drops "sip:", which every row would repeat. Gives "" for NULL. */
const char *without_scheme(const char *id);

/* What stands between "sip:" and "@". */
struct span short_name(const char *id);

/* A member that is a string, or "". */
const char *text_of(const json_t *object, const char *name);

/* Adds an item, after ", " if it is not the first. */
void add_listed(struct buffer *out, struct span item);

/* Adds the strings of an array as a list. */
void add_all_listed(struct buffer *out, const json_t *array);
