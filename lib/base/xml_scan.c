/* Builds an xml_tree in one pass. libxml2 reports no offsets, which is why this exists. */
#include "base/text.h"
#include "base/xml_tree.h"
#include "base/xml_value.h"

struct binding {
    struct span prefix;
    const char *ns;
};

struct open_element {
    size_t node;
    size_t outer_binding_count;
};

struct scanner {
    struct xml_tree *tree;
    const char *at;
    const char *end;
    size_t node_capacity;
    size_t attribute_capacity;
    struct open_element open[XML_DEPTH_MAX];
    size_t depth;
    struct binding bindings[XML_BINDINGS_MAX];
    size_t binding_count;
    enum xml_result result;
    struct error *error;
};

#define STOP(scanner, why, at, ...) \
    ((scanner)->result = (why),     \
     FAIL_AT((scanner)->error, text_line_of((scanner)->tree->text, at), __VA_ARGS__))
#define MALFORMED(scanner, ...) STOP(scanner, XML_MALFORMED, (scanner)->at, __VA_ARGS__)
#define OVER_LIMIT(scanner, ...) STOP(scanner, XML_OVER_LIMIT, (scanner)->at, __VA_ARGS__)
#define NAME_ARGS(name) SPAN_ARGS(text_excerpt(name))

static struct span rest(const struct scanner *scanner)
{
    return span_between(scanner->at, scanner->end);
}

static bool take(struct scanner *scanner, char c)
{
    if (scanner->at == scanner->end || *scanner->at != c)
        return false;
    scanner->at++;
    return true;
}

static void skip_blanks(struct scanner *scanner)
{
    while (scanner->at < scanner->end && is_blank(*scanner->at))
        scanner->at++;
}

static bool ends_name(char c)
{
    return c <= '>' &&
           (is_blank(c) || c == '>' || c == '/' || c == '=' || c == '<' || c == '"' || c == '\'');
}

static struct span take_name(struct scanner *scanner)
{
    const char *start = scanner->at;
    const char *at = start;
    while (at < scanner->end && !ends_name(*at))
        at++;
    scanner->at = at;
    return span_between(start, at);
}

static uint32_t prefix_size_of(struct span name)
{
    const char *colon = memchr(name.data, ':', name.size);
    return colon ? (uint32_t)(colon - name.data) + 1 : 0;
}

static const char *intern(struct xml_tree *tree, const struct xml_attribute *declaration)
{
    struct buffer scratch = {0};
    struct span name = xml_attribute_value(declaration, &scratch);
    char *ns = map_find(&tree->namespaces, name);
    if (!ns) {
        ns = span_copy(name);
        free(map_put(&tree->namespaces, ns, ns));
    }
    buffer_free(&scratch);
    return ns;
}

static bool declare(struct scanner *scanner, struct xml_attribute *declaration)
{
    if (scanner->binding_count == XML_BINDINGS_MAX)
        return OVER_LIMIT(scanner,
                          "more than %d namespace declarations are in scope, which is the limit",
                          XML_BINDINGS_MAX);
    if (declaration->value_size > XML_NAMESPACE_SIZE_MAX)
        return OVER_LIMIT(scanner, "a namespace name is longer than the limit of %d bytes",
                          XML_NAMESPACE_SIZE_MAX);
    if (span_has(xml_attribute_raw(declaration), '\0'))
        return MALFORMED(scanner, "a namespace name holds a NUL byte");
    declaration->ns = XMLNS_NAMESPACE;
    scanner->bindings[scanner->binding_count++] =
        (struct binding){xml_declared_prefix(declaration), intern(scanner->tree, declaration)};
    return true;
}

static bool resolve(struct scanner *scanner, const char *name, uint32_t prefix_size,
                    const char **ns)
{
    struct span prefix = {name, prefix_size ? prefix_size - 1 : 0};
    for (size_t i = scanner->binding_count; i-- > 0;) {
        if (span_same(scanner->bindings[i].prefix, prefix)) {
            *ns = scanner->bindings[i].ns;
            return true;
        }
    }
    *ns = prefix_size ? XML_NAMESPACE : "";
    if (!prefix_size || span_is(prefix, "xml"))
        return true;
    return STOP(scanner, XML_MALFORMED, name,
                "the prefix \"%.*s\" is not declared: add xmlns:%.*s=\"...\" to this element or to "
                "the root",
                NAME_ARGS(prefix), NAME_ARGS(prefix));
}

