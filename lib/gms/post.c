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

static void refuse_operation(struct exchange *exchange, const struct xml_node *request)
{
    struct xcap_failure *failure = &exchange->reply.failure;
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

static void dispatch(struct operation *operation)
{
    struct exchange *exchange = exchange_of(operation);
    const struct xml_node *request =
        exchange->reply.failure.status ? NULL : gmop_request(&exchange->gmop);
    bool is_check = xml_is(request, GMOP_NS, GMOP_CHECK);
    if (is_check || xml_is(request, GMOP_NS, GMOP_NOTIFICATION))
        exchange_mark(exchange, xml_child(request, MCPTT_NS, MARK_ELEMENT), is_check);
    else if (exchange->temporary_id) /* 6.3.14.3.2: any other body on a mark is unacceptable */
        exchange_mark(exchange, NULL, true);
    else if (xml_is(request, GMOP_NS, GMOP_WITHOUT_LIST))
        exchange_get_without_list(operation);
    else if (xml_is(request, GMOP_NS, GMOP_CREATION))
        exchange_form(exchange, xml_child(request, GROUP_NS, "group"));
    else
        refuse_operation(exchange, request);
}

static void put_mark(struct operation *operation)
{
    struct exchange *exchange = exchange_of(operation);
    exchange_mark(exchange, exchange->gmop.nodes, false);
}

/* 7.2.12.1 lets a GMS create a mark, so a plain PUT of one is taken as a notification. */
void exchange_write_mark(struct operation *operation)
{
    const struct gms_request *request = exchange_of(operation)->request;
    if (request->method == METHOD_PUT)
        operation_offload(operation, request->body->bytes.size, parse_body, put_mark);
    else
        put_mark(operation);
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
