/* Client transactions (RFC 3261 17.1.2), and the choice of transport for each (18.1.1). */
#include "sip/stack.h"

enum {
    UDP_SIZE_MAX = 1300,
    VIA_SIZE = 128,               /* near enough, to choose a transport by */
    TCP_ATTEMPT_TIMEOUT = SECOND, /* a firewall may drop the attempt rather than refuse it */
};

/* The ways to the peer, in the order in which they are tried. */
enum way {
    BY_OWN_CONNECTION,
    BY_NEW_CONNECTION,
    BY_UDP,
    NO_WAY
};

struct outgoing {
    struct stack *stack;
    struct destination *destination;
    char *branch;
    char *first_line;
    struct buffer rest;
    enum way way;
    struct connection_user user;
    struct timer again; /* timer E, or the end of an attempt to connect */
    int64_t interval;
    struct timer deadline; /* timer F */
    response_handler *handler;
    void *context;
};

void outgoing_cancel(struct outgoing *outgoing)
{
    if (!outgoing)
        return;
    map_remove(&outgoing->stack->outgoing, outgoing->branch);
    chain_remove(&outgoing->user.link);
    timer_stop(&outgoing->again);
    timer_stop(&outgoing->deadline);
    buffer_free(&outgoing->rest);
    free(outgoing->first_line);
    free(outgoing->branch);
    free(outgoing);
}

static void conclude(struct outgoing *outgoing, const struct message *response)
{
    response_handler *handler = outgoing->handler;
    void *context = outgoing->context;
    outgoing_cancel(outgoing);
    handler(context, response);
}

static void give_up(void *context)
{
    conclude(context, NULL);
}

static struct flow flow_of(const struct outgoing *outgoing)
{
    const struct destination *destination = outgoing->destination;
    return (struct flow){
        .is_tcp = outgoing->way != BY_UDP,
        .peer = outgoing->way == BY_OWN_CONNECTION ? destination->connection
                                                   : destination->next_hop.peer,
    };
}

/* A failure shows later: as a closed connection, or as a datagram that gets no response. */
static void transmit(struct outgoing *outgoing)
{
    struct transport *transport = outgoing->stack->transport;
    struct flow flow = flow_of(outgoing);
    struct address local = transport_local(transport, &flow.peer);
    char sent_by[ADDRESS_TEXT_SIZE];
    struct buffer message = {0};
    buffer_reserve(&message, outgoing->rest.size + strlen(outgoing->first_line) + VIA_SIZE);
    buffer_printf(&message, "%sVia: SIP/2.0/%s %s;branch=%s;rport\r\nMax-Forwards: 70\r\n",
                  outgoing->first_line, flow.is_tcp ? "TCP" : "UDP",
                  address_format(&local, sent_by), outgoing->branch);
    buffer_add(&message, buffer_span(&outgoing->rest));
    transport_send(transport, &flow, buffer_span(&message));
    buffer_free(&message);
}

static void transmit_datagram(void *context)
{
    struct outgoing *outgoing = context;
    transmit(outgoing);
    outgoing->interval = backoff_next(outgoing->interval, SIP_T1, SIP_T2);
    timer_start(&outgoing->stack->loop->timers, &outgoing->again, outgoing->interval,
                transmit_datagram, outgoing);
}

static void try_next_way(void *context);

static bool try_connection(struct outgoing *outgoing)
{
    struct transport *transport = outgoing->stack->transport;
    struct address peer = flow_of(outgoing).peer;
    bool is_open = peer.port && transport_is_connected(transport, &peer);
    if ((!is_open && outgoing->way == BY_OWN_CONNECTION) ||
        !transport_attach(transport, &peer, &outgoing->user))
        return false;
    if (is_open)
        transmit(outgoing);
    else if (!outgoing->destination->next_hop.is_tcp)
        timer_start(&outgoing->stack->loop->timers, &outgoing->again, TCP_ATTEMPT_TIMEOUT,
                    try_next_way, outgoing);
    return true;
}

static bool try_way(struct outgoing *outgoing)
{
    const struct destination *destination = outgoing->destination;
    bool is_large = strlen(outgoing->first_line) + VIA_SIZE + outgoing->rest.size > UDP_SIZE_MAX;
    switch (outgoing->way) {
    case BY_OWN_CONNECTION:
        return try_connection(outgoing);
    case BY_NEW_CONNECTION:
        return (destination->next_hop.is_tcp || (is_large && !destination->tcp_refused)) &&
               try_connection(outgoing);
    case BY_UDP:
        if (!destination->next_hop.is_tcp)
            transmit_datagram(outgoing);
        return !destination->next_hop.is_tcp;
    case NO_WAY:
        break;
    }
    timer_start(&outgoing->stack->loop->timers, &outgoing->deadline, 0, give_up, outgoing);
    return true;
}

static void try_ways(struct outgoing *outgoing)
{
    while (!try_way(outgoing))
        outgoing->way++;
}

static void try_next_way(void *context)
{
    struct outgoing *outgoing = context;
    chain_remove(&outgoing->user.link);
    timer_stop(&outgoing->again);
    outgoing->destination->tcp_refused |= outgoing->way == BY_NEW_CONNECTION;
    outgoing->way++;
    try_ways(outgoing);
}

static void on_connection_open(struct connection_user *user)
{
    struct outgoing *outgoing = CONTAINER_OF(user, struct outgoing, user);
    timer_stop(&outgoing->again);
    transmit(outgoing);
}

static void on_connection_close(struct connection_user *user)
{
    try_next_way(CONTAINER_OF(user, struct outgoing, user));
}

struct outgoing *outgoing_send(struct stack *stack, const struct outgoing_request *request,
                               response_handler *handler, void *context)
{
    /* Unguessable, or anyone could answer for the peer. */
    char secret[RANDOM_TAG_SIZE];
    random_hex(secret, sizeof(secret));
    struct outgoing *outgoing = must_alloc(sizeof(*outgoing));
    *outgoing = (struct outgoing){
        .stack = stack,
        .destination = request->destination,
        .branch = format_text("z9hG4bK%s", secret),
        .first_line = format_text("%s %s SIP/2.0\r\n", request->method, request->uri),
        .user = {.on_open = on_connection_open, .on_close = on_connection_close},
        .handler = handler,
        .context = context,
    };
    buffer_add(&outgoing->rest, request->rest);
    map_put(&stack->outgoing, outgoing->branch, outgoing);
    timer_start(&stack->loop->timers, &outgoing->deadline, TRANSACTION_TIMEOUT, give_up, outgoing);
    try_ways(outgoing);
    return outgoing;
}

void outgoing_receive(struct stack *stack, const struct message *response)
{
    struct outgoing *outgoing =
        map_find(&stack->outgoing, span_of_pl(response->parsed->via.branch));
    if (!outgoing)
        return;
    if (response->parsed->scode >= STATUS_OK)
        conclude(outgoing, response);
    else
        outgoing->interval = SIP_T2;
}
