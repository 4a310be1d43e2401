/*
 * Where each element and attribute stands in the bytes of an XML document. The tree points into
 * those bytes and copies none, so reading a node is cutting a slice, and an edit is a splice.
 *
 * Building a tree checks structure and limits, and is safe on any input. It does not prove that
 * the text is well-formed: input from outside goes through xml_parse (xml_parse.h).
 */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "base/map.h"

#define XML_NAMESPACE "http://www.w3.org/XML/1998/namespace"
#define XMLNS_NAMESPACE "http://www.w3.org/2000/xmlns/"
#define XML_DECLARATION "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"

/* libxml2 takes quadratic time in the last three, so they are checked before it sees the text. */
enum {
    XML_DEPTH_MAX = 64,
    XML_ATTRIBUTES_MAX = 256,     /* of one element */
    XML_BINDINGS_MAX = 256,       /* namespace declarations in scope */
    XML_NAMESPACE_SIZE_MAX = 256, /* it is written once, and read again for each element */
};

enum xml_result {
    XML_OK,
    XML_NOT_UTF8,
    XML_MALFORMED,
    XML_OVER_LIMIT,
    XML_INVALID, /* well-formed, but against the schema */
};

struct xml_attribute {
    const char *start; /* of its name */
    const char *ns;    /* "" for none; XMLNS_NAMESPACE for a namespace declaration */
    uint32_t name_size;
    uint32_t prefix_size; /* with the colon */
    uint32_t value_offset;
    uint32_t value_size;
};

/* Nodes lie in document order, so a node's descendants are the nodes right after it. */
struct xml_node {
    const char *start; /* the "<" that the offsets count from */
    const char *ns;    /* "" for none */
    const struct xml_attribute *attributes;
    uint32_t content_offset; /* in <a/>, all three offsets are equal */
    uint32_t close_offset;
    uint32_t end_offset;
    uint32_t name_size;
    uint32_t prefix_size;     /* with the colon */
    uint32_t parent_distance; /* 0 for the root */
    uint32_t descendant_count;
    uint32_t attribute_count;
};

struct xml_tree {
    struct span text;
    struct xml_node *nodes; /* the root first */
    size_t node_count;
    struct xml_attribute *attributes;
    size_t attribute_count;
    struct map namespaces; /* owns the strings that `ns` points to */
};

/* `text` must outlive the tree. After a failure there is nothing to free. */
enum xml_result xml_tree_build(struct xml_tree *tree, struct span text, struct error *error);
void xml_tree_free(struct xml_tree *tree);
size_t xml_tree_memory(const struct xml_tree *tree);

/* Walking. Functions that return a node or an attribute take NULL, and then return NULL. */

const struct xml_node *xml_parent(const struct xml_node *node);
const struct xml_node *xml_first_child(const struct xml_node *node);
const struct xml_node *xml_next_sibling(const struct xml_node *node);

/* NOLINTBEGIN(bugprone-macro-parentheses): `child` is declared here */
#define XML_EACH_CHILD(child, parent)                                   \
    for (const struct xml_node *child = xml_first_child(parent); child; \
         child = xml_next_sibling(child))
/* NOLINTEND(bugprone-macro-parentheses) */

/* Has the node this local name, in this namespace? A NULL `ns` matches any. */
bool xml_is(const struct xml_node *node, const char *ns, const char *name);
const struct xml_node *xml_child(const struct xml_node *parent, const char *ns, const char *name);
const struct xml_attribute *xml_attribute(const struct xml_node *node, const char *ns,
                                          const char *name);

/* Is `inner` the node `outer` itself, or below it? */
bool xml_contains(const struct xml_node *outer, const struct xml_node *inner);

/* The element whose "<" is at `at`, or NULL. */
const struct xml_node *xml_node_at(const struct xml_tree *tree, const char *at);

/* Slices of the text. */

static inline struct span xml_qualified_name(const struct xml_node *node)
{
    return (struct span){node->start + 1, node->name_size};
}

static inline struct span xml_name(const struct xml_node *node)
{
    return (struct span){node->start + 1 + node->prefix_size, node->name_size - node->prefix_size};
}

static inline struct span xml_outer(const struct xml_node *node)
{
    return (struct span){node->start, node->end_offset};
}

static inline struct span xml_inner(const struct xml_node *node)
{
    return span_between(node->start + node->content_offset, node->start + node->close_offset);
}

static inline bool xml_is_empty_tag(const struct xml_node *node)
{
    return node->content_offset == node->end_offset;
}

static inline struct span xml_attribute_name(const struct xml_attribute *attribute)
{
    return span_between(attribute->start + attribute->prefix_size,
                        attribute->start + attribute->name_size);
}

/* As written: without its quotes, and with its references. */
static inline struct span xml_attribute_raw(const struct xml_attribute *attribute)
{
    return (struct span){attribute->start + attribute->value_offset, attribute->value_size};
}

static inline struct span xml_attribute_quoted(const struct xml_attribute *attribute)
{
    return (struct span){attribute->start + attribute->value_offset - 1, attribute->value_size + 2};
}

/* From its name to its closing quote. */
static inline struct span xml_attribute_outer(const struct xml_attribute *attribute)
{
    return span_between(attribute->start, span_end(xml_attribute_quoted(attribute)));
}

unsigned xml_line(const struct xml_tree *tree, const struct xml_node *node);

/* Namespaces. */

static inline bool xml_is_declaration(const struct xml_attribute *attribute)
{
    return strcmp(attribute->ns, XMLNS_NAMESPACE) == 0;
}

/* The prefix that a declaration binds; empty for the default namespace. */
struct span xml_declared_prefix(const struct xml_attribute *declaration);

struct xml_scope {
    const struct xml_attribute *declarations[XML_BINDINGS_MAX]; /* innermost first */
    size_t count;
};

/* The declarations in force at a node. */
void xml_scope_at(const struct xml_node *node, struct xml_scope *scope);
const struct xml_attribute *xml_scope_find(const struct xml_scope *scope, struct span prefix);
