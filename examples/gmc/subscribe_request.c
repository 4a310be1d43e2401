#include "subscribe_request.h"

#include "base/random.h"
#include "group/terms.h"
#include "xcap/diff.h"
#include "xcap/resource_list.h"

#define MCPTT_INFO_TYPE "application/vnd.3gpp.mcptt-info+xml"
#define MCPTT_INFO_NS "urn:3gpp:ns:mcpttInfo:1.0"

static void open_part(struct buffer *body, const char *boundary, const char *type)
{
    buffer_printf(body, "--%s\r\nContent-Type: %s\r\n\r\n", boundary, type);
}

/* 6.3.13.3.2.2: a client's token travels beside the list. */
static void add_client_body(struct buffer *headers, struct buffer *body, const char *token,
                            const struct names *uris)
{
    char boundary[RANDOM_TAG_SIZE];
    random_hex(boundary, sizeof(boundary));
    buffer_printf(headers, "Content-Type: multipart/mixed;boundary=%s\r\n", boundary);

    open_part(body, boundary, MCPTT_INFO_TYPE);
    buffer_printf(body,
                  XML_DECLARATION "<mcpttinfo xmlns=\"" MCPTT_INFO_NS "\"><mcptt-Params>"
                                  "<mcptt-access-token type=\"Normal\">"
                                  "<mcpttString>%s</mcpttString>"
                                  "</mcptt-access-token></mcptt-Params></mcpttinfo>\r\n",
                  token);
    open_part(body, boundary, RESOURCE_LIST_TYPE);
    resource_list_write(body, uris);
    buffer_printf(body, "\r\n--%s--\r\n", boundary);
}

/* RFC 6050 4: a user states a preference, and only a node of the network asserts. */
static void add_origin(struct buffer *out, const struct caller *caller)
{
    if (caller->token) {
        buffer_add_text(out, "P-Preferred-Service: " MCPTT_ICSI "\r\n");
        return;
    }
    buffer_printf(out, "P-Asserted-Identity: <%s>\r\n", caller->identity); /* 6.3.13.3.2.3 */
    buffer_add_text(out, "P-Asserted-Service: " MCPTT_ICSI "\r\n");
}

void subscribe_request_add(struct buffer *out, const struct caller *caller,
                           const struct names *uris, unsigned seconds)
{
    struct buffer body = {0};
    buffer_add_text(out, "Event: xcap-diff\r\nAccept: " XCAP_DIFF_TYPE "\r\n");
    buffer_printf(out, "Expires: %u\r\n", seconds);
    add_origin(out, caller);
    if (uris && caller->token) {
        add_client_body(out, &body, caller->token, uris);
    } else if (uris) {
        buffer_add_text(out, "Content-Type: " RESOURCE_LIST_TYPE "\r\n");
        resource_list_write(&body, uris);
    }
    buffer_printf(out, "Content-Length: %zu\r\n\r\n%s", body.size, buffer_text(&body));
    buffer_free(&body);
}
