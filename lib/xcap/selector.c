#include "xcap/selector.h"

#include <ctype.h>

#include "base/text.h"
#include "base/xml_value.h"

struct parser {
    struct xcap_selector *selector;
    size_t step_capacity;
    struct span text;
    struct span rest;
    struct map bindings; /* prefix -> namespace */
    const char *default_ns;
    struct xcap_failure *failure;
};

static char *keep(struct parser *parser, struct span text)
{
    struct names *strings = &parser->selector->strings;
    names_add(strings, text);
    return strings->items[strings->count - 1];
}

/* Reads up to the ")" that matches a "(" already read. XPointer escapes with "^". */
static bool take_scheme_data(struct span *query, struct buffer *data)
{
    for (size_t open = 1; query->size; *query = span_tail(*query, 1)) {
        bool escaped = span_take(query, "^");
        if (!query->size)
            break;
        char c = query->data[0];
        if (!escaped && c == '(')
            open++;
        if (!escaped && c == ')' && --open == 0)
            return span_take(query, ")");
        buffer_add_char(data, c);
    }
    return false;
}

/* RFC 4825 6.4: XPointer parts, of which those of other schemes than xmlns() are ignored. */
static bool read_bindings(struct parser *parser, struct span query)
{
    struct buffer data = {0};
    bool closed = true;
    while (closed && span_has(query, '(')) {
        struct span scheme = span_trim(span_cut(&query, '('));
        buffer_truncate(&data, 0);
        closed = take_scheme_data(&query, &data);
        struct span ns = buffer_span(&data);
        struct span prefix = span_trim(span_cut(&ns, '='));
        if (span_is(scheme, "xmlns") && span_trim(ns).size)
            map_put(&parser->bindings, keep(parser, prefix), keep(parser, span_trim(ns)));
    }
    buffer_free(&data);
    return closed || REFUSE(parser->failure, STATUS_BAD_REQUEST,
                            "the query lacks a \")\": write ?xmlns(prefix=namespace)");
}

/* RFC 4825 8: what the grammar leaves to extensions is not found. */
static bool not_understood(struct parser *parser)
{
    return REFUSE(parser->failure, STATUS_NOT_FOUND,
                  "the node selector is not understood from \"%.*s\" on: a step is name, name[2] "
                  "or name[@attribute=\"value\"]",
                  SPAN_ARGS(text_excerpt(parser->rest)));
}

static struct span take_plain_name(struct span *rest)
{
    size_t size = 0;
    for (; size < rest->size; size++) {
        unsigned char c = (unsigned char)rest->data[size];
        bool may_start = isalpha(c) || c == '_' || !isascii(c);
        if (!may_start && !(size && (isdigit(c) || c == '-' || c == '.')))
            break;
    }
    struct span name = span_head(*rest, size);
    *rest = span_tail(*rest, size);
    return name;
}

static bool read_name(struct parser *parser, const char *unprefixed_ns, struct xcap_name *name)
{
    struct span first = take_plain_name(&parser->rest);
    bool prefixed = span_take(&parser->rest, ":");
    struct span local = prefixed ? take_plain_name(&parser->rest) : first;
    if (!first.size || !local.size)
        return not_understood(parser);
    *name = (struct xcap_name){unprefixed_ns, "", keep(parser, local)};
    if (!prefixed)
        return true;
    name->prefix = keep(parser, first);
    name->ns = span_is(first, "xml") ? XML_NAMESPACE : map_find(&parser->bindings, first);
    return name->ns || REFUSE(parser->failure, STATUS_BAD_REQUEST,
                              "the prefix \"%s\" is not bound: add ?xmlns(%s=NAMESPACE) to the URI",
                              name->prefix, name->prefix);
}

