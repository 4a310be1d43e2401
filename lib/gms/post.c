/* POST of a group management operation (TS 24.481 7.3). */
#include "base/text.h"
#include "gms/exchange.h"
#include "group/gmop.h"

static void parse_body(struct operation *operation)
{
    struct exchange *exchange = exchange_of(operation);
    struct xcap_failure *failure = &exchange->reply.failure;
    xcap_failure_from_xml(
        failure, xml_parse(&exchange->gmop, exchange->request->body->bytes, NULL, &failure->error));
}

static void dispatch(struct operation *operation)
{
    struct exchange *exchange = exchange_of(operation);
    struct xcap_failure *failure = &exchange->reply.failure;
    const struct xml_node *request = failure->status ? NULL : gmop_request(&exchange->gmop);
    if (xml_is(request, GMOP_NS, "get-excluding-memberlist")) {
        exchange_get_without_list(operation);
        return;
    }
    if (request)
        CONFLICT(failure, XCAP_CONSTRAINT_FAILURE, xml_line(&exchange->gmop, request),
                 "this server has no operation <%.*s>",
                 SPAN_ARGS(text_excerpt(xml_qualified_name(request))));
    else if (!failure->status)
        CONFLICT(failure, XCAP_SCHEMA_VALIDATION_ERROR, 1,
                 "the body must be a <document xmlns=\"" GMOP_NS "\"> whose <request> holds an "
                 "operation");
    exchange_finish(exchange);
}

void exchange_post(struct operation *operation)
{
    struct exchange *exchange = exchange_of(operation);
    const struct gms_request *request = exchange->request;
    if (gmop_type_of(request->content_type)) {
        operation_offload(operation, request->body->bytes.size, parse_body, dispatch);
        return;
    }
    REFUSE(&exchange->reply.failure, STATUS_UNSUPPORTED_TYPE,
           "a POST needs Content-Type: " GMOP_TYPE);
    exchange_finish(exchange);
}
