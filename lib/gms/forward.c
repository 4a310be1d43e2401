/* Reading a partner's group through this server. */
#include <stdio.h>

#include "base/text.h"
#include "gms/exchange.h"
#include "gms/service.h"
#include "group/gmop.h"

/* Whatever a partner sends goes on into our headers. */
static bool is_header_value(struct span text)
{
    return text.size < ETAG_SIZE && text_is_printable(text);
}

static void pass_on(struct exchange *exchange, const struct partner_answer *answer)
{
    struct gms_reply *reply = &exchange->reply;
    struct span etag = span_unwrap(span_trim(span_of(answer->etag)), '"', '"');
    struct blob *body = blob_copy(answer->body);
    reply->status = answer->status;
    reply->body = (struct xcap_body){body, {body->bytes}};
    if (is_header_value(etag) && !span_has(etag, '"'))
        snprintf(reply->etag, ETAG_SIZE, "%.*s", SPAN_ARGS(etag));
    if (answer->content_type && is_header_value(span_of(answer->content_type)))
        reply->content_type = exchange->forwarded_type = copy_text(answer->content_type);
}

/* Its 401 is about us, and a redirection would lead the client away from its own server. */
static void on_answer(void *context, const struct partner_answer *answer)
{
    struct exchange *exchange = context;
    enum status status = answer->status;
    bool is_verdict = status_is_refusal(status) && status < STATUS_INTERNAL_ERROR &&
                      status != STATUS_UNAUTHORIZED;
    exchange->call = NULL;
    if (status == STATUS_OK || status == STATUS_NOT_MODIFIED || status == STATUS_CONFLICT) {
        pass_on(exchange, answer);
    } else {
        struct buffer outcome = {0};
        partner_add_outcome(&outcome, answer);
        REFUSE(&exchange->reply.failure,
               is_verdict ? status
               : status   ? STATUS_BAD_GATEWAY
                          : STATUS_GATEWAY_TIMEOUT,
               "%s is a group of partner %s, which %s", exchange->location.identity,
               exchange->forwarded_to, buffer_text(&outcome));
        buffer_free(&outcome);
    }
    exchange_finish(exchange);
}

bool exchange_forward(struct exchange *exchange)
{
    struct gms *gms = exchange->operation.gms;
    const struct gms_request *request = exchange->request;
    const struct gms_partner *partner = location_partner(&exchange->location, gms, request->who);
    if (!partner)
        return false;
    char *target = location_for_partner(&exchange->location);
    struct partner_request forwarded = {
        .partner = partner,
        .method = request->method == METHOD_POST ? "POST" : "GET",
        .target = target,
        .identity = request->who->identity,
        .content_type = request->method == METHOD_POST ? gmop_type_of(request->content_type) : NULL,
        .body = request->method == METHOD_POST ? span_of(GMOP_WITHOUT_LIST_REQUEST) : span_of(""),
        .conditions = request->conditions,
    };
    exchange_stop_counting(exchange);
    exchange->forwarded_to = copy_text(partner->name);
    exchange->call = partner_call(gms, &forwarded, on_answer, exchange);
    free(target);
    return true;
}