static bool read_attribute_test(struct parser *parser, struct xcap_step *step)
{
    struct span *rest = &parser->rest;
    if (!read_name(parser, "", &step->attribute))
        return false;
    if (!span_take(rest, "=\"") && !span_take(rest, "='"))
        return not_understood(parser);
    struct span after = *rest;
    struct span raw = span_cut(&after, rest->data[-1]);
    if (!span_take(&after, "]"))
        return not_understood(parser);
    *rest = after;
    /* The value is an AttValue, but clients also leave a lone "&" as it is. */
    struct buffer value = {0};
    step->value = keep(parser, xml_add_unescaped(&value, raw) ? buffer_span(&value) : raw);
    buffer_free(&value);
    return true;
}

static bool read_step(struct parser *parser)
{
    struct span *rest = &parser->rest;
    struct xcap_step step = {0};
    if (!span_take(rest, "*") && !read_name(parser, parser->default_ns, &step.element))
        return false;
    struct span after = *rest;
    if (span_take(&after, "[") && span_has(after, ']') &&
        span_to_number(span_cut(&after, ']'), &step.position)) {
        step.has_position = true;
        *rest = after;
    }
    if (span_take(rest, "[@") && !read_attribute_test(parser, &step))
        return false;
    step.text_end = parser->text.size - rest->size;
    struct xcap_selector *selector = parser->selector;
    selector->steps =
        must_grow(selector->steps, selector->step_count, &parser->step_capacity, sizeof(step));
    selector->steps[selector->step_count++] = step;
    return true;
}

static bool read_steps(struct parser *parser)
{
    struct xcap_selector *selector = parser->selector;
    struct span *rest = &parser->rest;
    do {
        if (!rest->size || span_starts(*rest, "/"))
            return REFUSE(parser->failure, STATUS_BAD_REQUEST,
                          "the node selector has an empty step: remove the extra \"/\"");
        if (selector->step_count && span_take(rest, "namespace::*")) {
            selector->target = XCAP_BINDINGS;
        } else if (selector->step_count && span_take(rest, "@")) {
            selector->target = XCAP_ATTRIBUTE;
            if (!read_name(parser, "", &selector->attribute))
                return false;
        } else if (!read_step(parser)) {
            return false;
        }
    } while (selector->target == XCAP_ELEMENT && span_take(rest, "/"));
    return !rest->size || not_understood(parser);
}

struct xcap_selector *xcap_selector_parse(const char *text, const char *query,
                                          const char *default_ns, struct xcap_failure *failure)
{
    struct parser parser = {
        .selector = must_alloc(sizeof(struct xcap_selector)),
        .text = span_of(text),
        .rest = span_of(text),
        .failure = failure,
    };
    parser.default_ns = keep(&parser, span_of(default_ns));
    bool read = read_bindings(&parser, span_of(query)) && read_steps(&parser);
    map_clear(&parser.bindings, NULL);
    if (read)
        return parser.selector;
    xcap_selector_free(parser.selector);
    return NULL;
}

void xcap_selector_free(struct xcap_selector *selector)
{
    if (!selector)
        return;
    names_free(&selector->strings);
    free(selector->steps);
    free(selector);
}

bool xcap_step_names(const struct xcap_step *step, const struct xml_node *node)
{
    return !step->element.local || xml_is(node, step->element.ns, step->element.local);
}

bool xcap_selector_follows(const struct xcap_selector *selector, const struct xcap_name *path,
                           size_t count)
{
    if (!selector || selector->step_count < count)
        return false;
    for (size_t i = 0; i < count; i++) {
        const struct xcap_name *name = &selector->steps[i].element;
        if (!name->local || strcmp(name->local, path[i].local) != 0 ||
            strcmp(name->ns, path[i].ns) != 0)
            return false;
    }
    return true;
}

const char *xcap_target_type(enum xcap_target target)
{
    static const char *const types[] = {
        [XCAP_ELEMENT] = "application/xcap-el+xml",
        [XCAP_ATTRIBUTE] = "application/xcap-att+xml",
        [XCAP_BINDINGS] = "application/xcap-ns+xml",
    };
    return types[target];
}
