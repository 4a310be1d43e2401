#include "base/xml_message.h"

#include "base/buffer.h"

struct advice {
    const char *sign; /* in libxml2's message */
    const char *text;
};

/* These take the place of a message that would only mislead. */
static const struct advice replacements[] = {
    {"EntityRef", "a \"&\" must be written as &amp;"},
    {"Start tag expected", "text stands before the first tag: remove it"},
    {"allowed only at the start",
     "the <?xml ...?> declaration must come first, with not even a blank line before it"},
};

static const struct advice additions[] = {
    {"'xs:boolean'", "Write true or false."},
    {"'xs:duration'", "Write a duration such as PT30S or PT1H."},
    {"'xs:hexBinary'", "Write pairs of hexadecimal digits."},
    {"'xs:positiveInteger'", "Write a whole number from 1 up."},
    {"'xs:nonNegativeInteger'", "Write a whole number."},
    {"'xs:unsigned", "Write a whole number that this type can hold."},
    {"is not expected", "Check its spelling, its namespace prefix and its place."},
    {"content type is empty", "Leave it empty: its presence alone counts."},
    {"validation root", "Check the root's name and its xmlns."},
    {"Duplicate key", "Give each its own id."},
    {"' not defined", "Write the character itself: XML has only &amp; &lt; &gt; &quot; &apos;."},
};

static const char *advice_for(const char *message, const struct advice *table, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (strstr(message, table[i].sign))
            return table[i].text;
    }
    return NULL;
}

/* Leaves out the {namespace} before each name, and line ends. */
static void add_plainly(struct buffer *out, struct span message)
{
    while (message.size) {
        if (span_starts(message, "{urn:") || span_starts(message, "{http")) {
            span_cut(&message, '}');
        } else if (span_take(&message, "##other")) {
            span_cut(&message, '*');
            buffer_add_text(out, "an element of another namespace");
        } else {
            buffer_add_char(out, (char)(message.data[0] == '\n' ? ' ' : message.data[0]));
            message = span_tail(message, 1);
        }
    }
}

void xml_message_set(struct error *error, unsigned line, const xmlError *fault)
{
    const char *message = fault->message ? fault->message : "libxml2 gave no reason";
    const char *replacement = fault->domain == XML_FROM_PARSER
                                  ? advice_for(message, replacements, COUNT_OF(replacements))
                                  : NULL;
    const char *addition = advice_for(message, additions, COUNT_OF(additions));
    struct buffer text = {0};
    add_plainly(&text, span_trim(span_of(replacement ? replacement : message)));
    if (addition)
        buffer_printf(&text, "%s %s", span_ends(buffer_span(&text), ".") ? "" : ".", addition);
    error_set_at(error, line, "%s", buffer_text(&text));
    buffer_free(&text);
}
