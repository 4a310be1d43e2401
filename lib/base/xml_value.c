#include "base/xml_value.h"

#include <inttypes.h>

#include "base/digest.h"
#include "base/names.h"
#include "base/text.h"

enum {
    DECIMAL = 10,
    HEXADECIMAL = 16,
    LAST_CHARACTER = 0x10FFFF,
};

static const struct {
    const char *name;
    char character;
} entities[] = {{"amp", '&'}, {"lt", '<'}, {"gt", '>'}, {"quot", '"'}, {"apos", '\''}};

static bool add_character_reference(struct buffer *out, struct span digits)
{
    int base = span_take(&digits, "x") ? HEXADECIMAL : DECIMAL;
    int character = 0;
    for (size_t i = 0; i < digits.size; i++) {
        int digit = text_hex_digit(digits.data[i]);
        character = character * base + digit;
        if (digit < 0 || digit >= base || character > LAST_CHARACTER)
            return false;
    }
    if (character)
        utf8_add(out, (uint32_t)character);
    return character != 0;
}

static bool add_reference(struct buffer *out, struct span name)
{
    if (span_take(&name, "#"))
        return add_character_reference(out, name);
    for (size_t i = 0; i < COUNT_OF(entities); i++) {
        if (span_is(name, entities[i].name)) {
            buffer_add_char(out, entities[i].character);
            return true;
        }
    }
    return false;
}

enum place {
    IN_TEXT,
    IN_CDATA,
    IN_ATTRIBUTE,
};

/* XML 1.0 2.11 and 3.3.3: a line end is one LF in text, and any blank is a space in a value. */
static bool unescape(struct buffer *out, struct span raw, enum place place)
{
    while (raw.size) {
        char c = raw.data[0];
        raw = span_tail(raw, 1);
        if (c == '&' && place != IN_CDATA) {
            if (!span_has(raw, ';') || !add_reference(out, span_cut(&raw, ';')))
                return false;
            continue;
        }
        if (c == '\r') {
            span_take(&raw, "\n");
            c = '\n';
        }
        buffer_add_char(out, (char)(place == IN_ATTRIBUTE && is_blank(c) ? ' ' : c));
    }
    return true;
}

bool xml_add_unescaped(struct buffer *out, struct span raw)
{
    return unescape(out, raw, IN_ATTRIBUTE);
}

struct span xml_attribute_value(const struct xml_attribute *attribute, struct buffer *scratch)
{
    struct span raw = xml_attribute_raw(attribute);
    for (size_t i = 0; i < raw.size; i++) {
        if (raw.data[i] == '&' || (unsigned char)raw.data[i] < ' ') {
            buffer_truncate(scratch, 0);
            xml_add_unescaped(scratch, raw);
            return buffer_span(scratch);
        }
    }
    return raw;
}

char *xml_attribute_copy(const struct xml_node *node, const char *name)
{
    const struct xml_attribute *attribute = xml_attribute(node, "", name);
    if (!attribute)
        return NULL;
    struct buffer scratch = {0};
    char *value = span_copy(span_trim(xml_attribute_value(attribute, &scratch)));
    buffer_free(&scratch);
    return value;
}

static struct span take_until(struct span *text, const char *close)
{
    const char *found = span_find(*text, close);
    struct span before = found ? span_between(text->data, found) : *text;
    *text = span_tail(*text, before.size + strlen(close));
    return before;
}

/* Adds the text of content that holds no elements. */
static void add_character_data(struct buffer *out, struct span content)
{
    while (content.size) {
        unescape(out, span_cut(&content, '<'), IN_TEXT);
        if (span_take(&content, "![CDATA["))
            unescape(out, take_until(&content, "]]>"), IN_CDATA);
        else if (span_take(&content, "!--"))
            take_until(&content, "-->");
        else
            take_until(&content, "?>");
    }
}

