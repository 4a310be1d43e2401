#include "prompt.h"

#include <curses.h>
#include <limits.h>

#include "console.h"
#include "shape.h"
#include "terminal.h"

enum {
    ANSWER_SIZE_MAX = 4 * KIB,
    BOX_WIDTH = 74,
    BOX_MARGIN = 2,    /* the border and a space */
    BOX_TRIMMINGS = 4, /* lines: two borders, a gap and the answer */
};

void prompt_open(struct prompt *prompt, enum prompt_kind kind, const char *title, char *question,
                 prompt_handler *accept)
{
    prompt_close(prompt);
    *prompt = (struct prompt){.kind = kind, .title = title, .question = question, .accept = accept};
}

void prompt_close(struct prompt *prompt)
{
    free(prompt->question);
    buffer_free(&prompt->answer);
    *prompt = (struct prompt){0};
}

/* The handler may open the next prompt. */
static void accept_answer(struct console *console)
{
    prompt_handler *accept = console->prompt.accept;
    char *answer = buffer_detach(&console->prompt.answer);
    prompt_close(&console->prompt);
    accept(console, answer);
    free(answer);
}

static void erase_last_character(struct buffer *answer)
{
    struct span rest = buffer_span(answer);
    size_t last = 0;
    for (struct shape shape; rest.size; shape_next(&rest, &shape))
        last = answer->size - rest.size;
    buffer_truncate(answer, last);
}

static void edit(struct prompt *prompt, int key)
{
    if (key == KEY_BACKSPACE)
        erase_last_character(&prompt->answer);
    else if (key == CONTROL_KEY('U'))
        buffer_truncate(&prompt->answer, 0);
    else if (key >= ' ' && key <= UCHAR_MAX && prompt->answer.size < ANSWER_SIZE_MAX)
        buffer_add_char(&prompt->answer, (char)key);
    prompt->is_edited = true;
}

void prompt_press(struct console *console, int key)
{
    struct prompt *prompt = &console->prompt;
    bool is_confirmation = prompt->kind == PROMPT_CONFIRM;
    bool is_yes = is_confirmation ? key == 'y' || key == 'Y' : key == '\n';
    bool is_no = key == ESCAPE_KEY || (is_confirmation && (key == 'n' || key == 'N' || key == 'q'));
    if (is_no && prompt->kind == PROMPT_FILTER) {
        buffer_truncate(&prompt->answer, 0);
        accept_answer(console);
    } else if (is_no) {
        prompt_close(prompt);
        console_notify(console, TONE_GOOD, "Cancelled. Nothing was changed.");
    } else if (is_yes) {
        accept_answer(console);
    } else if (!is_confirmation) {
        edit(prompt, key);
    }
}

void prompt_settle(struct console *console)
{
    struct prompt *prompt = &console->prompt;
    if (prompt->kind == PROMPT_FILTER && prompt->is_edited)
        prompt->accept(console, buffer_text(&prompt->answer));
    prompt->is_edited = false;
}

void prompt_draw_answer(const struct prompt *prompt, struct pen pen)
{
    pen_text(&pen, TONE_ACCENT, prompt->kind == PROMPT_FILTER ? "Filter: " : "> ");
    struct span tail = buffer_span(&prompt->answer);
    int excess = shape_width(tail, INT_MAX - 1) + 1 - pen_room(&pen);
    for (struct shape shape; excess > 0 && shape_next(&tail, &shape);)
        excess -= shape.width;
    pen_span(&pen, TONE_STRONG, tail);
    pen_text(&pen, TONE_BAR, " ");
}

static void write_question(const struct prompt *prompt, struct page *page)
{
    for (struct span rest = span_of(prompt->question); rest.size;) {
        char *paragraph = span_copy(span_cut(&rest, '\n'));
        page_wrap(page, 0, TONE_PLAIN, paragraph);
        free(paragraph);
    }
}

static void draw_edges(struct pen pen, const char *left, const char *middle, const char *right)
{
    pen_text(&pen, TONE_BUSY, left);
    pen_right(&pen, TONE_BUSY, right);
    pen_fill(pen, TONE_BUSY, middle);
}

static void draw_border(struct area box, const char *title)
{
    const struct symbols *lines = symbols();
    for (int line = 1; line < box.height - 1; line++)
        draw_edges(pen_at(box, line), lines->down, " ", lines->down);
    draw_edges(pen_at(box, box.height - 1), lines->bottom_left, lines->across, lines->bottom_right);
    struct pen top = pen_at(box, 0);
    draw_edges(top, lines->top_left, lines->across, lines->top_right);
    pen_take(&top, BOX_MARGIN);
    pen_printf(&top, TONE_STRONG, " %s ", title);
}

void prompt_draw_box(const struct prompt *prompt, struct area area)
{
    int width = smaller(BOX_WIDTH, area.width);
    struct page measure = {.area.width = width - 2 * BOX_MARGIN};
    write_question(prompt, &measure);
    int height = smaller(measure.count + BOX_TRIMMINGS, area.height);
    struct area box = {area.y + (area.height - height) / 2, area.x + (area.width - width) / 2,
                       height, width};
    /* Whole lines are cleared, since the border could cut a wide character in two. */
    for (int line = 0; line < height; line++)
        pen_fill(pen_at(area, box.y - area.y + line), TONE_PLAIN, " ");
    draw_border(box, prompt->title);

    struct area inside = {box.y + 1, box.x + BOX_MARGIN, larger(0, height - 2), measure.area.width};
    struct pen last = pen_at(area_take_bottom(&inside, 1), 0);
    write_question(prompt, &(struct page){.area = inside});
    if (prompt->kind == PROMPT_CONFIRM)
        pen_text(&last, TONE_STRONG, "Are you sure? (y/n)");
    else
        prompt_draw_answer(prompt, last);
}

const char *prompt_hints(const struct prompt *prompt)
{
    if (prompt->kind == PROMPT_CONFIRM)
        return "y Confirm  n or Esc Cancel";
    return prompt->kind == PROMPT_FILTER ? "Enter Keep the filter  Esc Clear it"
                                         : "Enter Go on  Esc Cancel  Ctrl-U Erase";
}
