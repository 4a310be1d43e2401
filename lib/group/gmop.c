#include "group/gmop.h"

#include "base/media_type.h"

const char *gmop_type_of(const char *content_type)
{
    if (media_type_is(span_of(content_type), GMOP_TYPE))
        return GMOP_TYPE;
    return media_type_is(span_of(content_type), GMOP_DRAFT_TYPE) ? GMOP_DRAFT_TYPE : NULL;
}

const struct xml_node *gmop_request(const struct xml_tree *tree)
{
    if (!xml_is(tree->nodes, GMOP_NS, "document"))
        return NULL;
    return xml_first_child(xml_child(tree->nodes, GMOP_NS, "request"));
}