char *xml_text_copy(const struct xml_node *node)
{
    if (!node)
        return NULL;
    struct buffer text = {0};
    const char *at = xml_inner(node).data;
    XML_EACH_CHILD(child, node) {
        add_character_data(&text, span_between(at, child->start));
        at = span_end(xml_outer(child));
    }
    add_character_data(&text, span_between(at, span_end(xml_inner(node))));
    char *trimmed = span_copy(span_trim(buffer_span(&text)));
    buffer_free(&text);
    return trimmed;
}

bool xml_boolean(const struct xml_node *node, bool absent)
{
    char *text = xml_text_copy(node);
    bool value = text ? strcmp(text, "true") == 0 || strcmp(text, "1") == 0 : absent;
    free(text);
    return value;
}

bool xml_number(const struct xml_node *node, uint64_t *number)
{
    char *text = xml_text_copy(node);
    struct span digits = span_of(text);
    span_take(&digits, "+");
    bool read = span_to_number(digits, number);
    free(text);
    return read;
}

void xml_add_inherited_namespaces(struct buffer *out, const struct xml_node *node)
{
    struct xml_scope scope;
    xml_scope_at(node, &scope);
    for (size_t i = 0; i < scope.count; i++) {
        const struct xml_attribute *declaration = scope.declarations[i];
        if (declaration->start > node->start)
            continue; /* its own */
        buffer_add_char(out, ' ');
        buffer_add(out, xml_attribute_outer(declaration));
    }
    if (!xml_scope_find(&scope, span_of("")))
        buffer_add_text(out, " xmlns=\"\"");
}

struct span xml_scope_prefix(const struct xml_scope *scope, const char *ns)
{
    struct span prefix = span_of(strcmp(ns, XML_NAMESPACE) == 0 ? "xml" : "");
    struct buffer scratch = {0};
    for (size_t i = 0; i < scope->count && !prefix.size; i++) {
        if (span_is(xml_attribute_value(scope->declarations[i], &scratch), ns))
            prefix = xml_declared_prefix(scope->declarations[i]);
    }
    buffer_free(&scratch);
    return prefix;
}

struct span xml_indentation(const struct xml_node *node)
{
    const char *start = node->start;
    while (start[-1] == ' ' || start[-1] == '\t')
        start--;
    if (start[-1] == '\n')
        start--;
    if (start[-1] == '\r')
        start--;
    return span_between(start, node->start);
}

void xml_add_attribute(struct buffer *out, const char *name, struct span value)
{
    buffer_add_char(out, ' ');
    buffer_add_text(out, name);
    buffer_add_text(out, "=\"");
    text_add_xml(out, value);
    buffer_add_char(out, '"');
}

static void add_attributes_meaning(struct buffer *out, const struct xml_node *node)
{
    struct names attributes = {0};
    struct buffer scratch = {0};
    for (size_t i = 0; i < node->attribute_count; i++) {
        const struct xml_attribute *attribute = &node->attributes[i];
        if (xml_is_declaration(attribute))
            continue;
        struct span value = xml_attribute_value(attribute, &scratch);
        names_adopt(&attributes,
                    format_text("{%" PRIx64 "}%.*s=%.*s", digest_of(span_of(attribute->ns)),
                                SPAN_ARGS(xml_attribute_name(attribute)), SPAN_ARGS(value)));
    }
    names_sort(&attributes);
    for (size_t i = 0; i < attributes.count; i++)
        xml_add_attribute(out, "a", span_of(attributes.items[i]));
    names_free(&attributes);
    buffer_free(&scratch);
}

/* Namespaces go in as digests, which keeps the result small, and good within this process alone. */
void xml_add_meaning(struct buffer *out, const struct xml_node *node)
{
    for (const struct xml_node *at = node; xml_contains(node, at); at++) {
        char *text = xml_text_copy(at);
        buffer_printf(out, "<%.*s %u %" PRIx64, SPAN_ARGS(xml_name(at)), at->descendant_count,
                      digest_of(span_of(at->ns)));
        xml_add_attribute(out, "text", span_of(text));
        add_attributes_meaning(out, at);
        free(text);
    }
}