static bool scan_attribute(struct scanner *scanner, struct span name)
{
    skip_blanks(scanner);
    bool has_equals = take(scanner, '=');
    skip_blanks(scanner);
    if (!has_equals || !(take(scanner, '"') || take(scanner, '\'')))
        return MALFORMED(scanner, "the attribute %.*s needs \"=\" and a value in quotes",
                         NAME_ARGS(name));
    const char *close = memchr(scanner->at, scanner->at[-1], rest(scanner).size);
    if (!close || span_has(span_between(scanner->at, close), '<'))
        return MALFORMED(
            scanner,
            "the value of %.*s lacks its closing quote, or holds a \"<\" that should be &lt;",
            NAME_ARGS(name));
    struct xml_tree *tree = scanner->tree;
    tree->attributes = must_grow(tree->attributes, tree->attribute_count,
                                 &scanner->attribute_capacity, sizeof(*tree->attributes));
    struct xml_attribute *attribute = &tree->attributes[tree->attribute_count++];
    *attribute = (struct xml_attribute){
        .start = name.data,
        .ns = "",
        .name_size = (uint32_t)name.size,
        .prefix_size = prefix_size_of(name),
        .value_offset = (uint32_t)(scanner->at - name.data),
        .value_size = (uint32_t)(close - scanner->at),
    };
    scanner->at = close + 1;
    bool declares = span_is(name, "xmlns") || span_starts(name, "xmlns:");
    return !declares || declare(scanner, attribute);
}

static bool scan_attributes(struct scanner *scanner, struct xml_node *node)
{
    for (;;) {
        skip_blanks(scanner);
        struct span name = take_name(scanner);
        if (!name.size)
            break;
        if (++node->attribute_count > XML_ATTRIBUTES_MAX)
            return OVER_LIMIT(scanner, "an element has more than %d attributes, which is the limit",
                              XML_ATTRIBUTES_MAX);
        if (!scan_attribute(scanner, name))
            return false;
    }
    struct xml_tree *tree = scanner->tree;
    for (size_t i = tree->attribute_count - node->attribute_count; i < tree->attribute_count; i++) {
        struct xml_attribute *attribute = &tree->attributes[i];
        if (attribute->prefix_size && !attribute->ns[0] &&
            !resolve(scanner, attribute->start, attribute->prefix_size, &attribute->ns))
            return false;
    }
    return true;
}

static void close_element(struct scanner *scanner, const char *close_tag)
{
    const struct open_element *open = &scanner->open[--scanner->depth];
    struct xml_node *node = &scanner->tree->nodes[open->node];
    node->close_offset = (uint32_t)(close_tag - node->start);
    node->end_offset = (uint32_t)(scanner->at - node->start);
    node->descendant_count = (uint32_t)(scanner->tree->node_count - open->node - 1);
    scanner->binding_count = open->outer_binding_count;
}

static struct xml_node *open_element(struct scanner *scanner, struct span name)
{
    struct xml_tree *tree = scanner->tree;
    size_t index = tree->node_count++;
    size_t parent = scanner->depth ? scanner->open[scanner->depth - 1].node : index;
    scanner->open[scanner->depth++] = (struct open_element){index, scanner->binding_count};
    tree->nodes = must_grow(tree->nodes, index, &scanner->node_capacity, sizeof(*tree->nodes));
    tree->nodes[index] = (struct xml_node){
        .start = name.data - 1,
        .name_size = (uint32_t)name.size,
        .prefix_size = prefix_size_of(name),
        .parent_distance = (uint32_t)(index - parent),
    };
    return &tree->nodes[index];
}

static bool scan_start_tag(struct scanner *scanner)
{
    struct span name = take_name(scanner);
    if (!name.size)
        return MALFORMED(scanner, "\"<\" starts no tag here: in text, write it as &lt;");
    if (scanner->tree->node_count && !scanner->depth)
        return MALFORMED(scanner, "<%.*s> stands after the end of the root element",
                         NAME_ARGS(name));
    if (scanner->depth == XML_DEPTH_MAX)
        return OVER_LIMIT(scanner, "elements nest more than %d deep, which is the limit",
                          XML_DEPTH_MAX);
    struct xml_node *node = open_element(scanner, name);
    if (!scan_attributes(scanner, node))
        return false;
    bool empty = take(scanner, '/');
    if (!take(scanner, '>'))
        return STOP(scanner, XML_MALFORMED, node->start, "the tag <%.*s lacks its closing \">\"",
                    NAME_ARGS(name));
    node->content_offset = (uint32_t)(scanner->at - node->start);
    if (!resolve(scanner, name.data, node->prefix_size, &node->ns))
        return false;
    if (empty)
        close_element(scanner, scanner->at);
    return true;
}

