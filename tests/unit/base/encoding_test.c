#include "base/encoding.h"

#include "base/text.h"
#include "support/check.h"

#define DECLARING(name) "<?xml version='1.0' encoding='" name "'?>"

/* The result, or the line of the refusal. */
static const char *converted(struct span file)
{
    struct buffer out = {0};
    struct error error = {0};
    bool done = encoding_convert_xml(&out, file, &error);
    const char *text = text_from(&out);
    return done ? text : textf("line %u", error.line);
}

/* Latin-1 in units of `width` bytes. */
static struct span widened(const char *latin1, size_t width, bool big_endian, bool with_bom)
{
    struct buffer out = {0};
    for (size_t i = with_bom ? 0 : 1; i <= strlen(latin1); i++) {
        uint32_t character = i ? (unsigned char)latin1[i - 1] : 0xFEFF;
        for (size_t byte = 0; byte < width; byte++)
            buffer_add_char(&out, (char)(character >> 8 * (big_endian ? width - 1 - byte : byte)));
    }
    size_t size = out.size;
    return (struct span){text_from(&out), size};
}

Test(encoding, the_check_takes_utf8_alone)
{
    struct error error = {0};
    cr_expect(encoding_check_xml(BYTES(UTF8_BOM DECLARING("utf-8") "<é/>"), &error));
    cr_expect(encoding_check_xml(BYTES("<?xml version='1.0'?><a encoding='x'/>"), &error));
    cr_expect(!encoding_check_xml(BYTES(DECLARING("ISO-8859-1") "<a/>"), &error));
    EXPECT_HOLDS(error.text, "ISO-8859-1");
    cr_expect(!encoding_check_xml(widened("<a/>", 2, false, false), &error));
    EXPECT_HOLDS(error.text, "UTF-16");
    cr_expect(!encoding_check_xml(BYTES("<a>\n\n\xE9</a>"), &error));
    EXPECT_NUMBER(error.line, 3);
}

Test(encoding, wide_files_become_utf8_and_say_so)
{
    const char *file = textf(DECLARING("UTF-16") "\r\n<a>%s</a>", repeated("\xE9", 5000));
    const char *expected = textf(DECLARING("UTF-8") "\r\n<a>%s</a>", repeated("é", 5000));
    for (unsigned form = 0; form < 8; form++)
        EXPECT_TEXT(converted(widened(file, form & 1 ? 4 : 2, form & 2, form & 4)), expected);
}

Test(encoding, a_legacy_encoding_counts_only_where_declared)
{
    EXPECT_TEXT(converted(BYTES(DECLARING("windows-1252") "<a>\x80</a>")),
                DECLARING("UTF-8") "<a>€</a>");
    EXPECT_TEXT(converted(BYTES(DECLARING("ISO-8859-1") "<a>é</a>")),
                DECLARING("UTF-8") "<a>é</a>");
    EXPECT_TEXT(converted(BYTES(UTF8_BOM DECLARING("utf-8") "\r\n<é/>")),
                UTF8_BOM DECLARING("utf-8") "\r\n<é/>");
    EXPECT_TEXT(converted(BYTES("<a>\n\xE9</a>")), "line 2");
    EXPECT_TEXT(converted(BYTES(DECLARING("no-such") "\n<a>\xE9</a>")), "line 1");
    EXPECT_TEXT(converted(BYTES("\xFF\xFE<\0\n\0\0\xD8>\0")), "line 2");
}
