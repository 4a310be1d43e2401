#include "sip/body.h"

#include "base/media_type.h"
#include "base/text.h"
#include "base/xml_parse.h"
#include "base/xml_value.h"
#include "xcap/resource_list.h"

enum {
    PARTS_MAX = 16
};

/* The published form wraps a value in mcpttURI or mcpttString; the drafts give it bare. */
static void take_value(char **value, const struct xml_node *parameters, const char *name)
{
    const struct xml_node *element = xml_child(parameters, NULL, name);
    if (element && !*value)
        *value = xml_text_copy(xml_first_child(element) ? xml_first_child(element) : element);
}

/* TS 24.379 F.1 */
static bool read_info(struct subscribe_body *body, struct span text, struct error *error)
{
    struct xml_tree tree;
    if (xml_parse(&tree, span_trim(text), NULL, error) != XML_OK)
        return FAIL(error,
                    "mcptt-info is not well-formed XML"); /* a quotation might be the token */
    const struct xml_node *parameters = xml_child(tree.nodes, NULL, "mcptt-Params");
    take_value(&body->token, parameters, "mcptt-access-token");
    take_value(&body->calling_user, parameters, "mcptt-calling-user-id");
    take_value(&body->calling_group, parameters, "mcptt-calling-group-id");
    take_value(&body->calling_group, parameters, "mcptt-group-id");
    xml_tree_free(&tree);
    return true;
}

/* Parts of other types are passed over. */
static bool read_part(struct subscribe_body *body, struct span type, struct span content,
                      struct error *error)
{
    if (media_type_is(type, RESOURCE_LIST_TYPE)) {
        body->has_list = true;
        return resource_list_read(content, &body->uris, error);
    }
    /* 6.3.13.3.2.2 spells it both ways. */
    bool is_info = media_type_is(type, MCPTT_INFO_TYPE) ||
                   media_type_is(type, "application/vnd.3gpp.mcpttinfo+xml");
    return !is_info || read_info(body, content, error);
}

/* RFC 2046 5.1.1. Takes all up to the next delimiter line, and that line. */
static bool take_part(struct span *rest, struct span boundary, struct span *part, bool *is_last)
{
    const char *start = rest->data;
    while (rest->size) {
        struct span line = span_cut(rest, '\n');
        const char *end = line.data;
        if (!span_take(&line, "--") || !span_same(span_head(line, boundary.size), boundary))
            continue;
        line = span_tail(line, boundary.size);
        *is_last = span_take(&line, "--");
        if (span_trim(line).size)
            continue;
        *part = span_between(start, end);
        return true;
    }
    return false;
}

static bool read_multipart(struct subscribe_body *body, struct span type, struct span rest,
                           struct error *error)
{
    struct span boundary;
    struct span part;
    bool is_last = false;
    if (!media_type_parameter(type, "boundary", &boundary) || !boundary.size)
        return FAIL(error, "Content-Type: multipart/mixed needs its boundary parameter");
    for (size_t count = 0; !is_last; count++) {
        if (count > PARTS_MAX)
            return FAIL(error, "the body has more than the limit of %d parts", PARTS_MAX);
        if (!take_part(&rest, boundary, &part, &is_last))
            return FAIL(error, "the multipart body lacks its closing boundary");
        struct span part_type = span_of("");
        for (struct span name, value; count && header_next(&part, &name, &value);) {
            if (header_is(name, "Content-Type"))
                part_type = value;
        }
        if (!read_part(body, part_type, part, error))
            return false;
    }
    return true;
}

bool subscribe_body_read(struct subscribe_body *body, const struct message *message,
                         struct xcap_failure *failure)
{
    struct span type = message_header(message, "Content-Type");
    if (!span_trim(message->body).size)
        return true;
    bool is_multipart = media_type_is(type, "multipart/mixed");
    bool read = is_multipart ? read_multipart(body, type, message->body, &failure->error)
                             : read_part(body, type, message->body, &failure->error);
    if (read && !body->has_list && !body->token && !is_multipart)
        read = FAIL(&failure->error,
                    "the body must be " RESOURCE_LIST_TYPE ", alone or in multipart/mixed");
    if (!read)
        xcap_failure_classify(failure, STATUS_BAD_REQUEST, XCAP_NO_CONDITION);
    return read;
}

void subscribe_body_free(struct subscribe_body *body)
{
    names_free(&body->uris);
    free(body->token);
    free(body->calling_user);
    free(body->calling_group);
    *body = (struct subscribe_body){0};
}

void subscribe_body_write(struct buffer *out, const char *uri, const char *user, const char *group)
{
    const char *element = user ? "mcptt-calling-user-id" : "mcptt-calling-group-id";
    struct names uris = {0};
    names_add(&uris, span_of(uri));
    buffer_add_text(out,
                    "--" SUBSCRIBE_BOUNDARY "\r\nContent-Type: " RESOURCE_LIST_TYPE "\r\n\r\n");
    resource_list_write(out, &uris);
    buffer_add_text(out,
                    "\r\n--" SUBSCRIBE_BOUNDARY "\r\nContent-Type: " MCPTT_INFO_TYPE "\r\n\r\n");
    buffer_printf(out,
                  "<mcpttinfo xmlns=\"urn:3gpp:ns:mcpttInfo:1.0\"><mcptt-Params><%s "
                  "type=\"Normal\"><mcpttURI>",
                  element);
    text_add_xml(out, span_of(user ? user : group));
    buffer_printf(out, "</mcpttURI></%s></mcptt-Params></mcpttinfo>", element);
    buffer_add_text(out, "\r\n--" SUBSCRIBE_BOUNDARY "--\r\n");
    names_free(&uris);
}
