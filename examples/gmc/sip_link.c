#include "sip_link.h"

#include <errno.h>
#include <unistd.h>

#include "base/identity.h"
#include "output.h"

enum {
    HASH_SIZE = 16,
    DATAGRAM_MAX = 64 * KIB,
};

static bool read_transport(struct sip_link *link, const char *name)
{
    bool is_udp = span_is_nocase(span_of(name), "udp");
    link->transport = is_udp ? SIP_TRANSP_UDP : SIP_TRANSP_TCP;
    return is_udp || span_is_nocase(span_of(name), "tcp") ||
           COMPLAIN("--transport is tcp or udp, not \"%s\"", name);
}

static bool read_psi(struct sip_link *link, const char *psi)
{
    char *canonical = identity_canonical(span_of(psi));
    bool valid = canonical && identity_host(canonical).size;
    free(canonical);
    link->psi = psi;
    return valid || COMPLAIN("--psi needs a SIP URI, such as sip:gms.north.example");
}

bool sip_link_configure(struct sip_link *link, const struct options *options)
{
    struct error error = {0};
    if (!address_parse(&link->server, span_of(options->values[OPTION_SIP]), SIP_PORT, &error))
        return COMPLAIN("--sip: %s", error.text);
    address_format(&link->server, link->server_text);
    return read_transport(link, options->values[OPTION_TRANSPORT]) &&
           read_psi(link, options->values[OPTION_PSI]);
}

/* libre cannot bind to any address, so ask the kernel which one leads there. Nothing is sent. */
static int find_local_address(const struct sip_link *link, struct sa *local)
{
    struct sa server;
    int code = sa_decode(&server, link->server_text, strlen(link->server_text));
    if (code)
        return code;
    int fd = socket(sa_af(&server), SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return errno;
    *local = server;
    if (connect(fd, &server.u.sa, server.len) != 0 ||
        getsockname(fd, &local->u.sa, &local->len) != 0)
        code = errno;
    close(fd);
    sa_set_port(local, 0);
    return code;
}

/*
 * libre cuts datagrams at 8 KB, and its socket can be reached only through a message. So the first
 * request raises the limit and, if it was cut, is dropped: its retransmission will arrive whole.
 */
static bool drop_if_cut(const struct sip_msg *message, void *context)
{
    (void)context;
    if (message->tp != SIP_TRANSP_UDP)
        return false;
    udp_rxsz_set(message->sock, DATAGRAM_MAX);
    return mbuf_get_left(message->mb) < pl_u32(&message->clen);
}

/* libre would report each response that comes after its transaction has ended. */
static bool drop_stray(const struct sip_msg *message, void *context)
{
    (void)message;
    (void)context;
    return true;
}

static int start_stack(struct sip_link *link, sip_msg_h *on_request, void *context)
{
    struct sa local;
    int code = libre_init();
    if (!code)
        code = find_local_address(link, &local);
    if (!code)
        code = sip_alloc(&link->stack, NULL, HASH_SIZE, HASH_SIZE, HASH_SIZE, "gmc/" GMS_VERSION,
                         NULL, NULL);
    if (!code)
        code = sip_transp_add(link->stack, link->transport, &local);
    if (!code)
        code = sip_transp_laddr(link->stack, &link->local, link->transport, &local);
    if (!code)
        code = sip_listen(NULL, link->stack, false, drop_stray, NULL);
    if (!code)
        code = sip_listen(NULL, link->stack, true, drop_if_cut, NULL);
    if (!code)
        code = sip_listen(NULL, link->stack, true, on_request, context);
    return code;
}

bool sip_link_open(struct sip_link *link, sip_msg_h *on_request, void *context)
{
    int code = start_stack(link, on_request, context);
    return !code || COMPLAIN("cannot open a socket towards %s: %s; check --sip or GMC_SIP",
                             link->server_text, strerror(code));
}

void sip_link_close(struct sip_link *link)
{
    sip_close(link->stack, true);
    link->stack = mem_deref(link->stack);
    libre_close();
}

struct span sip_header_value(const struct sip_msg *message, enum sip_hdrid id)
{
    const struct sip_hdr *header = sip_msg_hdr(message, id);
    return header ? span_of_pl(&header->val) : span_of("");
}

struct span sip_body(const struct sip_msg *message)
{
    return (struct span){(const char *)mbuf_buf(message->mb), mbuf_get_left(message->mb)};
}
