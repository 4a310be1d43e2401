/* The modes without a screen. */
#pragma once

#include <jansson.h>

#include "base/buffer.h"

/* Both return the exit status. */
int script_once(const char *socket);
int script_follow(const char *socket);

/* Adds a value as JSON on one line, which is safe to show on a terminal. */
void script_add_json(struct buffer *out, const json_t *value);

/* Writes and flushes a line, or says on standard error why it cannot. */
bool script_print(const struct buffer *line);

/* Says it on standard error, and returns the exit status of a failure. */
int script_fail(const char *problem);
