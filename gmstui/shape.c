#include "shape.h"

#include <wctype.h>

#include "base/text.h"

enum {
    ASCII_END = 0x80,
    BYTE_END = 0x100,
    MARKS_MAX = 4, /* what a cell of ncurses holds */
    ZERO_WIDTH_JOINER = 0x200D,
    EMOJI_SELECTOR = 0xFE0F,
};

static const struct {
    uint32_t first;
    uint32_t last;
} hazards[] = {
    {0x0000, 0x001F}, /* C0 */
    {0x007F, 0x009F}, /* delete, and C1 */
    {0x00AD, 0x00AD}, /* soft hyphen */
    {0x061C, 0x061C}, /* Arabic letter mark */
    {0x200B, 0x200B}, /* zero width space */
    {0x200E, 0x200F}, /* direction marks */
    {0x2028, 0x202E}, /* line separators, embeddings and overrides */
    {0x2060, 0x206F}, /* invisible operators, and isolates */
    {0xFEFF, 0xFEFF}, /* byte order mark */
    {0xFFF9, 0xFFFB}, /* annotations */
};

bool shape_is_hazard(uint32_t character)
{
    for (size_t i = 0; i < COUNT_OF(hazards) && character >= hazards[i].first; i++) {
        if (character <= hazards[i].last)
            return true;
    }
    return false;
}

static bool is_mark(uint32_t character)
{
    return character >= ASCII_END && !shape_is_hazard(character) &&
           wcwidth((wchar_t)character) == 0;
}

static void take_marks(struct span *text, struct shape *shape)
{
    size_t count = 0;
    uint32_t mark = 0;
    for (size_t size; (size = utf8_read(*text, &mark)) && is_mark(mark);) {
        *text = span_tail(*text, size);
        /* Terminals disagree on the width of what these two make. */
        if (count < MARKS_MAX && mark != ZERO_WIDTH_JOINER && mark != EMOJI_SELECTOR)
            shape->characters[++count] = (wchar_t)mark;
    }
}

bool shape_next(struct span *text, struct shape *shape)
{
    if (!text->size)
        return false;
    uint32_t character = (unsigned char)text->data[0];
    size_t size = utf8_read(*text, &character);
    *text = span_tail(*text, size ? size : 1);
    *shape = (struct shape){{(wchar_t)character}, wcwidth((wchar_t)character)};
    if (!size || shape_is_hazard(character) || shape->width == 0)
        shape->width = swprintf(shape->characters, COUNT_OF(shape->characters),
                                character < BYTE_END ? L"\\x%02x" : L"<U+%04X>", character);
    else if (shape->width < 0) /* the locale lacks it */
        *shape = (struct shape){L"?", 1};
    else
        take_marks(text, shape);
    return true;
}

int shape_width(struct span text, int limit)
{
    int width = 0;
    for (struct shape shape; width <= limit && shape_next(&text, &shape);)
        width += shape.width;
    return width;
}

struct span shape_take_line(struct span *text, int width)
{
    struct span rest = *text;
    size_t fitting = 0;
    size_t last_space = 0;
    for (struct shape shape; shape_next(&rest, &shape);) {
        if (shape.characters[0] == L' ')
            last_space = fitting;
        width -= shape.width;
        if (width < 0 && fitting)
            break;
        fitting = text->size - rest.size;
    }
    struct span line = span_head(*text, fitting < text->size && last_space ? last_space : fitting);
    *text = span_tail(*text, line.size);
    span_take(text, " ");
    return line;
}

/* Takes the ASCII at the front, which needs no decoding. */
static struct span take_ascii(struct span *text)
{
    size_t size = 0;
    while (size < text->size && text->data[size] >= ' ' && text->data[size] <= '~')
        size++;
    struct span ascii = span_head(*text, size);
    *text = span_tail(*text, size);
    return ascii;
}

static uint32_t take_character(struct span *text)
{
    uint32_t character = '?';
    size_t size = utf8_read(*text, &character);
    *text = span_tail(*text, size ? size : 1);
    return character;
}

void shape_add_folded(struct buffer *out, struct span text)
{
    while (text.size) {
        text_add_lower_case(out, take_ascii(&text));
        if (text.size)
            utf8_add(out, towlower(take_character(&text)));
    }
}

void shape_add_json(struct buffer *out, struct span json)
{
    while (json.size) {
        buffer_add(out, take_ascii(&json));
        if (!json.size)
            break;
        uint32_t character = take_character(&json);
        if (shape_is_hazard(character))
            buffer_printf(out, "\\u%04x", character);
        else
            utf8_add(out, character);
    }
}
