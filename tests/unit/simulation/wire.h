/* What the files of the network share. */
#pragma once

#include "simulation/network.h"

struct packet {
    struct node *from;
    struct node *to;
    void (*arrive)(const struct packet *packet); /* only at a node that is up */
    void *subject; /* a transfer or a dialog; both last as long as the network */
    int64_t delay; /* on top of the wire's own */

    unsigned sequence;
    unsigned seconds;
    bool is_last;
    enum status status;
    const char *content_type;
    const char *etag;
    const char *body;

    struct link link;
    struct timer timer;
};

/* The weather may lose, delay or duplicate it. */
void wire_send(struct packet packet);

struct node *wire_node_of(struct sim_network *network, const struct gms_partner *partner);

/* The caller as a door sees it when `sender` asserts an identity. It is not to be cleared. */
struct principal wire_principal(const struct node *sender, const char *identity);

/* http.c */
void http_send(void *context, const struct partner_request *request, partner_handler *handler,
               void *handler_context);
void http_free(struct sim_network *network);

/* sip.c */
void *sip_subscribe(void *context, const struct partner_subscription *subscription);
void sip_unsubscribe(void *context, void *handle);
void sip_forget(struct node *crashed);
void sip_free(struct sim_network *network);
