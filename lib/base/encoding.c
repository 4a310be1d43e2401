#include "base/encoding.h"

#include <errno.h>
#include <iconv.h>

#include "base/text.h"

enum {
    CHUNK_SIZE = 4 * KIB,
    PATTERN_SIZE = 4,
};

/* How a file starts in each wide encoding: with a BOM, or with ASCII ('?' is any byte but NUL). */
static const struct wide_form {
    const char *name;
    char pattern[PATTERN_SIZE];
    size_t pattern_size;
    size_t bom_size;
} wide_forms[] = {
    {"UTF-32LE", {'\xFF', '\xFE', 0, 0}, 4, 4}, {"UTF-32BE", {0, 0, '\xFE', '\xFF'}, 4, 4},
    {"UTF-16LE", {'\xFF', '\xFE'}, 2, 2},       {"UTF-16BE", {'\xFE', '\xFF'}, 2, 2},
    {"UTF-32LE", {'?', 0, 0, 0}, 4, 0},         {"UTF-32BE", {0, 0, 0, '?'}, 4, 0},
    {"UTF-16LE", {'?', 0, '?', 0}, 4, 0},       {"UTF-16BE", {0, '?', 0, '?'}, 4, 0},
};

static bool starts_like(struct span text, const struct wide_form *form)
{
    if (text.size < form->pattern_size)
        return false;
    for (size_t i = 0; i < form->pattern_size; i++) {
        if (form->pattern[i] == '?' ? !text.data[i] : text.data[i] != form->pattern[i])
            return false;
    }
    return true;
}

static const struct wide_form *wide_form_of(struct span text)
{
    for (size_t i = 0; i < COUNT_OF(wide_forms); i++) {
        if (starts_like(text, &wide_forms[i]))
            return &wide_forms[i];
    }
    return NULL;
}

/* The name in the XML declaration, unless it is absent or names UTF-8. */
static struct span declared_other(struct span text)
{
    const struct span none = {0};
    span_take(&text, UTF8_BOM);
    if (!span_take(&text, "<?xml") || !text.size || !is_blank(text.data[0]))
        return none;
    struct span declaration = span_cut(&text, '>');
    const char *key = span_find(declaration, "encoding");
    if (!key)
        return none;
    struct span value = span_between(key, span_end(declaration));
    span_cut(&value, '=');
    value = span_trim(value);
    if (!span_take(&value, "\"") && !span_take(&value, "'"))
        return none;
    struct span name = span_cut(&value, value.data[-1]);
    return span_is_nocase(name, "UTF-8") || span_is_nocase(name, "UTF8") ? none : name;
}

bool encoding_check_utf8(struct span text, struct error *error)
{
    const struct wide_form *wide = wide_form_of(text);
    if (wide)
        return FAIL_AT(error, 1, "the text is %s: save it as UTF-8", wide->name);
    const char *fault = utf8_first_fault(text);
    if (fault)
        return FAIL_AT(error, text_line_of(text, fault),
                       "the byte 0x%02X is not UTF-8: save the text as UTF-8",
                       (unsigned char)*fault);
    return true;
}

bool encoding_check_xml(struct span text, struct error *error)
{
    struct span declared = declared_other(text);
    if (declared.size)
        return FAIL_AT(error, 1,
                       "the text declares the encoding %.*s: save it as UTF-8, and declare that",
                       SPAN_ARGS(text_excerpt(declared)));
    return encoding_check_utf8(text, error);
}

static bool convert(struct buffer *out, struct span text, const char *from, struct error *error)
{
    iconv_t converter = iconv_open("UTF-8", from);
    if ((intptr_t)converter == -1)
        return FAIL_AT(error, 1, "the encoding \"%s\" is unknown: save the file as UTF-8", from);
    char *input = (char *)text.data;
    bool stuck = false;
    while (text.size && !stuck) {
        char chunk[CHUNK_SIZE];
        char *output = chunk;
        size_t room = sizeof(chunk);
        stuck =
            iconv(converter, &input, &text.size, &output, &room) == (size_t)-1 && errno != E2BIG;
        buffer_add(out, span_between(chunk, output));
    }
    iconv_close(converter);
    if (stuck)
        return FAIL_AT(error, text_line_of(buffer_span(out), span_end(buffer_span(out))),
                       "the text is not valid %s here: save the file as UTF-8", from);
    return true;
}

bool encoding_convert_text(struct buffer *out, struct span file, struct error *error)
{
    const struct wide_form *wide = wide_form_of(file);
    if (wide)
        return convert(out, span_tail(file, wide->bom_size), wide->name, error);
    buffer_add(out, file);
    return encoding_check_utf8(file, error);
}

/*
 * Editors and scripts that convert a file to UTF-8 often leave its declaration as it was. Other
 * encodings all but never happen to be valid UTF-8 beyond ASCII, so such bytes are believed.
 */
static bool is_legacy(struct span file, struct span declared)
{
    bool declares_wide = span_take_nocase(&declared, "UTF-16") ||
                         span_take_nocase(&declared, "UTF-32") ||
                         span_take_nocase(&declared, "UNICODE");
    if (declares_wide || span_starts(file, UTF8_BOM))
        return false;
    const char escape = '\x1B'; /* the ISO 2022 family stays within ASCII */
    return utf8_first_fault(file) || span_has(file, escape);
}

static bool convert_any(struct buffer *out, struct span file, struct error *error)
{
    struct span declared = declared_other(file);
    if (!declared.size || !is_legacy(file, declared))
        return encoding_convert_text(out, file, error);
    char *name = span_copy(text_excerpt(declared));
    bool converted = convert(out, file, name, error);
    free(name);
    return converted;
}

bool encoding_convert_xml(struct buffer *out, struct span file, struct error *error)
{
    struct buffer converted = {0};
    bool done = convert_any(&converted, file, error);
    struct span text = buffer_span(&converted);
    struct span declared = declared_other(text);
    if (declared.size) {
        buffer_add(out, span_between(text.data, declared.data));
        buffer_add_text(out, "UTF-8");
        text = span_between(span_end(declared), span_end(text));
    }
    buffer_add(out, text);
    buffer_free(&converted);
    return done;
}
