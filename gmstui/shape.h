/* Anyone's text, as the terminal may show it: what takes which cells, and what must be escaped. */
#pragma once

#include <wchar.h>

#include "base/buffer.h"

/* A character with its combining marks, or the escape that stands for one. */
struct shape {
    wchar_t characters[sizeof("<U+10FFFF>")];
    int width;
};

/* Takes the next shape from the front. Returns false at the end. */
bool shape_next(struct span *text, struct shape *shape);

/* The cells that text takes, counted no further than just beyond `limit`. */
int shape_width(struct span text, int limit);

/* Takes from the front what fits a line, ending between words if it can. Never takes nothing. */
struct span shape_take_line(struct span *text, int width);

/* Would it command the terminal, reorder the line or hide in it? */
bool shape_is_hazard(uint32_t character);

/* Adds text in lower case, for matching. */
void shape_add_folded(struct buffer *out, struct span text);

/* Adds JSON text with each hazard as an escape. */
void shape_add_json(struct buffer *out, struct span json);