static const struct xml_node *innermost(const struct scanner *scanner)
{
    return &scanner->tree->nodes[scanner->open[scanner->depth - 1].node];
}

static bool scan_end_tag(struct scanner *scanner, const char *tag)
{
    struct span name = take_name(scanner);
    if (!scanner->depth)
        return MALFORMED(scanner, "</%.*s> closes nothing", NAME_ARGS(name));
    const struct xml_node *node = innermost(scanner);
    if (!span_same(name, xml_qualified_name(node)))
        return MALFORMED(scanner, "</%.*s> does not match <%.*s> of line %u, which is still open",
                         NAME_ARGS(name), NAME_ARGS(xml_qualified_name(node)),
                         xml_line(scanner->tree, node));
    skip_blanks(scanner);
    if (!take(scanner, '>'))
        return MALFORMED(scanner, "the tag </%.*s lacks its closing \">\"", NAME_ARGS(name));
    close_element(scanner, tag);
    return true;
}

static bool skip_section(struct scanner *scanner, const char *open, const char *close)
{
    const char *found = span_find(span_tail(rest(scanner), strlen(open)), close);
    if (!found)
        return MALFORMED(scanner, "\"<%s\" is never closed by \"%s\"", open, close);
    scanner->at = found + strlen(close);
    return true;
}

/* Reads what follows a "<". */
static bool scan_markup(struct scanner *scanner)
{
    const char *tag = scanner->at++;
    struct span next = rest(scanner);
    if (take(scanner, '/'))
        return scan_end_tag(scanner, tag);
    if (next.size && next.data[0] == '?')
        return skip_section(scanner, "?", "?>");
    if (!next.size || next.data[0] != '!')
        return scan_start_tag(scanner);
    if (span_starts(next, "!--"))
        return skip_section(scanner, "!--", "-->");
    if (span_starts(next, "![CDATA["))
        return skip_section(scanner, "![CDATA[", "]]>");
    if (span_take_nocase(&next, "!DOCTYPE"))
        return MALFORMED(scanner, "a DOCTYPE is never accepted: remove it");
    return MALFORMED(scanner, "\"<!\" starts no comment here: write <!-- like this -->");
}

static bool scan(struct scanner *scanner)
{
    while (scanner->at < scanner->end) {
        const char *tag = memchr(scanner->at, '<', rest(scanner).size);
        scanner->at = tag ? tag : scanner->end;
        if (tag && !scan_markup(scanner))
            return false;
    }
    if (!scanner->tree->node_count)
        return STOP(scanner, XML_MALFORMED, scanner->tree->text.data,
                    "the text is empty or holds no XML element");
    if (scanner->depth)
        return MALFORMED(scanner, "the text ends while <%.*s> of line %u is still open",
                         NAME_ARGS(xml_qualified_name(innermost(scanner))),
                         xml_line(scanner->tree, innermost(scanner)));
    return true;
}

/* Trims the arrays, which then no longer move, and points each node at its attributes. */
static void finish(struct xml_tree *tree)
{
    tree->nodes = must_resize(tree->nodes, tree->node_count, sizeof(*tree->nodes));
    tree->attributes =
        must_resize(tree->attributes, tree->attribute_count, sizeof(*tree->attributes));
    const struct xml_attribute *next = tree->attributes;
    for (size_t i = 0; i < tree->node_count; i++) {
        tree->nodes[i].attributes = next;
        next += tree->nodes[i].attribute_count;
    }
}

enum xml_result xml_tree_build(struct xml_tree *tree, struct span text, struct error *error)
{
    *tree = (struct xml_tree){.text = text};
    struct scanner scanner = {.tree = tree, .at = text.data, .end = span_end(text), .error = error};
    if (!scan(&scanner)) {
        xml_tree_free(tree);
        return scanner.result;
    }
    finish(tree);
    return XML_OK;
}
