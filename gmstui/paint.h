/* Drawing. All text goes through a pen, which makes it harmless and keeps it within bounds. */
#pragma once

#include "base/span.h"
#include "tone.h"

struct area {
    int y;
    int x;
    int height;
    int width;
};

enum emphasis {
    EMPHASIS_NONE,
    EMPHASIS_CHANGED,
    EMPHASIS_CURSOR,
};

/* Writes one line from left to right, and nothing from `end` on. */
struct pen {
    int y;
    int x;
    int end;
    enum emphasis emphasis;
};

enum {
    BAR_LEVELS = 8
};

/* Each takes one cell. They are ASCII where the locale is not UTF-8. */
struct symbols {
    const char *across, *down, *left, *right, *rising, *falling, *dot, *more;
    const char *top_left, *top_right, *bottom_left, *bottom_right;
    const char *bars[BAR_LEVELS + 1];
};

const struct symbols *symbols(void);

/* Chooses colours and symbols, once curses has started. */
void paint_start(void);

/* Both cut rows off an area, as many as it has. */
struct area area_take_top(struct area *area, int height);
struct area area_take_bottom(struct area *area, int height);

/* A pen that writes nothing, if the area has no such line. */
struct pen pen_at(struct area area, int line);

/* Cuts off the next `width` cells, as many as there are, for a pen of their own. */
struct pen pen_take(struct pen *pen, int width);

/* Text that is cut short ends in a sign of that. */
void pen_span(struct pen *pen, enum tone tone, struct span text);
void pen_text(struct pen *pen, enum tone tone, const char *text);
PRINTF_LIKE(3, 4) void pen_printf(struct pen *pen, enum tone tone, const char *format, ...);

/* Writes at the far end, which then moves in. */
void pen_right(struct pen *pen, enum tone tone, const char *text);

/* Repeats a symbol to the end. The pen stays where it is. */
void pen_fill(struct pen pen, enum tone tone, const char *symbol);

static inline int pen_room(const struct pen *pen)
{
    return pen->end - pen->x;
}

bool pen_fits(const struct pen *pen, const char *text);

static inline int smaller(int a, int b)
{
    return a < b ? a : b;
}

static inline int larger(int a, int b)
{
    return a > b ? a : b;
}
