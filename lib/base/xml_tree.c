#include "base/xml_tree.h"

#include "base/text.h"

void xml_tree_free(struct xml_tree *tree)
{
    free(tree->nodes);
    free(tree->attributes);
    map_clear(&tree->namespaces, free);
    *tree = (struct xml_tree){0};
}

size_t xml_tree_memory(const struct xml_tree *tree)
{
    return tree->node_count * sizeof(*tree->nodes) +
           tree->attribute_count * sizeof(*tree->attributes);
}

const struct xml_node *xml_parent(const struct xml_node *node)
{
    return node && node->parent_distance ? node - node->parent_distance : NULL;
}

const struct xml_node *xml_first_child(const struct xml_node *node)
{
    return node && node->descendant_count ? node + 1 : NULL;
}

const struct xml_node *xml_next_sibling(const struct xml_node *node)
{
    const struct xml_node *parent = xml_parent(node);
    if (!parent)
        return NULL;
    const struct xml_node *next = node + node->descendant_count + 1;
    return xml_contains(parent, next) ? next : NULL;
}

bool xml_contains(const struct xml_node *outer, const struct xml_node *inner)
{
    return inner >= outer && inner <= outer + outer->descendant_count;
}

bool xml_is(const struct xml_node *node, const char *ns, const char *name)
{
    return node && span_is(xml_name(node), name) && (!ns || strcmp(node->ns, ns) == 0);
}

const struct xml_node *xml_child(const struct xml_node *parent, const char *ns, const char *name)
{
    XML_EACH_CHILD(child, parent) {
        if (xml_is(child, ns, name))
            return child;
    }
    return NULL;
}

const struct xml_attribute *xml_attribute(const struct xml_node *node, const char *ns,
                                          const char *name)
{
    for (size_t i = 0; node && i < node->attribute_count; i++) {
        const struct xml_attribute *attribute = &node->attributes[i];
        if (span_is(xml_attribute_name(attribute), name) && strcmp(attribute->ns, ns) == 0)
            return attribute;
    }
    return NULL;
}

static int compare_start(const void *at, const void *node)
{
    const char *start = ((const struct xml_node *)node)->start;
    return ((const char *)at > start) - ((const char *)at < start);
}

const struct xml_node *xml_node_at(const struct xml_tree *tree, const char *at)
{
    return bsearch(at, tree->nodes, tree->node_count, sizeof(*tree->nodes), compare_start);
}

unsigned xml_line(const struct xml_tree *tree, const struct xml_node *node)
{
    return text_line_of(tree->text, node->start);
}

struct span xml_declared_prefix(const struct xml_attribute *declaration)
{
    struct span name = xml_attribute_name(declaration);
    return declaration->prefix_size ? name : span_head(name, 0);
}

void xml_scope_at(const struct xml_node *node, struct xml_scope *scope)
{
    scope->count = 0;
    for (; node; node = xml_parent(node)) {
        for (size_t i = 0; i < node->attribute_count; i++) {
            const struct xml_attribute *attribute = &node->attributes[i];
            if (xml_is_declaration(attribute) &&
                !xml_scope_find(scope, xml_declared_prefix(attribute)))
                scope->declarations[scope->count++] = attribute;
        }
    }
}

const struct xml_attribute *xml_scope_find(const struct xml_scope *scope, struct span prefix)
{
    for (size_t i = 0; i < scope->count; i++) {
        if (span_same(xml_declared_prefix(scope->declarations[i]), prefix))
            return scope->declarations[i];
    }
    return NULL;
}
