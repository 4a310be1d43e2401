/* SIP over libre's UDP and TCP sockets (RFC 3261 18). */
#pragma once

#include "base/chain.h"
#include "loop.h"
#include "sip/message.h"

/* The message is valid during the call. */
typedef void message_handler(void *context, struct message *message);

/* Someone who is waiting on a TCP connection, to send or for a response. */
struct connection_user {
    struct link link;
    void (*on_open)(struct connection_user *user);
    void (*on_close)(struct connection_user *user); /* it has been detached by then */
};

struct transport *transport_new(struct loop *loop, const struct address *listen,
                                message_handler *handler, void *context, struct error *error);
void transport_free(struct transport *transport);

/* Sends a datagram, or writes to a connection that is open. Returns false if it could not. */
bool transport_send(struct transport *transport, const struct flow *flow, struct span bytes);

bool transport_is_connected(const struct transport *transport, const struct address *peer);

/*
 * Attaches a user to the connection with `peer`, and opens one if there is none. Returns false if
 * that fails at once. `on_open` is called only for a connection that is not open yet.
 */
bool transport_attach(struct transport *transport, const struct address *peer,
                      struct connection_user *user);

/* Our address as `peer` can reach it. */
struct address transport_local(const struct transport *transport, const struct address *peer);
