/* libre's SIP stack, set up to talk to one server. */
#pragma once

#include <re.h>

#include "base/address.h"
#include "options.h"

struct sip_link {
    struct address server;
    char server_text[ADDRESS_TEXT_SIZE];
    enum sip_transp transport;
    const char *psi;
    struct sip *stack;
    struct sa local;
};

static inline struct span span_of_pl(const struct pl *text)
{
    return (struct span){text->p, text->l};
}

/* Reads --sip, --transport and --psi. */
bool sip_link_configure(struct sip_link *link, const struct options *options);

/* `on_request` gets whole messages only. Close the link even after a failure. */
bool sip_link_open(struct sip_link *link, sip_msg_h *on_request, void *context);
void sip_link_close(struct sip_link *link);

/* The value of a header, which is empty if there is none. */
struct span sip_header_value(const struct sip_msg *message, enum sip_hdrid id);
struct span sip_body(const struct sip_msg *message);
