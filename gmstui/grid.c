#include "grid.h"

#include "base/clock.h"
#include "shape.h"
#include "wording.h"

enum {
    MARGIN = 1, /* holds the sign of a marked row */
    GAP = 1,
    WIDE_GAP = 2,
    WIDE_WINDOW = 132,
    ROW_HEIGHT_MAX = 4,
    HIGHLIGHT_TIME = 2 * SECOND,
};

struct layout {
    int widths[COLUMNS_MAX]; /* 0 for a column that is left out */
    int gap;
};

static bool is_shown(const struct column *column, int width)
{
    return !column->is_extra || width >= WIDE_WINDOW;
}

size_t grid_next_column(const struct screen *screen, size_t column, int width)
{
    do
        column = (column + 1) % screen->column_count;
    while (!is_shown(&screen->columns[column], width));
    return column;
}

static struct layout lay_out(const struct screen *screen, int width)
{
    struct layout layout = {.gap = width >= WIDE_WINDOW ? WIDE_GAP : GAP};
    int spare = width - MARGIN + layout.gap;
    int shares = 0;
    for (size_t i = 0; i < screen->column_count; i++) {
        if (!is_shown(&screen->columns[i], width))
            continue;
        layout.widths[i] = screen->columns[i].width;
        spare -= layout.widths[i] + layout.gap;
        shares += screen->columns[i].share;
    }
    for (size_t i = 0; i < screen->column_count && shares; i++) {
        if (!layout.widths[i])
            continue;
        int extra = spare * screen->columns[i].share / shares;
        layout.widths[i] = larger(1, layout.widths[i] + extra);
        spare -= extra;
        shares -= screen->columns[i].share;
    }
    return layout;
}

static struct pen take_column(struct pen *pen, const struct layout *layout, size_t column)
{
    struct pen cell = pen_take(pen, layout->widths[column]);
    pen_take(pen, layout->widths[column] ? layout->gap : 0);
    return cell;
}

static void write_aligned(struct pen *pen, const struct column *column, enum tone tone,
                          const char *text)
{
    if (column->kind == COLUMN_TEXT || column->kind == COLUMN_CLOCK)
        pen_text(pen, tone, text);
    else
        pen_right(pen, tone, text);
}

static struct phrase say_number(enum column_kind kind, int64_t number, int64_t now)
{
    if (kind == COLUMN_COUNT)
        return say_count(number);
    if (!number)
        return say("-");
    if (kind == COLUMN_CLOCK)
        return say_clock(number);
    return say_duration(kind == COLUMN_AGE ? now - number : number - now);
}

static void draw_cell(struct pen pen, const struct column *column, const struct cell *cell,
                      int64_t now)
{
    if (column->kind != COLUMN_TEXT && !cell->text[0])
        write_aligned(&pen, column, cell->tone, say_number(column->kind, cell->number, now).text);
    else if (cell->brief[0] && !pen_fits(&pen, cell->text))
        write_aligned(&pen, column, cell->tone, cell->brief);
    else
        write_aligned(&pen, column, cell->tone, cell->text);
}

static int count_lines(const char *text, int width)
{
    int count = 0;
    for (struct span rest = span_of(text); rest.size && count <= ROW_HEIGHT_MAX; count++)
        shape_take_line(&rest, width);
    return count;
}

/* Continues below `pen`, on up to `height` lines in all. Returns how many it took. */
static int draw_wrapped(struct pen pen, const struct cell *cell, int height)
{
    bool is_brief = cell->brief[0] && count_lines(cell->text, pen_room(&pen)) > height;
    struct span rest = span_of(is_brief ? cell->brief : cell->text);
    for (int count = 1;; count++, pen.y++) {
        struct pen line = pen;
        pen_span(&line, cell->tone, count < height ? shape_take_line(&rest, pen_room(&pen)) : rest);
        if (count >= height || !rest.size)
            return count;
    }
}

