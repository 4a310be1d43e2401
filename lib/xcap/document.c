#include "xcap/document.h"

#include "base/xml_value.h"

/* Leaves `search` at its end if there is no such child. */
static const struct xml_node *search_uri(const struct xcap_document *document,
                                         const struct xml_node *parent, struct span value,
                                         struct lookup_search *search)
{
    const struct xml_node *found = NULL;
    struct buffer scratch = {0};
    uint32_t scope = (uint32_t)(parent - document->tree.nodes);
    *search = lookup_start(&document->by_uri, scope, value);
    for (size_t index = 0; !found && lookup_next(search, &index);) {
        const struct xml_node *node = &document->tree.nodes[index];
        if (xml_parent(node) == parent &&
            span_same(xml_attribute_value(xml_attribute(node, "", "uri"), &scratch), value))
            found = node;
    }
    buffer_free(&scratch);
    return found;
}

const struct xml_node *xcap_document_find_uri(const struct xcap_document *document,
                                              const struct xml_node *parent, struct span value)
{
    struct lookup_search search;
    return search_uri(document, parent, value, &search);
}

static void index_uris(struct xcap_document *document)
{
    const struct xml_tree *tree = &document->tree;
    struct buffer scratch = {0};
    size_t most =
        tree->attribute_count < tree->node_count ? tree->attribute_count : tree->node_count;
    lookup_init(&document->by_uri, most);
    for (size_t i = 1; i < tree->node_count; i++) {
        const struct xml_node *node = &tree->nodes[i];
        const struct xml_attribute *uri = xml_attribute(node, "", "uri");
        struct lookup_search search;
        if (!uri)
            continue;
        if (search_uri(document, xml_parent(node), xml_attribute_value(uri, &scratch), &search))
            document->uris_repeat = true;
        else
            lookup_add(&document->by_uri, &search, i);
    }
    buffer_free(&scratch);
}

static struct xcap_document *complete(struct xcap_document *document, struct blob *text,
                                      bool has_tree)
{
    if (!has_tree) {
        free(document);
        return NULL;
    }
    document->text = blob_hold(text);
    atomic_init(&document->references, 1);
    index_uris(document);
    return document;
}

struct xcap_document *xcap_document_parse(struct blob *text, const struct xml_schema *schema,
                                          struct xcap_failure *failure)
{
    struct xcap_document *document = must_alloc(sizeof(*document));
    enum xml_result result = xml_parse(&document->tree, text->bytes, schema, &failure->error);
    xcap_failure_from_xml(failure, result);
    return complete(document, text, result == XML_OK || result == XML_INVALID);
}

struct xcap_document *xcap_document_restore(struct blob *text, struct error *error)
{
    struct xcap_document *document = must_alloc(sizeof(*document));
    return complete(document, text, xml_tree_build(&document->tree, text->bytes, error) == XML_OK);
}

struct xcap_document *xcap_document_hold(struct xcap_document *document)
{
    if (document)
        atomic_fetch_add(&document->references, 1);
    return document;
}

void xcap_document_release(struct xcap_document *document)
{
    if (!document || atomic_fetch_sub(&document->references, 1) > 1)
        return;
    lookup_free(&document->by_uri);
    xml_tree_free(&document->tree);
    blob_release(document->text);
    free(document);
}

size_t xcap_document_memory(const struct xcap_document *document)
{
    return sizeof(*document) + document->text->bytes.size + xml_tree_memory(&document->tree) +
           lookup_memory(&document->by_uri);
}
