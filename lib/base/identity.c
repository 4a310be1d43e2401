#include "base/identity.h"

#include <ctype.h>

#include "base/text.h"

/* Characters that would end the URI in a header, in XML or in a list of the configuration. */
static bool is_uri_text(struct span text)
{
    for (size_t i = 0; i < text.size; i++) {
        char c = text.data[i];
        if (c == ' ' || c == '<' || c == '>' || c == '"' || c == '\\')
            return false;
        if (c == '%' && (i + 2 >= text.size || text_hex_digit(text.data[i + 1]) < 0 ||
                         text_hex_digit(text.data[i + 2]) < 0))
            return false;
    }
    return text.size <= IDENTITY_MAX && text_is_printable(text);
}

bool identity_is_host(struct span text)
{
    struct span address = span_unwrap(text, '[', ']');
    bool bracketed = address.size != text.size;
    for (size_t i = 0; i < address.size; i++) {
        unsigned char c = (unsigned char)address.data[i];
        bool fits = bracketed ? isxdigit(c) || c == ':' : isalnum(c) || c == '-' || c == '_';
        if (!fits && c != '.')
            return false;
    }
    return address.size > 0;
}

/* The host at the front of what follows a SIP URI's user part. */
static struct span host_at(struct span rest)
{
    if (span_starts(rest, "[")) {
        const char *close = span_find(rest, "]");
        return close ? span_between(rest.data, close + 1) : rest;
    }
    size_t size = 0;
    while (size < rest.size && rest.data[size] != ':' && rest.data[size] != ';')
        size++;
    return span_head(rest, size);
}

/* RFC 3261 19.1.1, without headers. */
static bool add_sip(struct buffer *out, struct span rest)
{
    if (span_has(rest, '@')) {
        struct span user = span_cut(&rest, '@');
        if (!user.size || span_has(rest, '@'))
            return false;
        buffer_add(out, user);
        buffer_add_char(out, '@');
    }
    if (span_has(rest, '?'))
        return false;
    struct span host = host_at(rest);
    struct span parameters = span_tail(rest, host.size);
    struct span port = span_cut(&parameters, ';');
    uint64_t number = 0;
    if (port.size && !(span_take(&port, ":") && span_to_number(port, &number)))
        return false;
    text_add_lower_case(out, rest);
    return identity_is_host(host) && number <= UINT16_MAX;
}

/* RFC 3966 5.1.1: visual separators carry no meaning. */
static bool add_tel(struct buffer *out, struct span rest)
{
    size_t start = out->size;
    size_t i = 0;
    for (; i < rest.size && rest.data[i] != ';'; i++) {
        if (!strchr("-.()", rest.data[i]))
            buffer_add_char(out, rest.data[i]);
    }
    bool has_number = out->size > start;
    text_add_lower_case(out, span_tail(rest, i));
    return has_number;
}

bool identity_add_canonical(struct buffer *out, struct span text)
{
    if (!is_uri_text(text))
        return false;
    size_t start = out->size;
    struct span scheme = span_cut(&text, ':');
    text_add_lower_case(out, scheme);
    buffer_add_char(out, ':');
    bool sip = span_is_nocase(scheme, "sip") || span_is_nocase(scheme, "sips");
    if (sip ? add_sip(out, text) : span_is_nocase(scheme, "tel") && add_tel(out, text))
        return true;
    buffer_truncate(out, start);
    return false;
}

char *identity_canonical(struct span text)
{
    struct buffer out = {0};
    if (identity_add_canonical(&out, text))
        return buffer_detach(&out);
    buffer_free(&out);
    return NULL;
}

/* What follows a quoted display name, which may itself hold angle brackets. */
static struct span after_display_name(struct span value)
{
    if (!span_starts(value, "\""))
        return value;
    size_t i = 1;
    while (i < value.size && value.data[i] != '"')
        i += value.data[i] == '\\' ? 2 : 1;
    return span_tail(value, i + 1);
}

char *identity_from_header(struct span value)
{
    value = span_trim(value);
    struct span rest = after_display_name(value);
    if (!rest.size)
        rest = span_unwrap(value, '"', '"');
    if (span_has(rest, '<')) {
        span_cut(&rest, '<');
        if (!span_ends(rest, ">"))
            return NULL;
        rest.size--;
    }
    return identity_canonical(rest);
}

static struct span after_scheme(const char *identity)
{
    struct span rest = span_of(identity);
    span_cut(&rest, ':');
    return rest;
}

struct span identity_user(const char *identity)
{
    struct span rest = after_scheme(identity);
    if (span_starts(span_of(identity), "tel:"))
        return span_cut(&rest, ';');
    return span_has(rest, '@') ? span_cut(&rest, '@') : span_head(rest, 0);
}

struct span identity_host(const char *identity)
{
    struct span rest = after_scheme(identity);
    if (span_starts(span_of(identity), "tel:"))
        return span_head(rest, 0);
    if (span_has(rest, '@'))
        span_cut(&rest, '@');
    return host_at(rest);
}

bool identity_same_address(const char *a, const char *b)
{
    return span_same(identity_user(a), identity_user(b)) &&
           span_same(identity_host(a), identity_host(b));
}
