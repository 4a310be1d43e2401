/* The HTTP client of one node and the XCAP door of another. */
#include "group/gmop.h"
#include "simulation/wire.h"
#include "support/documents.h"

struct transfer {
    struct link link;
    struct node *client;
    unsigned client_life;
    struct node *server;
    struct treatment treatment;
    struct principal who;
    struct gms_request request;
    struct timer timeout;
    partner_handler *handler; /* NULL once it has been called */
    void *context;
};

static void conclude(struct transfer *transfer, const struct partner_answer *answer)
{
    partner_handler *handler = transfer->handler;
    transfer->handler = NULL;
    timer_stop(&transfer->timeout);
    if (handler && transfer->client->life == transfer->client_life)
        handler(transfer->context, answer);
}

static void time_out(void *context)
{
    conclude(context, &(struct partner_answer){.problem = "timed out"});
}

static void receive_reply(const struct packet *packet)
{
    struct partner_answer answer = {
        .status = packet->status,
        .content_type = packet->content_type,
        .etag = packet->etag,
        .body = span_of(packet->body),
    };
    conclude(packet->subject, &answer);
}

static void send_reply(void *context, const struct gms_reply *reply)
{
    struct transfer *transfer = context;
    if (transfer->treatment.loses_reply)
        return;
    wire_send((struct packet){
        .from = transfer->server,
        .to = transfer->client,
        .arrive = receive_reply,
        .subject = transfer,
        .status = reply->status,
        .content_type = kept(copy_text(reply->content_type)),
        .etag = reply->etag[0] ? textf("\"%s\"", reply->etag) : NULL,
        .body = body_text(xcap_body_hold(&reply->body)),
    });
}

static void receive_request(const struct packet *packet)
{
    struct transfer *transfer = packet->subject;
    if (transfer->treatment.answer)
        send_reply(transfer, &(struct gms_reply){.status = transfer->treatment.answer});
    else
        gms_handle(transfer->server->rig->gms, &transfer->request, send_reply, transfer);
}

static enum gms_method method_of(const struct partner_request *request)
{
    if (strcmp(request->method, "DELETE") == 0)
        return METHOD_DELETE;
    return strcmp(request->method, "POST") == 0 ? METHOD_POST : METHOD_GET;
}

static enum traffic kind_of(const struct partner_request *request)
{
    if (method_of(request) == METHOD_DELETE)
        return TRAFFIC_DELETE;
    if (request->body.size && span_find(request->body, GMOP_CHECK))
        return TRAFFIC_CHECK;
    if (request->body.size && span_find(request->body, GMOP_NOTIFICATION))
        return TRAFFIC_NOTIFICATION;
    return TRAFFIC_READ;
}

static void copy_request(struct transfer *transfer, const struct partner_request *request)
{
    bool drops_formation = transfer->client->network->drops_formation;
    transfer->who = wire_principal(transfer->client, request->identity);
    transfer->request = (struct gms_request){
        .who = &transfer->who,
        .method = method_of(request),
        .target = span_of(textf("%s", request->target)),
        .content_type = kept(copy_text(request->content_type)),
        .conditions.if_match = kept(copy_text(request->conditions.if_match)),
        .conditions.if_none_match = kept(copy_text(request->conditions.if_none_match)),
        .body = blob_copy(request->body),
        .formation = drops_formation ? NULL : kept(copy_text(request->formation)),
    };
}

void http_send(void *context, const struct partner_request *request, partner_handler *handler,
               void *handler_context)
{
    struct node *client = context;
    struct sim_network *network = client->network;
    struct transfer *transfer = must_alloc(sizeof(*transfer));
    *transfer = (struct transfer){
        .client = client,
        .client_life = client->life,
        .server = wire_node_of(network, request->partner),
        .treatment = network->treatments[kind_of(request)],
        .handler = handler,
        .context = handler_context,
    };
    copy_request(transfer, request);
    network->sent[kind_of(request)]++;
    chain_append(&network->transfers, &transfer->link);
    timer_start(&network->clock, &transfer->timeout, PARTNER_TIMEOUT, time_out, transfer);
    if (transfer->treatment.is_lost)
        return;
    wire_send((struct packet){
        .from = client,
        .to = transfer->server,
        .arrive = receive_request,
        .subject = transfer,
        .delay = transfer->treatment.delay,
    });
}

void http_free(struct sim_network *network)
{
    CHAIN_EACH(struct transfer, transfer, &network->transfers, link) {
        timer_stop(&transfer->timeout);
        blob_release(transfer->request.body);
        free(transfer);
    }
}
