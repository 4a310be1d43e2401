#include "xcap/resource_list.h"

#include "base/xml_parse.h"
#include "base/xml_value.h"

static bool read_entries(const struct xml_tree *tree, struct names *uris, struct error *error)
{
    if (!xml_is(tree->nodes, RESOURCE_LIST_NS, "resource-lists"))
        return FAIL(error, "its root must be <resource-lists xmlns=\"" RESOURCE_LIST_NS "\">");
    for (size_t i = 1; i < tree->node_count; i++) {
        const struct xml_node *node = &tree->nodes[i];
        if (xml_is(node, RESOURCE_LIST_NS, "entry-ref") ||
            xml_is(node, RESOURCE_LIST_NS, "external"))
            return FAIL_AT(error, xml_line(tree, node),
                           "it refers to other lists: name each resource in an <entry>");
        if (!xml_is(node, RESOURCE_LIST_NS, "entry"))
            continue;
        char *uri = xml_attribute_copy(node, "uri");
        if (!uri || !uri[0]) {
            free(uri);
            return FAIL_AT(error, xml_line(tree, node), "an <entry> lacks its uri");
        }
        names_adopt(uris, uri);
    }
    return true;
}

bool resource_list_read(struct span text, struct names *uris, struct error *error)
{
    struct xml_tree tree;
    bool read = xml_parse(&tree, span_trim(text), NULL, error) == XML_OK &&
                read_entries(&tree, uris, error);
    xml_tree_free(&tree);
    if (!read)
        error_wrap(error, "the resource list");
    return read;
}

void resource_list_write(struct buffer *out, const struct names *uris)
{
    buffer_add_text(out, XML_DECLARATION "<resource-lists xmlns=\"" RESOURCE_LIST_NS "\"><list>\n");
    for (size_t i = 0; i < uris->count; i++) {
        buffer_add_text(out, "<entry");
        xml_add_attribute(out, "uri", span_of(uris->items[i]));
        buffer_add_text(out, "/>\n");
    }
    buffer_add_text(out, "</list></resource-lists>\n");
}
