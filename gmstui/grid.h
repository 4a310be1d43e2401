/* A listing, drawn as a title, column heads and the rows in view. */
#pragma once

#include "base/names.h"
#include "listing.h"
#include "screen.h"

enum {
    GRID_HEAD_HEIGHT = 2
};

struct grid {
    const struct screen *screen;
    struct listing *listing;
    const struct names *marked; /* keys; may be NULL */
    bool has_focus;
    bool is_complete; /* so an empty listing means that there is nothing */
    int64_t now;
};

void grid_draw(const struct grid *grid, struct area area);

/* The next column after `column` that a window of this width shows. */
size_t grid_next_column(const struct screen *screen, size_t column, int width);
