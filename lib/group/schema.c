#include "group/schema.h"

#include "base/xml_value.h"
#include "schemas.h"

#define XSD_NS "http://www.w3.org/2001/XMLSchema"

static bool learn_names(struct group_schema *schema, struct span xsd, struct error *error)
{
    struct xml_tree tree;
    if (xml_tree_build(&tree, xsd, error) != XML_OK)
        return false;
    struct map *vocabulary = must_alloc(sizeof(*vocabulary));
    char *ns = xml_attribute_copy(tree.nodes, "targetNamespace");
    map_put(&schema->vocabularies, ns, vocabulary);
    free(ns);
    for (size_t i = 0; i < tree.node_count; i++) {
        const struct xml_node *node = &tree.nodes[i];
        char *name = xml_is(node, XSD_NS, "element") ? xml_attribute_copy(node, "name") : NULL;
        if (name)
            map_put(vocabulary, name, vocabulary); /* any pointer but NULL */
        free(name);
    }
    xml_tree_free(&tree);
    return true;
}

struct group_schema *group_schema_new(struct error *error)
{
    struct group_schema *schema = must_alloc(sizeof(*schema));
    struct xml_schema_file *files = must_alloc(embedded_schema_count * sizeof(*files));
    bool learnt = true;
    for (size_t i = 0; learnt && i < embedded_schema_count; i++) {
        files[i].name = embedded_schemas[i].name;
        files[i].text = span_of(embedded_schemas[i].text);
        learnt = learn_names(schema, files[i].text, error);
    }
    if (learnt)
        schema->xsd = xml_schema_compile(files, embedded_schema_count, error);
    free(files);
    if (schema->xsd)
        return schema;
    group_schema_free(schema);
    return NULL;
}

static void free_vocabulary(void *vocabulary)
{
    map_clear(vocabulary, NULL);
    free(vocabulary);
}

void group_schema_free(struct group_schema *schema)
{
    if (!schema)
        return;
    xml_schema_free(schema->xsd);
    map_clear(&schema->vocabularies, free_vocabulary);
    free(schema);
}

const struct map *group_schema_vocabulary(const struct group_schema *schema, const char *ns)
{
    return map_get(&schema->vocabularies, ns);
}

bool group_schema_knows(const struct group_schema *schema, const char *ns, struct span name)
{
    const struct map *vocabulary = group_schema_vocabulary(schema, ns);
    return vocabulary && map_find(vocabulary, name);
}
