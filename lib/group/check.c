#include "group/check.h"

#include "base/text.h"
#include "base/xml_value.h"

/* 7.2.8. OMA qualifies the attribute; the drafts do not say. */
static bool must_be_understood(const struct xml_node *node)
{
    bool must = false;
    struct buffer scratch = {0};
    for (size_t i = 0; i < node->attribute_count; i++) {
        const struct xml_attribute *attribute = &node->attributes[i];
        if (!span_is(xml_attribute_name(attribute), "must-understand"))
            continue;
        struct span value = span_trim(xml_attribute_value(attribute, &scratch));
        must |= !span_is(value, "false") && !span_is(value, "0");
    }
    buffer_free(&scratch);
    return must;
}

static bool check_mcptt_element(const struct group_limits *limits, const struct xml_tree *tree,
                                const struct xml_node *node, struct xcap_failure *failure)
{
    struct span name = xml_name(node);
    if (span_is(name, "group-key-transport-payload"))
        return CONFLICT(failure, XCAP_CONSTRAINT_FAILURE, xml_line(tree, node),
                        "keys never stand in a group document: remove "
                        "<group-key-transport-payload>");
    /* The schema enforces the widest range. A mark's priority is not its manager's to mend. */
    uint64_t priority = 0;
    bool limited = limits->max_priority < GROUP_PRIORITY_MAX && span_ends(name, "-priority") &&
                   !xml_is(xml_parent(node), MCPTT_NS, MARK_ELEMENT);
    if (limited && xml_number(node, &priority) && priority > limits->max_priority)
        return CONFLICT(failure, XCAP_SCHEMA_VALIDATION_ERROR, xml_line(tree, node),
                        "<%.*s> is %u, above this server's max-priority: use 0 to %u",
                        SPAN_ARGS(name), (unsigned)priority, limits->max_priority);
    return true;
}

static bool check_elements(const struct group_limits *limits, const struct xml_tree *tree,
                           struct group_warnings *warnings, struct xcap_failure *failure)
{
    for (size_t i = 0; i < tree->node_count; i++) {
        const struct xml_node *node = &tree->nodes[i];
        if (group_schema_knows(limits->schema, node->ns, xml_name(node))) {
            if (strcmp(node->ns, MCPTT_NS) == 0 &&
                !check_mcptt_element(limits, tree, node, failure))
                return false;
        } else if (must_be_understood(node)) {
            return CONFLICT(failure, XCAP_CONSTRAINT_FAILURE, xml_line(tree, node),
                            "<%.*s> is unknown and marked must-understand, so clients would ignore "
                            "the whole group: remove the element or that attribute",
                            SPAN_ARGS(text_excerpt(xml_qualified_name(node))));
        } else {
            group_warn_of_unknown(warnings, limits->schema, tree, node);
        }
    }
    return true;
}

struct group *group_check(const struct group_limits *limits, const struct xcap_document *document,
                          struct group_warnings *warnings, struct xcap_failure *failure)
{
    if (!check_elements(limits, &document->tree, warnings, failure))
        return NULL;
    struct group *group = group_read(document, failure);
    if (group)
        group_warn_of_settings(warnings, group, document);
    return group;
}