/* Returns how many lines it took, which is `height` at most. */
static int draw_row(const struct grid *grid, const struct layout *layout, struct pen pen,
                    const struct row *row, int height)
{
    const struct screen *screen = grid->screen;
    if (pen.emphasis == EMPHASIS_CURSOR)
        pen_fill(pen, TONE_PLAIN, " ");
    else if (row->changed && clock_monotonic() - row->changed < HIGHLIGHT_TIME)
        pen.emphasis = EMPHASIS_CHANGED;
    struct pen margin = pen_take(&pen, MARGIN);
    if (grid->marked && names_have(grid->marked, row->key))
        pen_text(&margin, TONE_BUSY, "*");
    int taken = 1;
    for (size_t i = 0; i < screen->column_count; i++) {
        struct pen cell = take_column(&pen, layout, i);
        if (i && i == screen->wrapping)
            taken = draw_wrapped(cell, &row->cells[i], height);
        else
            draw_cell(cell, &screen->columns[i], &row->cells[i], grid->now);
    }
    return taken;
}

static void draw_heads(const struct grid *grid, const struct layout *layout, struct pen pen)
{
    pen_take(&pen, MARGIN);
    for (size_t i = 0; i < grid->screen->column_count; i++) {
        const struct column *column = &grid->screen->columns[i];
        struct pen cell = take_column(&pen, layout, i);
        bool is_sorted = i == grid->listing->all.column;
        /* The later the time, the smaller the age. */
        bool falls = grid->listing->is_descending != (column->kind == COLUMN_AGE);
        const char *arrow = falls ? symbols()->falling : symbols()->rising;
        write_aligned(&cell, column, is_sorted ? TONE_STRONG : TONE_ACCENT,
                      say("%s%s", column->title, is_sorted ? arrow : "").text);
    }
}

static void draw_title(const struct grid *grid, struct pen pen, size_t height)
{
    const struct listing *listing = grid->listing;
    size_t count = listing_count(listing);
    pen_text(&pen, grid->has_focus ? TONE_ACCENT : TONE_QUIET,
             grid->has_focus ? symbols()->right : symbols()->across);
    pen_printf(&pen, TONE_STRONG, " %s ", grid->screen->title);
    if (listing_is_narrowed(listing))
        pen_printf(&pen, TONE_BUSY, "%s of ", say_count((int64_t)count).text);
    pen_printf(&pen, TONE_PLAIN, "%s ", say_count((int64_t)listing->all.count).text);
    if (listing->filter.size)
        pen_printf(&pen, TONE_BUSY, "/%s ", buffer_text(&listing->filter));
    if (grid->marked && grid->marked->count)
        pen_printf(&pen, TONE_BUSY, "(%zu marked) ", grid->marked->count);
    if (height && count > height)
        pen_right(&pen, TONE_QUIET,
                  say(" rows %zu-%zu", listing->top + 1, listing->top + height).text);
    pen_fill(pen, grid->has_focus ? TONE_ACCENT : TONE_QUIET, symbols()->across);
}

static const char *why_empty(const struct grid *grid)
{
    if (!grid->is_complete)
        return "Waiting for gmsd.";
    if (!grid->listing->all.count)
        return grid->screen->when_empty;
    if (grid->listing->horizon)
        return "None stands. Screen 4 lists those that ended.";
    return grid->listing->filter.size ? "Nothing matches. Esc clears the filter."
                                      : "No faults. f shows everything.";
}

static void draw_rows(const struct grid *grid, const struct layout *layout, struct area area)
{
    const struct listing *listing = grid->listing;
    size_t count = listing_count(listing);
    size_t cursor = listing_cursor(listing);
    for (size_t position = listing->top; position < count && area.height; position++) {
        struct pen pen = pen_at(area, 0);
        if (grid->has_focus && position == cursor)
            pen.emphasis = EMPHASIS_CURSOR;
        int rows_after = (int)(count - position - 1);
        int height = larger(1, smaller(area.height - rows_after, ROW_HEIGHT_MAX));
        area_take_top(&area, draw_row(grid, layout, pen, listing_at(listing, position), height));
    }
}

void grid_draw(const struct grid *grid, struct area area)
{
    struct layout layout = lay_out(grid->screen, area.width);
    struct area head = area_take_top(&area, GRID_HEAD_HEIGHT);
    listing_scroll(grid->listing, (size_t)area.height);
    draw_title(grid, pen_at(head, 0), (size_t)area.height);
    draw_heads(grid, &layout, pen_at(head, 1));
    draw_rows(grid, &layout, area);
    struct pen first = pen_at(area, 0);
    if (!listing_count(grid->listing))
        pen_printf(&first, TONE_QUIET, " %s", why_empty(grid));
}
