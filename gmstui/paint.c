#include "paint.h"

#include <curses.h>
#include <langinfo.h>

#include "shape.h"

enum {
    COLOR_DEFAULT = -1,
    COLOR_GREY = 244, /* legible on dark and on light, in a palette of 256 */
};

static const struct symbols unicode_symbols = {
    "─",
    "│",
    "◀",
    "▶",
    "▲",
    "▼",
    "●",
    "…",
    "┌",
    "┐",
    "└",
    "┘",
    {" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"},
};

static const struct symbols ascii_symbols = {
    "-",
    "|",
    "<",
    ">",
    "^",
    "v",
    "*",
    "~",
    "+",
    "+",
    "+",
    "+",
    {" ", "_", ".", ".", ":", ":", "|", "|", "#"},
};

static const struct {
    short colour;
    attr_t with_colour;
    attr_t without_colour;
} looks[TONE_COUNT] = {
    [TONE_PLAIN] = {COLOR_DEFAULT, A_NORMAL, A_NORMAL},
    [TONE_QUIET] = {COLOR_GREY, A_NORMAL, A_NORMAL},
    [TONE_STRONG] = {COLOR_DEFAULT, A_BOLD, A_BOLD},
    [TONE_ACCENT] = {COLOR_CYAN, A_NORMAL, A_NORMAL},
    [TONE_GOOD] = {COLOR_GREEN, A_NORMAL, A_NORMAL},
    [TONE_BUSY] = {COLOR_YELLOW, A_NORMAL, A_NORMAL},
    [TONE_BAD] = {COLOR_RED, A_BOLD, A_BOLD},
    [TONE_BAR] = {COLOR_CYAN, A_REVERSE, A_REVERSE},
    [TONE_ALARM] = {COLOR_RED, A_REVERSE | A_BOLD, A_REVERSE | A_BOLD},
};

static bool is_unicode;
static bool is_coloured;

const struct symbols *symbols(void)
{
    return is_unicode ? &unicode_symbols : &ascii_symbols;
}

void paint_start(void)
{
    is_unicode = strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
    is_coloured = !span_of(getenv("NO_COLOR")).size && has_colors() && start_color() == OK &&
                  use_default_colors() == OK;
    for (short tone = TONE_PLAIN + 1; is_coloured && tone < TONE_COUNT; tone++) {
        short colour = looks[tone].colour;
        init_pair(tone, (short)(colour < COLORS ? colour : COLOR_DEFAULT), COLOR_DEFAULT);
    }
}

static void use_tone(enum tone tone, enum emphasis emphasis)
{
    if (emphasis == EMPHASIS_CURSOR)
        tone = tone == TONE_BAD ? TONE_ALARM : TONE_BAR;
    if (emphasis == EMPHASIS_CHANGED && (tone == TONE_PLAIN || tone == TONE_QUIET))
        tone = TONE_BUSY;
    attr_t look = is_coloured ? looks[tone].with_colour : looks[tone].without_colour;
    if (emphasis == EMPHASIS_CHANGED)
        look |= A_BOLD;
    attr_set(look, (short)(is_coloured ? tone : TONE_PLAIN), NULL);
}

struct area area_take_top(struct area *area, int height)
{
    struct area top = *area;
    top.height = larger(0, smaller(height, area->height));
    area->y += top.height;
    area->height -= top.height;
    return top;
}

struct area area_take_bottom(struct area *area, int height)
{
    struct area bottom = *area;
    *area = area_take_top(&bottom, area->height - height);
    return bottom;
}

struct pen pen_at(struct area area, int line)
{
    int width = line >= 0 && line < area.height ? larger(0, area.width) : 0;
    return (struct pen){area.y + line, area.x, area.x + width, EMPHASIS_NONE};
}

struct pen pen_take(struct pen *pen, int width)
{
    struct pen part = *pen;
    part.end = pen->x + larger(0, smaller(width, pen_room(pen)));
    pen->x = part.end;
    return part;
}

bool pen_fits(const struct pen *pen, const char *text)
{
    return shape_width(span_of(text), pen_room(pen)) <= pen_room(pen);
}

static void write_shapes(struct pen *pen, struct span text, int end)
{
    for (struct shape shape; shape_next(&text, &shape) && pen->x + shape.width <= end;) {
        cchar_t cell;
        bool has_marks = shape.characters[1] && wcwidth(shape.characters[1]) == 0;
        /* Added one by one, marks would miss a character in the last column. */
        if (has_marks && setcchar(&cell, shape.characters, A_NORMAL, 0, NULL) == OK)
            mvadd_wch(pen->y, pen->x, &cell);
        else
            mvaddwstr(pen->y, pen->x, shape.characters);
        pen->x += shape.width;
    }
}

void pen_span(struct pen *pen, enum tone tone, struct span text)
{
    int room = pen_room(pen);
    if (room <= 0)
        return;
    use_tone(tone, pen->emphasis);
    if (shape_width(text, room) <= room) {
        write_shapes(pen, text, pen->end);
        return;
    }
    write_shapes(pen, text, pen->end - 1);
    write_shapes(pen, span_of(symbols()->more), pen->end);
    pen->x = pen->end;
}

void pen_text(struct pen *pen, enum tone tone, const char *text)
{
    pen_span(pen, tone, span_of(text));
}

void pen_printf(struct pen *pen, enum tone tone, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    pen_span(pen, tone, buffer_span(&text));
    buffer_free(&text);
}

void pen_right(struct pen *pen, enum tone tone, const char *text)
{
    struct pen far = *pen;
    far.x = larger(pen->x, pen->end - shape_width(span_of(text), pen_room(pen)));
    pen->end = far.x;
    pen_text(&far, tone, text);
}

void pen_fill(struct pen pen, enum tone tone, const char *symbol)
{
    struct span text = span_of(symbol);
    struct shape shape;
    cchar_t cell;
    if (pen_room(&pen) <= 0 || !shape_next(&text, &shape))
        return;
    use_tone(tone, pen.emphasis);
    setcchar(&cell, shape.characters, A_NORMAL, 0, NULL);
    for (; pen.x < pen.end; pen.x++)
        mvadd_wch(pen.y, pen.x, &cell);
}
