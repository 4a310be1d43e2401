#include "group/group.h"

#include "base/identity.h"
#include "base/xml_value.h"
#include "group/rules.h"

#define FIRST_DRAFT_ENABLER "g.3gpp.mcptt"

const struct xml_node *group_list_service(const struct xcap_document *document)
{
    return xml_child(document->tree.nodes, GROUP_NS, "list-service");
}

static const struct xml_node *list_of(const struct xcap_document *document)
{
    return xml_child(group_list_service(document), GROUP_NS, "list");
}

/* 7.2.8 */
static bool is_mcptt_service(const struct xml_node *service)
{
    char *enabler = xml_attribute_copy(service, "enabler");
    bool enables =
        span_is(span_of(enabler), MCPTT_ICSI) || span_is(span_of(enabler), FIRST_DRAFT_ENABLER);
    free(enabler);
    if (!enables || !xml_is(service, OMA_EXTENSIONS_NS, "service"))
        return false;
    XML_EACH_CHILD(media, service) {
        if (xml_is(media, OMA_EXTENSIONS_NS, "group-media") &&
            xml_child(media, MCPTT_NS, "mcptt-speech"))
            return true;
    }
    return false;
}

/* Takes `written`. A request may repeat a constituent, and the document keeps its words. */
static void add_group_id(struct names *ids, char *written)
{
    char *id = identity_canonical(span_of(written));
    if (id && !names_have(ids, id))
        names_add(ids, span_of(id));
    free(id);
    free(written);
}

static void read_child(struct group *group, const struct xml_node *child)
{
    if (xml_is(child, OMA_EXTENSIONS_NS, "supported-services")) {
        XML_EACH_CHILD(service, child)
            group->is_mcptt |= is_mcptt_service(service);
    } else if (xml_is(child, MCPTT_NS, TEMPORARY_ELEMENT)) {
        group->is_temporary = true;
        XML_EACH_CHILD(id, xml_child(child, MCPTT_NS, "constituent-MCPTT-group-IDs"))
            add_group_id(&group->constituents, xml_text_copy(id));
    } else if (xml_is(child, MCPTT_NS, MARK_ELEMENT)) {
        add_group_id(&group->regrouped_in, xml_attribute_copy(child, "temporary-MCPTT-group-ID"));
    }
}

static bool has_one_group(const struct xcap_document *document, struct xcap_failure *failure)
{
    const struct xml_tree *tree = &document->tree;
    const struct xml_node *service = group_list_service(document);
    if (!xml_is(tree->nodes, GROUP_NS, "group") || !xml_attribute(service, "", "uri"))
        return CONFLICT(failure, XCAP_SCHEMA_VALIDATION_ERROR, xml_line(tree, tree->nodes),
                        "the root must be <group xmlns=\"" GROUP_NS "\">, around a <list-service>");
    const struct xml_node *second = xml_next_sibling(service);
    return !second || CONFLICT(failure, XCAP_CONSTRAINT_FAILURE, xml_line(tree, second),
                               "a document holds one <list-service>: give this group a document "
                               "of its own");
}

struct group *group_read(const struct xcap_document *document, struct xcap_failure *failure)
{
    if (!has_one_group(document, failure))
        return NULL;
    const struct xml_node *service = group_list_service(document);
    struct group *group = must_alloc(sizeof(*group));
    group->written_id = xml_attribute_copy(service, "uri");
    group->id = identity_canonical(span_of(group->written_id));
    group->name = xml_text_copy(xml_child(service, GROUP_NS, "display-name"));
    group->rules = rules_read(service);
    shared_read(&group->settings, service, &(struct error){0}); /* the schema has judged them */
    XML_EACH_CHILD(child, service)
        read_child(group, child);
    if (members_read(&group->members, &document->tree, list_of(document), failure))
        return group;
    group_free(group);
    return NULL;
}

void group_free(struct group *group)
{
    if (!group)
        return;
    free(group->written_id);
    free(group->id);
    free(group->name);
    names_free(&group->constituents);
    names_free(&group->regrouped_in);
    members_free(&group->members);
    rules_free(group->rules);
    free(group);
}

struct xcap_view group_view_own_entry(const struct group *group,
                                      const struct xcap_document *document, const char *member)
{
    const struct member *own = members_find(&group->members, member);
    return (struct xcap_view){
        .document = document,
        .pruned = list_of(document),
        .kept = own ? &document->tree.nodes[own->node] : NULL,
    };
}

struct xcap_body group_without_list(const struct xcap_document *document)
{
    return xcap_body_without(document, list_of(document));
}
