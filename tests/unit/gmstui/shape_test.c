#include "../../../gmstui/shape.h"

#include <locale.h>

#include "base/text.h"
#include "support/check.h"

enum {
    ROOMY = 100
};

static void use_utf8(void)
{
    cr_assert(setlocale(LC_CTYPE, "C.UTF-8"));
}

TestSuite(shape, .init = use_utf8);

static const char *shown(const char *text)
{
    struct buffer out = {0};
    struct span rest = span_of(text);
    for (struct shape shape; shape_next(&rest, &shape);) {
        for (const wchar_t *character = shape.characters; *character; character++)
            utf8_add(&out, (uint32_t)*character);
    }
    const char *result = textf("%s", buffer_text(&out));
    buffer_free(&out);
    return result;
}

Test(shape, wide_characters_take_two_cells_and_marks_none)
{
    cr_expect_eq(shape_width(span_of("消防"), ROOMY), 4);
    cr_expect_eq(shape_width(span_of("Cafe\u0301"), ROOMY), 4);
}

Test(shape, hazards_are_escaped)
{
    cr_expect_str_eq(shown("\x1b[2J\xc2\x9b\x7f\xff"), "\\x1b[2J\\x9b\\x7f\\xff");
    cr_expect_str_eq(shown("a\u202eb\u202c"), "a<U+202E>b<U+202C>");
    cr_expect_str_eq(shown("\u0301a"), "<U+0301>a");
}

Test(shape, what_the_locale_lacks_takes_one_cell)
{
    setlocale(LC_CTYPE, "C");
    cr_expect_str_eq(shown("a消é"), "a??");
}

Test(shape, lines_end_between_words_and_always_advance)
{
    struct span text = span_of("one two 消防");
    cr_expect(span_is(shape_take_line(&text, (int)strlen("one two")), "one two"));
    cr_expect(span_is(shape_take_line(&text, 0), "消"));
    cr_expect(span_is(shape_take_line(&text, 2), "防"));
}

Test(shape, json_keeps_its_meaning_without_raw_hazards)
{
    struct buffer out = {0};
    shape_add_json(&out, span_of("\"é\x7f\xc2\x9b\u2028\""));
    cr_expect_str_eq(buffer_text(&out), "\"é\\u007f\\u009b\\u2028\"");
    buffer_free(&out);
}
