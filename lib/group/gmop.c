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

void gmop_write_mark_request(struct buffer *out, const char *operation, const struct mark *mark)
{
    buffer_printf(out, XML_DECLARATION "<document xmlns=\"" GMOP_NS "\"><request><%s>\n",
                  operation);
    mark_write(out, mark, span_of("\n"));
    buffer_printf(out, "\n</%s></request></document>\n", operation);
}

void gmop_write_creation_response(struct buffer *out, const char *etag)
{
    buffer_printf(out,
                  XML_DECLARATION
                  "<document xmlns=\"" GMOP_NS "\"><response>\n"
                  "<group-regroup-creation-response>\n"
                  "  <temporary-group-document-ETag>\"%s\"</temporary-group-document-ETag>\n"
                  "</group-regroup-creation-response>\n"
                  "</response></document>\n",
                  etag);
}
