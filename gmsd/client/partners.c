#include "client/partners.h"

#include "base/clock.h"
#include "client/http_client.h"
#include "sip/door.h"

enum {
    SIZE_ALLOWANCE = 2, /* a partner's document may be larger than ours may */
};

struct pending {
    partner_handler *handler;
    void *context;
};

static void on_result(void *context, const struct http_result *result)
{
    struct pending *pending = context;
    struct partner_answer answer = {result->status, result->problem, result->content_type,
                                    result->etag,   result->body,    result->warning};
    pending->handler(pending->context, &answer);
    free(pending);
}

static void add_header(struct names *headers, const char *name, const char *value)
{
    if (value)
        names_adopt(headers, format_text("%s: %s", name, value));
}

static void send_request(void *context, const struct partner_request *request,
                         partner_handler *handler, void *handler_context)
{
    struct daemon *daemon = context;
    const struct gms_partner *partner = request->partner;
    struct names headers = {0};
    add_header(&headers, "X-3GPP-Asserted-Identity", request->identity); /* bare, as in A.2.3 */
    add_header(&headers, "Content-Type", request->content_type);
    add_header(&headers, "If-Match", request->conditions.if_match);
    add_header(&headers, "If-None-Match", request->conditions.if_none_match);
    add_header(&headers, FORMATION_HEADER, request->formation);
    char *url = format_text("%s%s", partner->xcap_root, request->target);
    struct http_call call = {
        .method = request->method,
        .url = url,
        .headers = &headers,
        .body = request->body,
        .only_once = request->formation && request->body.size, /* a notification */
        .timeout = (int64_t)partner->timeout * SECOND,
        .size_limit = (size_t)daemon->config->policy.limits.document_size * SIZE_ALLOWANCE,
        .ca = partner->ca,
        .cert = partner->cert,
        .key = partner->key,
    };
    struct pending *pending = must_alloc(sizeof(*pending));
    *pending = (struct pending){handler, handler_context};
    http_client_send(daemon->client, &call, on_result, pending);
    names_free(&headers);
    free(url);
}

static void *subscribe(void *context, const struct partner_subscription *subscription)
{
    struct daemon *daemon = context;
    return daemon->sip ? sip_door_subscribe(daemon->sip, subscription) : NULL;
}

static void unsubscribe(void *context, void *dialog)
{
    struct daemon *daemon = context;
    if (daemon->sip) /* else the door has closed, and taken its dialogs with it */
        sip_door_unsubscribe(dialog);
}

struct partner_link partner_link_of(struct daemon *daemon)
{
    return (struct partner_link){send_request, subscribe, unsubscribe, daemon};
}
