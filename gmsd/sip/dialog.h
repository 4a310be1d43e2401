/* A SIP dialog (RFC 3261 12), as a plain record: strings and numbers that can be stored. */
#pragma once

#include "sip/stack.h"

struct dialog {
    char *call_id;
    char local_tag[RANDOM_TAG_SIZE]; /* unguessable: it stands for the token in later requests */
    char *remote_tag;
    char *local_party; /* header values, with their tags */
    char *remote_party;
    char *target;        /* the peer's Contact URI */
    struct names routes; /* header values, the nearest first */
    uint32_t local_cseq;
    uint32_t remote_cseq;
    struct flow source; /* of the peer's last request */
};

/* Starts a dialog from a request. Fails if that has no usable Contact or Record-Route. */
bool dialog_accept(struct dialog *dialog, const struct message *request, struct error *error);

/* Starts a dialog of our own, between two identities. dialog_establish adds the peer's half. */
void dialog_offer(struct dialog *dialog, const char *local, const char *remote,
                  const struct address *next_hop);

/* Takes the peer's tag from its 2xx or its first NOTIFY, and the route if that records one. */
void dialog_establish(struct dialog *dialog, const struct message *message);

/* Is a request with this dialog's local tag really part of it? */
bool dialog_matches(const struct dialog *dialog, const struct message *request);

/* RFC 3261 12.2.2: takes the Contact and source of an accepted request. Says whether they moved. */
bool dialog_refresh_target(struct dialog *dialog, const struct message *request);

/* Adds the Contact header by which the peer reaches us. */
void dialog_add_contact(struct buffer *out, const struct dialog *dialog, const struct stack *stack);

/* Adds the headers of the next request, and returns its Request-URI, for the caller to free. */
char *dialog_add_headers(struct buffer *out, struct dialog *dialog, const char *method);

/* Works out where requests go. `proxy` is the outbound proxy; its port is 0 if there is none. */
void dialog_aim(const struct dialog *dialog, const struct address *proxy,
                struct destination *destination);

void dialog_free(struct dialog *dialog);
